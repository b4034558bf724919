-- Feeds a sample's inputs to a crew, one pass for each, into one book.
local books = require "perigee.core.histogram"
local cards = require "perigee.run.cards"
local check = require "perigee.check"
local crews = require "perigee.core.crew"
local evidence = require "perigee.run.evidence"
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
---@field weighing perigee.Weights the same, with what is known of them
---@field meanings perigee.Meaning[]
---@field absent? table<string, string> why an input lacks a collection
---@field grouped? boolean some events have counter-events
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

---Warns of an input as a whole, which the first shard does for all.
---@param format string
function Feeding:warn(format, ...)
  if self.is_first_shard then self.doubts[#self.doubts + 1] = format:format(...) end
end

---Gives the sample the weights of later inputs too. To open a ROOT file takes long, so that is done
---only while their lists of weights are empty.
---@param sample perigee.Weights
---@param first perigee.Opened
function Feeding:widen(sample, first)
  for i = 2, #self.inputs do
    if first.tree and not first.tree.empty_weights then return end
    local found, opened = false, nil
    if evidence.size_of(self.inputs[i]) then
      found, opened = pcall(open, self.inputs[i], self.options)
    end
    if found then -- what is wrong with an input is said when its turn comes
      local _ <close> = opened.source
      weights.widen(sample, weights.of(opened))
      first = opened
    end
  end
end

---@param opened perigee.Opened the first input
function Feeding:open_book(opened)
  local fed, options = self.fed, self.options
  local sample = weights.for_sample(weights.of(opened, options.weight), options.nominal_only)
  if not options.nominal_only then self:widen(sample, opened) end
  local meanings, doubts =
    weights.meanings(sample, not options.nominal_only and options.weight_kinds or nil)
  for _, doubt in ipairs(doubts) do self:warn("%s", doubt) end
  fed.weighing, fed.weights, fed.meanings, fed.note = sample, sample.names, meanings, sample.note
  fed.book = books.book(#fed.weights)
  fed.dropped = totals.read(fed.book, "vetoed", #fed.weights)
end

---@param opened perigee.Opened
---@return integer[] places where the input has each of the sample's weights, from 0
---@return perigee.Weights own
function Feeding:place_weights(opened)
  local own = weights.of(opened)
  local places, doubts = check.within(opened.name, weights.places, self.fed.weighing, own)
  own.nominal = places[1] + 1
  if not self.options.nominal_only and (opened.skim or {}).kept ~= 0 then
    for _, doubt in ipairs(doubts) do self:warn("%s: %s", opened.name, doubt) end
  end
  return places, own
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
  local input = { kind = opened.kind, name = opened.name, variations = self.fed.variations,
    absent = (opened.tree or opened.meta or {}).absent }
  self.fed.absent = next(input.absent or {}) and input.absent or self.fed.absent
  if orders.tag_weighting and opened.store and not opened.meta.tag_weighting then
    input.retag_with = cards.behind(opened, orders.detector)
  end
  return check.merged(orders,
    { policy = sandbox.policy, weights = self.fed.weights, input = input })
end

---@param opened perigee.Opened
---@param places integer[]
---@param factors? number[]
---@return table found
function Feeding:pass(opened, places, factors)
  local options, shard = self.options, self.options.shard or {}
  if shard.count and opened.grouped then -- blocks would part events from their counter-events
    local is_ours = #self.fed.inputs % shard.count + 1 == shard.index
    shard = { index = is_ours and 1 or math.maxinteger, count = is_ours and 1 or math.maxinteger }
  end
  local settings = check.merged(options.prepare and options.prepare(self.fed, opened), {
    source = opened.source,
    store = opened.store,
    book = self.fed.book,
    weight_places = places,
    factors = factors,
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
  if self.events_left and not options.add_processes then
    self.events_left = math.max(self.events_left - found.admitted, 0)
  end
  if found.grouped and not opened.grouped and (shard.count or 1) > 1 then
    self:warn("%s: its counter-events start after its first event, so some are in another shard "
      .. "than their events, and the errors are too large; run it without --shard", opened.name)
  end
  return found
end

---@param share number of the input in hand; negative if unknown
---@param events integer of that input
function Feeding:show_progress(share, events)
  local done, limit = self.events + events, self.options.events
  local of_inputs = share < 0 and -1 or (#self.fed.inputs + share) / #self.inputs
  self.bar:update(math.max(of_inputs, limit and done / limit or -1), done)
end

---Counts what had happened to an input before this run. The first shard does that for all.
---@param opened perigee.Opened
---@param found table
---@param places integer[]
---@param factor number
function Feeding:count_history(opened, found, places, factor)
  local fed, options, skim = self.fed, self.options, opened.skim
  if not self.is_first_shard then return end
  if skim then
    local read = options.events and found.admitted or options.shard and skim.kept or found.events
    local share = skim.kept == 0 and 1 or read / skim.kept
    fed.dropped = totals.sum(fed.dropped, totals.share(skim.dropped, share, places, factor))
  end
  if opened.meta then
    fed.lost = fed.lost + opened.meta.lost
    warnings.add(fed.warnings, opened.meta.warnings)
  end
  local overlap = evidence.overlap(opened)
  if overlap then self:warn("%s", overlap) end
end

---@return perigee.Totals
function Feeding:so_far()
  local book, count = self.fed.book, #self.fed.weights
  local dropped = totals.sum(totals.read(book, "vetoed", count), self.fed.dropped)
  return totals.sum(totals.read(book, "seen", count), dropped)
end

---Runs the pass over an input, and gives its entry in the provenance.
---@param opened perigee.Opened
---@return table input, table found
function Feeding:measure(opened)
  local places, own = self:place_weights(opened)
  local factors, decided, warning = evidence.factors(opened, self.options)
  if warning then self:warn("%s", warning) end
  local before = self:so_far()
  local found = self:pass(opened, places, factors)
  self:count_history(opened, found, places, factors and factors[1] or 1)
  local input = evidence.entry(opened, own, places, found, totals.difference(self:so_far(), before))
  input.added, input.evidence.decided =
    self.options.add_processes, decided or input.evidence.decided
  input.evidence.unfinished = found.cut_short or interrupt.pending() or nil
  if found.cut_short and not decided and not interrupt.pending() then
    evidence.look_at_end(input, opened, self.options)
  end
  return input, found
end

---@param input table
function Feeding:compare_branches(input)
  for _, field in ipairs(check.keys(input.branches or {})) do
    self.branches[field] = self.branches[field] or input.branches[field]
    if input.branches[field] ~= self.branches[field] then
      self:warn("%s comes from %s in some inputs, and from %s in others; choose one with "
        .. "--branches", field, self.branches[field], input.branches[field])
    end
  end
end

---@param what string|table|userdata
function Feeding:add(what)
  local fed, opened = self.fed, open(what, self.options)
  local _ <close> = opened.source
  local meta = opened.meta or {}
  if not fed.book then self:open_book(opened) end
  if not self.options.nominal_only then self:match_variations(opened) end
  local input, found = self:measure(opened)
  table.insert(fed.inputs, input)
  self:compare_branches(input)

  warnings.add(fed.warnings, found.warnings)
  fed.lost, fed.grouped = fed.lost + found.lost, fed.grouped or found.grouped
  fed.meta, fed.partial = fed.meta or opened.meta, fed.partial or meta.partial
  fed[opened.kind == "particles" and "simulated" or "reconstructed"] = true
  local level = meta.level or opened.kind == "objects" and "reconstructed" or "hadron"
  fed.level = found.parton_level and "parton" or fed.level or level
end

---@param inputs (string|table|userdata)[] as perigee.run.open takes them
---@param orders table for the workers; with more than one thread, plain data
---@param options table name, threads, seed, events, shard, keep_going, units, weight,
---weight_kinds, add_processes, branches, quiet, nominal_only; and prepare(fed, opened), which gives
---more settings for a pass
---@return perigee.Fed
function feed.run(inputs, orders, options)
  local threads = math.min(options.threads or 1, crews.max_threads)
  local crew <close> = crews.new(threads)
  local bar <close> = progress.new(options.name or "", options.quiet)
  local was_caught = interrupt.catch(true)
  local _ <close> = system.finally(function() interrupt.catch(was_caught) end)

  local fed = { inputs = {}, warnings = {}, lost = 0, variations = {} }
  options = check.merged(options)
  options.add_processes = inputs[2] and options.add_processes or nil
  local feeding = setmetatable({ fed = fed, orders = orders, options = options, crew = crew,
    threads = threads, bar = bar, inputs = inputs, events = 0, events_left = options.events,
    next_block = 0, branches = {}, doubts = {},
    is_first_shard = not options.shard or options.shard.index == 1 }, Feeding)
  for _, what in ipairs(inputs) do
    if fed.book and (feeding.events_left == 0 or interrupt.pending()) then break end
    feeding:add(what)
  end
  if #fed.inputs < #inputs and not interrupt.pending() then
    evidence.look_at_unread(fed.inputs[#fed.inputs], inputs[#inputs], options)
  end

  warnings.add_once(fed.warnings, feeding.doubts)
  fed.partial = fed.partial or interrupt.pending() or nil
  fed.seen = totals.read(fed.book, "seen", #fed.weights)
  fed.dropped = totals.sum(totals.read(fed.book, "vetoed", #fed.weights), fed.dropped)
  fed.total = totals.sum(fed.seen, fed.dropped)
  return fed
end

return feed
