-- Feeds a sample's inputs to a crew, one pass for each, into one book.
local books = require "perigee.core.histogram"
local check = require "perigee.check"
local crews = require "perigee.core.crew"
local input = require "perigee.input"
local interrupt = require "perigee.core.interrupt"
local progress = require "perigee.run.progress"
local sandbox = require "perigee.sandbox"
local text = require "perigee.text"
local worker = require "perigee.run.worker"

local feed = {}

feed.DEFAULT_DETECTOR, feed.DEFAULT_SEED = "atlas2010", 1

---@class perigee.Totals
---@field events integer
---@field sum_w number[]
---@field sum_w2 number[]

---@class perigee.Fed what came of a sample
---@field book userdata
---@field weights string[] the nominal one first
---@field inputs table[]
---@field seen perigee.Totals of the events that were analysed
---@field dropped perigee.Totals of those that a filter or an earlier skim had left out
---@field variations? table<string, string> a store's, with their groups
---@field meta? table of the first store
---@field simulated? boolean whether a detector ran

---@param book userdata
---@param name string
---@param n_weights integer
---@return perigee.Totals
function feed.totals(book, name, n_weights)
  local counter = book:histogram(name)
  local totals = { events = counter:sums("entries")[1], sum_w = {}, sum_w2 = {} }
  for k = 1, n_weights do
    totals.sum_w[k], totals.sum_w2[k] = counter:sums("values", k)[1],
      counter:sums("variances", k)[1]
  end
  return totals
end

---@param a perigee.Totals
---@param b perigee.Totals
---@return perigee.Totals
function feed.sum(a, b)
  local sum = { events = a.events + b.events, sum_w = {}, sum_w2 = {} }
  for k = 1, #a.sum_w do
    sum.sum_w[k], sum.sum_w2[k] = a.sum_w[k] + b.sum_w[k], a.sum_w2[k] + b.sum_w2[k]
  end
  return sum
end

---@param warnings { text: string, count: integer }[]
---@param message string
---@param count? integer
function feed.warn(warnings, message, count)
  for _, warning in ipairs(warnings) do
    if warning.text == message then
      warning.count = warning.count + (count or 1)
      return
    end
  end
  warnings[#warnings + 1] = { text = message, count = count or 1 }
end

---@param names string[]
---@return string[] with any repeats numbered
local function distinct(names)
  local seen, result = {}, {}
  for i, name in ipairs(names[1] and names or { "nominal" }) do
    seen[name] = (seen[name] or 0) + 1
    result[i] = seen[name] > 1 and ("%s (%d)"):format(name, seen[name]) or name
  end
  return result
end

---Says where an input has each of the sample's weights. The first input decides which those are.
---@param fed perigee.Fed
---@param opened table
---@param options table
---@return integer[] from 0
local function place_weights(fed, opened, options)
  local names, nominal, note = distinct(opened.weights), 1, nil
  if options.weight or not opened.store then
    nominal, note = check.within(opened.name, input.nominal, names, options.weight)
  end
  if not fed.weights then
    fed.weights = { names[nominal] }
    for i, name in ipairs(options.nominal_only and {} or names) do
      if i ~= nominal then table.insert(fed.weights, name) end
    end
    fed.book = books.book(#fed.weights)
    fed.dropped, fed.note = feed.totals(fed.book, "vetoed", #fed.weights), note
  end
  local by_name, places = {}, { nominal - 1 }
  for i, name in ipairs(names) do by_name[name] = i - 1 end
  for k = 2, #fed.weights do
    places[k] = by_name[fed.weights[k]] or places[1]
    if not by_name[fed.weights[k]] then
      feed.warn(fed.warnings,
        opened.name .. ": lacks weights that the first input has; the nominal one stands in")
    end
  end
  return places
end

---@param what string|table a path, what to generate, or a store that this has opened before
---@param options table
---@return table
function feed.open(what, options)
  if type(what) == "table" and what.store then return what end
  local source, skim = type(what) == "table" and require("perigee.generate").open(what) or what, nil
  if type(what) == "string" then
    source, skim = input.open(what, { units = options.units, branches = options.branches })
  end
  if source then
    local opened = check.merged(source:describe(), { skim = skim })
    opened.source, opened.kind = source, opened.reconstructed and "objects" or "particles"
    return opened
  end
  local store, meta = require("perigee.store").open(what)
  return { store = store, meta = meta, name = what, format = "store", kind = "store",
    weights = meta.weights, skim = { kept = store:describe().events, dropped = meta.dropped } }
end

---Counts what a skim had left out of an input, in proportion to how much of that was read.
---@param fed perigee.Fed
---@param skim perigee.Skim
---@param found table
---@param places integer[]
---@param options table
local function note_skim(fed, skim, found, places, options)
  if options.shard and options.shard.index > 1 then return end
  local read = options.events and found.admitted or options.shard and skim.kept or found.events
  local share, dropped = skim.kept == 0 and 1 or read / skim.kept, skim.dropped
  local totals = { events = math.floor(dropped.events * share + 0.5), sum_w = {}, sum_w2 = {} }
  for k = 1, #fed.weights do
    totals.sum_w[k] = dropped.sum_w[places[k] + 1] * share
    totals.sum_w2[k] = dropped.sum_w2[places[k] + 1] * share
  end
  fed.dropped = feed.sum(fed.dropped, totals)
end

---@param fed perigee.Fed
---@param meta table
---@param found table
---@param options table
local function note_store(fed, meta, found, options)
  local first_shard = not options.shard or options.shard.index == 1
  found.xsec, found.lost = meta.xsec_pb, first_shard and meta.lost or 0
  found.warnings = table.move(meta.warnings, 1, first_shard and #meta.warnings or 0,
    #found.warnings + 1, found.warnings)
  fed.meta, fed.partial = fed.meta or meta, fed.partial or meta.partial
end

---@param fed perigee.Fed
---@return perigee.Totals
local function so_far(fed)
  local book = fed.book
  return feed.sum(feed.totals(book, "seen", 1),
    feed.sum(feed.totals(book, "vetoed", 1), fed.dropped))
end

---@param fed perigee.Fed
---@param opened table
local function check_variations(fed, opened)
  local variations = opened.meta and opened.meta.variations or {}
  if fed.inputs[1]
    and text.literal(check.keys(variations)) ~= text.literal(check.keys(fed.variations)) then
    check.fail("%s: its detector variations differ from those of the inputs before it", opened.name)
  end
  fed.variations = variations
end

---Tag weighting draws the tags afresh, so on a store it needs the card that made the store.
---@param opened table
---@param orders table
---@return string?
local function card_to_retag(opened, orders)
  local meta = opened.meta
  if not (orders.tag_weighting and meta) or meta.tag_weighting then return nil end
  for _, name in ipairs { meta.card and meta.card.path, meta.card and meta.card.name,
    orders.detector } do
    local found, card = pcall(worker.card, name)
    if found and card.digest == meta.card.digest then return name end
  end
  check.fail("%s: tag weighting needs the card that made this store; name it with --detector",
    opened.name)
end

---@param crew userdata
---@param fed perigee.Fed
---@param what string|table
---@param orders table
---@param options table
---@param state table
local function pass(crew, fed, what, orders, options, state)
  local opened = feed.open(what, options)
  local source <close> = opened.source
  local places = place_weights(fed, opened, options)
  if not options.nominal_only then check_variations(fed, opened) end
  orders = check.merged(orders, { policy = sandbox.policy, default_detector = feed.DEFAULT_DETECTOR,
    weights = fed.weights, input =
    { kind = opened.kind, name = opened.name, variations = fed.variations,
      retag_with = card_to_retag(opened, orders) } })
  local extra = options.prepare and options.prepare(fed, opened, orders)
  local before = so_far(fed)
  local found = crew:pass(check.merged(extra, {
    source = source, store = opened.store, book = fed.book, weight_places = places,
    seed = options.seed or feed.DEFAULT_SEED, max_events = state.events_left,
    shard_index = options.shard and options.shard.index,
    shard_count = options.shard and options.shard.count, next_block = state.next_block,
    keep_going = options.keep_going,
  }), worker.starter(check.merged(orders, { progress = state.progress })),
    state.threads > 1 and text.literal(orders, true) or nil)

  if opened.skim then note_skim(fed, opened.skim, found, places, options) end
  if opened.store then note_store(fed, opened.meta, found, options) end
  local after = so_far(fed)
  state.next_block, state.events = found.next_block, state.events + found.events
  state.events_left = state.events_left and state.events_left - found.admitted
  fed.lost, fed.simulated = fed.lost + found.lost, fed.simulated or opened.kind == "particles"
  fed.level = found.parton_level and "parton" or fed.level or opened.meta and opened.meta.level
    or opened.kind == "objects" and "reconstructed" or "hadron"
  for _, warning in ipairs(found.warnings) do
    feed.warn(fed.warnings, warning.text, warning.count)
  end
  table.insert(fed.inputs, { path = opened.name, format = opened.format,
    bytes = type(what) == "string" and (require("perigee.system").stat(what) or {}).size or nil,
    events = after.events - before.events, sum_w = after.sum_w[1] - before.sum_w[1],
    xsec_pb = found.xsec, xsec_block = found.xsec_block })
end

---@param inputs (string|table)[] paths, or what to generate
---@param orders table for the workers; with more than one thread, plain data
---@param options table name, threads, seed, events, shard, keep_going, units, weight, branches,
---quiet, nominal_only; and prepare(fed, opened, orders), which gives more options for a pass
---@return perigee.Fed
function feed.run(inputs, orders, options)
  local threads = math.min(options.threads or 1, crews.max_threads)
  local crew <close> = crews.new(threads)
  local bar <close> = progress.new(options.name or "", options.quiet)
  local fed = { inputs = {}, warnings = {}, lost = 0, variations = {} }
  local state = { threads = threads, events_left = options.events, next_block = 0, events = 0 }
  function state.progress(fraction, events)
    events = state.events + events
    fraction = fraction < 0 and fraction or (#fed.inputs + fraction) / #inputs
    bar:update(math.max(fraction, options.events and events / options.events or -1), events)
  end
  local was_caught = interrupt.catch(true)
  local _ <close> = setmetatable({}, { __close = function() interrupt.catch(was_caught) end })
  collectgarbage("incremental", 400)
  for _, what in ipairs(inputs) do
    if fed.book and (state.events_left == 0 or interrupt.pending()) then break end
    pass(crew, fed, what, orders, options, state)
  end
  fed.partial = fed.partial or interrupt.pending() or nil
  fed.seen = feed.totals(fed.book, "seen", #fed.weights)
  fed.dropped = feed.sum(feed.totals(fed.book, "vetoed", #fed.weights), fed.dropped)
  return fed
end

return feed
