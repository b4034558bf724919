-- Feeds a sample's inputs to a crew, one pass for each, into one book.
local books = require "perigee.core.histogram"
local cards = require "perigee.run.cards"
local check = require "perigee.check"
local crews = require "perigee.core.crew"
local interrupt = require "perigee.core.interrupt"
local open = require "perigee.run.open"
local progress = require "perigee.run.progress"
local sandbox = require "perigee.sandbox"
local system = require "perigee.system"
local text = require "perigee.text"
local totals = require "perigee.run.totals"
local warnings = require "perigee.run.warnings"
local weights = require "perigee.run.weights"
local worker = require "perigee.run.worker"

local feed = {}

feed.DEFAULT_SEED = 1

---@class perigee.Fed what came of a sample
---@field book userdata
---@field weights string[] the nominal one first
---@field inputs table[] as the provenance lists them
---@field seen perigee.Totals of the events that were analysed
---@field dropped perigee.Totals of those that a filter or an earlier skim had left out
---@field total perigee.Totals of both
---@field level "hadron"|"parton"|"reconstructed"
---@field lost integer
---@field warnings perigee.Warning[]
---@field note? string on the nominal weight
---@field partial? boolean
---@field simulated? boolean a detector ran on some input
---@field reconstructed? boolean some input needed none
---@field meta? table of the first store
---@field variations table<string, string> the stores', with their groups

---@class perigee.Feeding a feed under way
---@field fed perigee.Fed
---@field options table
local Feeding = {}
Feeding.__index = Feeding

---Says where an input has each of the sample's weights. The first input decides which those are.
---@param opened perigee.Opened
---@return integer[] from 0
function Feeding:place_weights(opened)
  local fed = self.fed
  local names, place_of, note = weights.of(opened, self.options.weight)
  if not fed.book then
    fed.weights, fed.note = self.options.nominal_only and { names[1] } or names, note
    fed.book = books.book(#fed.weights)
    fed.dropped = totals.read(fed.book, "vetoed", #fed.weights)
  end
  local places, lacks_some = { place_of[names[1]] }, false
  for k = 2, #fed.weights do
    places[k] = place_of[fed.weights[k]] or places[1]
    lacks_some = lacks_some or not place_of[fed.weights[k]]
  end
  if lacks_some then
    local message = ": lacks weights that the first input has; the nominal one stands in"
    warnings.add(fed.warnings, { { text = opened.name .. message, count = 1 } })
  end
  return places
end

---@param opened perigee.Opened
function Feeding:match_variations(opened)
  local fed, variations = self.fed, opened.meta and opened.meta.variations or {}
  local alike = text.literal(check.keys(variations)) == text.literal(check.keys(fed.variations))
  if fed.inputs[1] and not alike then
    check.fail("%s: its detector variations differ from those of the inputs before it", opened.name)
  end
  fed.variations = variations
end

---@param opened perigee.Opened
---@return table the workers' orders for one input
function Feeding:orders_for(opened)
  local orders = self.orders
  local input = { kind = opened.kind, name = opened.name, variations = self.fed.variations }
  if orders.tag_weighting and opened.store and not opened.meta.tag_weighting then
    input.retag_with = cards.behind(opened, orders.detector)
  end
  return check.merged(orders,
    { policy = sandbox.policy, weights = self.fed.weights, input = input })
end

---@param opened perigee.Opened
---@param places integer[]
---@return table found
function Feeding:pass(opened, places)
  local options, shard = self.options, self.options.shard or {}
  local settings = check.merged(options.prepare and options.prepare(self.fed, opened), {
    source = opened.source,
    store = opened.store,
    book = self.fed.book,
    weight_places = places,
    seed = options.seed or feed.DEFAULT_SEED,
    max_events = self.events_left,
    shard_index = shard.index,
    shard_count = shard.count,
    next_block = self.next_block,
    keep_going = options.keep_going,
  })
  local orders = self:orders_for(opened)
  local for_helpers = self.threads > 1 and text.literal(orders, true) or nil
  function orders.progress(...) self:show_progress(...) end
  local found = self.crew:pass(settings, worker.starter(orders), for_helpers)
  self.next_block, self.events = found.next_block, self.events + found.events
  self.events_left = self.events_left and self.events_left - found.admitted
  return found
end

---@param share number of the input in hand; negative if unknown
---@param events integer of that input
function Feeding:show_progress(share, events)
  local done, limit = self.events + events, self.options.events
  local of_inputs = share < 0 and -1 or (#self.fed.inputs + share) / self.n_inputs
  self.bar:update(math.max(of_inputs, limit and done / limit or -1), done)
end

---Counts what had happened to an input before this run. The first shard does that for all.
---@param opened perigee.Opened
---@param found table
---@param places integer[]
function Feeding:count_history(opened, found, places)
  local fed, options, skim = self.fed, self.options, opened.skim
  if options.shard and options.shard.index > 1 then return end
  if skim then
    local read = options.events and found.admitted or options.shard and skim.kept or found.events
    local share = skim.kept == 0 and 1 or read / skim.kept
    fed.dropped = totals.sum(fed.dropped, totals.share(skim.dropped, share, places))
  end
  if opened.meta then
    fed.lost = fed.lost + opened.meta.lost
    warnings.add(fed.warnings, opened.meta.warnings)
  end
end

---@return perigee.Totals of the nominal weight
function Feeding:so_far()
  local book = self.fed.book
  local dropped = totals.sum(totals.read(book, "vetoed"), self.fed.dropped)
  return totals.sum(totals.read(book, "seen"), dropped)
end

---@param what string|table|userdata
function Feeding:add(what)
  local fed, opened = self.fed, open(what, self.options)
  local _ <close> = opened.source
  local places, meta = self:place_weights(opened), opened.meta or {}
  if not self.options.nominal_only then self:match_variations(opened) end

  local before = self:so_far()
  local found = self:pass(opened, places)
  self:count_history(opened, found, places)
  local after = self:so_far()

  warnings.add(fed.warnings, found.warnings)
  fed.lost = fed.lost + found.lost
  fed.meta, fed.partial = fed.meta or opened.meta, fed.partial or meta.partial
  fed[opened.kind == "particles" and "simulated" or "reconstructed"] = true
  local level = meta.level or opened.kind == "objects" and "reconstructed" or "hadron"
  fed.level = found.parton_level and "parton" or fed.level or level
  local status = type(what) == "string" and system.stat(what) or {}
  table.insert(fed.inputs, {
    path = opened.name,
    format = opened.format,
    bytes = status.size,
    events = after.events - before.events,
    sum_w = after.sum_w[1] - before.sum_w[1],
    xsec_pb = found.xsec or meta.xsec_pb,
    xsec_block = found.xsec_block,
  })
end

---@param inputs (string|table|userdata)[] as perigee.run.open takes them
---@param orders table for the workers; with more than one thread, plain data
---@param options table name, threads, seed, events, shard, keep_going, units, weight, branches,
---quiet, nominal_only; and prepare(fed, opened), which gives more settings for a pass
---@return perigee.Fed
function feed.run(inputs, orders, options)
  local threads = math.min(options.threads or 1, crews.max_threads)
  local crew <close> = crews.new(threads)
  local bar <close> = progress.new(options.name or "", options.quiet)
  local was_caught = interrupt.catch(true)
  local _ <close> = system.finally(function() interrupt.catch(was_caught) end)

  local fed = { inputs = {}, warnings = {}, lost = 0, variations = {} }
  local feeding = setmetatable({ fed = fed, orders = orders, options = options, crew = crew,
    threads = threads, bar = bar, n_inputs = #inputs, events = 0, events_left = options.events,
    next_block = 0 }, Feeding)
  for _, what in ipairs(inputs) do
    if fed.book and (feeding.events_left == 0 or interrupt.pending()) then break end
    feeding:add(what)
  end

  fed.partial = fed.partial or interrupt.pending() or nil
  fed.seen = totals.read(fed.book, "seen", #fed.weights)
  fed.dropped = totals.sum(totals.read(fed.book, "vetoed", #fed.weights), fed.dropped)
  fed.total = totals.sum(fed.seen, fed.dropped)
  return fed
end

return feed
