-- Event stores: making them, and opening them with their description.
local check = require "perigee.check"
local core = require "perigee.core.store"
local json = require "perigee.json"
local system = require "perigee.system"

local store = {}

local META = { weights = "table!", dropped = "table!", warnings = "table!", level = "string!",
  variations = "table!", sum_w = "table!", events = "integer!" }

---@param path string
---@return userdata store, table meta
function store.open(path)
  local opened = core.open(path)
  local meta = json.decode(opened:describe().meta, path)
  for key, kind in pairs(META) do
    check.fields(path .. ": the store's description", { [key] = meta[key] }, { [key] = kind })
  end
  return opened, meta
end

---@param path string
---@return boolean
function store.is_one(path)
  local status = system.stat(path)
  local file <close> = status and status.kind == "file" and io.open(path, "rb") or nil
  return file ~= nil and file:read(4) == "\137HDF"
end

---What `perigee info` says of a store.
---@param path string
---@return table
function store.info(path)
  local opened, meta = store.open(path)
  local described, n_final, sum_pt = opened:describe(), 0, 0.0
  local schema = opened:view():schema()
  for block = 1, described.blocks do
    local view = opened:view(block)
    for name, collection in pairs(schema) do
      -- Reading every column checks every checksum.
      for field in pairs(collection.fields) do view:total(name, field) end
    end
    for _, name in ipairs { "jets", "leptons", "photons" } do
      local sum, count = view:total(name, "pt")
      n_final, sum_pt = n_final + (count or 0), sum_pt + (sum or 0)
    end
    collectgarbage()
  end
  return { format = "store", events = described.events, events_before_skim = meta.events,
    sum_weights = meta.sum_w[1], n_weights = #meta.weights, weight_names = meta.weights,
    nominal_weight = meta.weights[1], n_final = n_final, sum_pt = sum_pt, xsec_pb = meta.xsec_pb,
    detector = meta.card and meta.card.name, seed = meta.seed, collections = check.keys(schema),
    warnings = meta.warnings }
end

---The role of a worker that fills a store.
---@param station perigee.Station
---@param orders table
---@return function
function store.start(station, orders)
  local view = station:views({ detector = orders.detector, bulky = orders.bulky })[1].view
  local all, skim = require("perigee.core.selection").all, nil
  return function()
    if orders.where and not skim then
      local scope = require("perigee.scope").new(view, { desk = station.desk })
      skim = require("perigee.expression").condition(scope, { source = orders.where })
    end
    station.desk:keep(skim and skim:select(all(view)) or all(view))
  end
end

---@param fed perigee.Fed
---@param options table
---@return table
local function describe(fed, options)
  local feed, earlier = require "perigee.run.feed", fed.meta or {}
  local total = feed.sum(fed.seen, fed.dropped)
  local card = fed.simulated and require("perigee.run.worker").card(options.detector)
  local variations = check.merged(fed.variations)
  for name, variation in pairs(card and card.variations or {}) do
    variations[name] = variation.group
  end
  return {
    perigee = system.versions.perigee, level = fed.level, weights = fed.weights,
    events = total.events, sum_w = total.sum_w, sum_w2 = total.sum_w2,
    dropped = feed.sum(fed.dropped, feed.totals(fed.book, "skimmed", #fed.weights)),
    xsec_pb = options.xsec or require("perigee.run.normalise").xsec(fed.inputs),
    card = card and { name = card.name, digest = card.digest, path = card.path,
      text = require("perigee.script").read(card.path) }
      or earlier.card,
    seed = earlier.seed or options.seed or feed.DEFAULT_SEED, variations = json.object(variations),
    skims = table.move({ options.where }, 1, 1, #(earlier.skims or {}) + 1, earlier.skims or {}),
    tag_weighting = options.tag_weighting or earlier.tag_weighting,
    inputs = fed.inputs, warnings = fed.warnings, lost = fed.lost, partial = fed.partial,
  }
end

---@param inputs (string|table)[] paths, or what to generate
---@param path string
---@param options table those of feed.run, and detector, where, truth, bulky, xsec, tag_weighting
---@return table meta
function store.write(inputs, path, options)
  local feed = require "perigee.run.feed"
  options = check.merged({ detector = feed.DEFAULT_DETECTOR }, options)
  system.mkdir(system.dirname(path))
  local writer
  local _ <close> = setmetatable({}, { __close = function() local _ <close> = writer end })
  function options.prepare(fed, opened)
    writer = writer or core.create(path, #fed.weights, options.bulky or opened.store ~= nil)
    return { writer = writer, truth = options.truth and opened.kind == "particles" }
  end
  local fed = feed.run(inputs, { role = "perigee.store", detector = options.detector,
    where = options.where, bulky = options.bulky, tag_weighting = options.tag_weighting }, options)
  local meta = describe(fed, options)
  writer:finish(json.encode(meta))
  return meta
end

return store
