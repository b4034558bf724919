-- Makes a store of a sample's inputs.
local cards = require "perigee.run.cards"
local check = require "perigee.check"
local core = require "perigee.core.store"
local feed = require "perigee.run.feed"
local idle_reading = require "perigee.run.idle_reading"
local json = require "perigee.json"
local normalise = require "perigee.run.normalise"
local ratios = require "perigee.run.normalise.ratios"
local selections = require "perigee.core.selection"
local system = require "perigee.system"
local totals = require "perigee.run.totals"
local warnings = require "perigee.run.warnings"

local store = {}

---The role of a worker.
---@param station perigee.Station
---@param orders table
---@return function
function store.start(station, orders)
  local view = station:views({ detector = orders.detector, bulky = orders.bulky })[1].view
  local skim
  return function()
    if orders.where and not skim then
      local scope = require("perigee.scope").new(view, { desk = station.desk })
      skim = require("perigee.expression").condition(scope, { source = orders.where })
    end
    local events = selections.all(view)
    station.desk:keep(skim and skim:select(events) or events)
  end
end

---@param card perigee.Card
---@return table
local function describe_card(card)
  local text = require("perigee.script").read(card.path)
  return { name = card.name, digest = card.digest, path = card.path, text = text }
end

---A skim may part an event from its counter-events. The squares of what it left out are then what
---the kept events lack of the whole.
---@param fed perigee.Fed
---@return perigee.Totals
local function dropped_of(fed)
  local skimmed = totals.read(fed.book, "skimmed", #fed.weights)
  local kept = totals.read(fed.book, "kept", #fed.weights)
  for k in ipairs(fed.grouped and fed.weights or {}) do
    skimmed.sum_w2[k] = fed.seen.sum_w2[k] - kept.sum_w2[k]
  end
  return totals.sum(fed.dropped, skimmed)
end

---@param fed perigee.Fed
---@param options table
---@return table
local function describe(fed, options)
  local earlier, card = fed.meta or {}, fed.simulated and cards.get(options.detector)
  local skims = earlier.skims or {}
  skims[#skims + 1] = options.where
  local rate = normalise.rate(fed.inputs, fed.total.sum_w[1], options.xsec)
  return check.merged(fed.total, {
    perigee = system.versions.perigee,
    level = fed.level,
    weights = fed.weights,
    absent = fed.absent,
    central_weight = fed.weighing.centre,
    weight_notes = json.object(fed.weighing.notes),
    weight_kinds = json.object(fed.weighing.overrides),
    dropped = dropped_of(fed),
    xsec_pb = rate.xsec,
    rate = check.merged(rate, { ratios = json.object(ratios.of(fed.inputs)) }),
    card = card and describe_card(card) or earlier.card,
    seed = earlier.seed or options.seed or feed.DEFAULT_SEED,
    variations = json.object(card and cards.groups(card) or fed.variations),
    skims = skims,
    tag_weighting = options.tag_weighting or earlier.tag_weighting,
    inputs = fed.inputs,
    warnings = fed.warnings,
    lost = fed.lost,
    partial = fed.partial,
  })
end

---@param inputs (string|table)[] paths, or what to generate
---@param path string
---@param options table those of feed.run, and detector, where, truth, bulky, xsec, tag_weighting
---@return table meta
---@return perigee.Warning[] all that its maker should know
function store.write(inputs, path, options)
  local given = options
  options = check.merged({ detector = cards.DEFAULT }, options)
  system.mkdir(system.dirname(path))
  local writer
  local _ <close> = system.finally(function() local _ <close> = writer end)
  function options.prepare(fed, opened)
    writer = writer or core.create(path, #fed.weights, options.bulky or opened.store ~= nil)
    return { writer = writer, truth = options.truth and opened.kind == "particles" }
  end
  local orders = { role = "perigee.run.store", detector = options.detector, where = options.where,
    bulky = options.bulky, tag_weighting = options.tag_weighting }
  local fed = feed.run(inputs, orders, options)
  local meta, said = describe(fed, options), {}
  writer:finish(json.encode(meta))
  warnings.add(said, meta.warnings)
  warnings.add(said, normalise.warnings(meta.rate))
  warnings.add_once(said, idle_reading(fed, given))
  return meta, said
end

return store
