-- Runs a job, sample by sample, and gathers its results.
local cards = require "perigee.run.cards"
local check = require "perigee.check"
local feed = require "perigee.run.feed"
local idle = require "perigee.run.idle"
local idle_reading = require "perigee.run.idle_reading"
local interrupt = require "perigee.core.interrupt"
local jobs = require "perigee.run.job"
local json = require "perigee.json"
local normalise = require "perigee.run.normalise"
local notes = require "perigee.notes"
local provenance = require "perigee.run.provenance"
local readout = require "perigee.run.readout"
local reads = require "perigee.reads"
local tasks = require "perigee.run.task"
local warnings = require "perigee.run.warnings"

local runner = {}

local FORMAT = 1

---@param inputs (string|table|userdata)[]
---@param orders table
---@param options table
---@return perigee.Fed
local function feed_with_channel(inputs, orders, options)
  return feed.run(inputs, check.merged(orders, { channel = notes.channel }), options)
end

---Feeds a sample's store. If a script turns out to want more than that holds, it starts again with
---a fuller one.
---@param entry perigee.CacheEntry
---@param orders table
---@param options table
---@return table posted, boolean ok, perigee.Fed|string
local function feed_from_cache(entry, orders, options)
  options.weight, options.events = nil, nil -- the store was made with these
  local interrupted = interrupt.clear() -- what an interrupt left in the store is still analysed
  local posted, ok, fed = notes.gather(feed_with_channel, { entry.path }, orders, options)
  if interrupted then interrupt.raise() end
  if not interrupt.pending() and entry:widen(posted["detail wanted"]) then
    return feed_from_cache(entry, orders, options)
  end
  if ok then fed.inputs, fed.cached = fed.meta.inputs, entry.path end
  return posted, ok, fed
end

---Feeds one of a job's samples to workers with these orders, through the cache where there is one.
---@param job perigee.Job
---@param sample table
---@param orders table
---@param options? table more for feed.run
---@return perigee.Fed with `posted`, the workers' notes; and `cached`, the path of the store, if it
---came by one
function runner.feed(job, sample, orders, options)
  orders, options = check.merged(jobs.orders(job, sample), orders), check.merged(sample, options)
  local entry = sample.cache and require("perigee.run.cache").entry_for(job, sample)
  local posted, ok, fed
  if entry then
    posted, ok, fed = feed_from_cache(entry, orders, options)
  else
    posted, ok, fed = notes.gather(feed_with_channel, sample.inputs, orders, options)
  end
  if not ok then
    -- They may tell why it failed.
    for _, warning in ipairs(posted.warning) do notes.warn("%s", warning) end
    error(fed, 0)
  end
  fed.posted = posted
  warnings.add_once(fed.warnings, job.warnings)
  warnings.add_once(fed.warnings, posted.warning)
  warnings.add_once(fed.warnings, idle_reading(fed, sample, jobs.detectors(job, sample)))
  return fed
end

---@param results table
---@param plan perigee.Plan
---@param order perigee.TaskOrder
---@return table
local function entry_for(results, plan, order)
  if not results.analyses[order.key] then
    local cuts = json.object {}
    for key, value in pairs((tasks.resolve(plan, order))) do cuts[key] = provenance.plain(value) end
    results.provenance.cuts[order.key] = cuts
    results.analyses[order.key] = { analysis = plan.name, title = plan.spec.title, cuts = cuts,
      order = order.rank, cut_set = order.cut_set, region = order.region, samples = json.object {} }
  end
  return results.analyses[order.key]
end

---@param results table
---@param sample table
---@param fed perigee.Fed
---@param plan perigee.Plan
---@return table<string, string> the groups of the detector's variations
local function note_detector(results, sample, fed, plan)
  if not fed.simulated then
    if fed.meta and fed.meta.card then
      provenance.add_detector(results.provenance, fed.meta.card)
    end
    return fed.variations
  end
  local card = cards.get(cards.name_for(plan, sample.detector))
  if fed.reconstructed and next(card.variations) then
    check.fail(
      "%s: the card's variations cannot apply to the inputs that are already reconstructed",
      sample.name)
  end
  provenance.add_detector(results.provenance, card)
  for _, origin in ipairs(card.origins) do
    warnings.add_once(fed.warnings, idle.of_script(origin))
  end
  return cards.groups(card)
end

---@param results table
---@param job perigee.Job
---@param index integer
---@param met { read: table, tried: table } gains the cuts that were read, and the analyses that
---took an event through all of their steps
local function add_sample(results, job, index, met)
  local sample = job.samples[index]
  local fed = runner.feed(job, sample, { role = "perigee.run.analyse" })
  for _, order in ipairs(sample.tasks) do
    local plan = job.plans[order.analysis]
    local variations = note_detector(results, sample, fed, plan)
    local outcome = readout.task(fed, plan, order, variations, job.spec.n_minus_one)
    entry_for(results, plan, order).samples[sample.name] = outcome
    if outcome.cutflow[#outcome.cutflow].events > 0 and not sample.shard then
      met.tried[plan] = true
    end
  end
  for _, name in ipairs(fed.posted["cut read"]) do met.read[name] = true end
  met.ran = met.ran or fed.seen.events > 0
  local kinds = {}
  for k, meaning in ipairs(fed.meanings) do kinds[k] = meaning.class end
  results.samples[sample.name] = check.merged(fed.total, {
    role = sample.role or "signal",
    label = sample.label or sample.name,
    order = index,
    level = fed.level,
    weights = fed.weights,
    weight_kinds = kinds,
    lost = fed.lost,
    warnings = fed.warnings,
    generate = provenance.plain(sample.generate),
  })
  if results.overlap then results.overlap[sample.name] = readout.overlap(fed.book, sample.tasks) end
  results.partial = results.partial or fed.partial
  provenance.add_sample(results.provenance, sample, fed)
end

---Turns each analysis's rank, by script, region and cut set, into its place.
---@param results table
local function number_analyses(results)
  local entries = {}
  for _, entry in pairs(results.analyses) do entries[#entries + 1] = entry end
  table.sort(entries, function(a, b)
    for i, rank in ipairs(a.order) do
      if rank ~= b.order[i] then return rank < b.order[i] end
    end
    return false
  end)
  for place, entry in ipairs(entries) do entry.order = place end
end

---The digests of what the scripts' own digests leave out, for a merge to compare.
---@param job perigee.Job
---@return table<string, string>?
local function sources_of(job)
  local sources, may_ask_its_shard = {}, { [job.spec.path or false] = true }
  for _, plan in ipairs(job.plans) do may_ask_its_shard[plan.path or false] = true end
  for _, read in ipairs(reads.late()) do
    if not (read.name:sub(1, 1) == "$" and may_ask_its_shard[read.script]) then
      sources[read.name] = read.digest
    end
  end
  for _, sample in ipairs(job.samples) do
    if sample.generate then
      sources["the sample " .. sample.name] = require("perigee.generate").digest(sample.inputs[1])
    end
    if type(sample.branches) == "string" then
      sources[sample.branches] = reads.digest(sample.branches)
    end
  end
  return next(sources) and sources
end

---Runs a job without drawing its conclusions.
---@param spec table
---@return table results
function runner.measure(spec)
  local job = jobs.new(spec)
  local results = {
    format = FORMAT,
    title = spec.title,
    lumi = spec.lumi,
    exclusive = job.exclusive,
    overlap = spec.overlap and json.object {} or nil,
    samples = json.object {},
    analyses = json.object {},
    provenance = provenance.new(job),
  }
  local met = { read = {}, tried = {} }
  for index in ipairs(job.samples) do
    if not interrupt.pending() then add_sample(results, job, index, met) end
  end
  local unread = met.ran and not interrupt.pending() and idle.unread_cuts(job, met.read, met.tried)
  for _, sample in pairs(results.samples) do warnings.add_once(sample.warnings, unread or {}) end
  results.provenance.sources = spec.shard and sources_of(job)
  results.partial = results.partial or interrupt.pending() or nil
  number_analyses(results)
  normalise.results(results)
  return results
end

---Adds the figures and tables that a study draws from its whole results. It gets its own copy.
---@param results table
---@param conclude? function
function runner.conclude(results, conclude)
  if not conclude or results.partial or results.provenance.shard then return end
  local added = conclude(json.decode(json.encode(results))) or {}
  check.fields("what conclude returns", added, { figures = "table", tables = "table" })
  json.encode(added) -- what JSON cannot hold must fail here, while the results can still be saved
  results.figures, results.tables = added.figures, added.tables
end

---Makes the next run read its scripts and cards afresh.
function runner.forget()
  require("perigee.analysis").forget()
  cards.forget()
  reads.forget()
  notes.forget()
end

---@param spec table as for pg.study, with `threads`, `shard` and `quiet`
---@return table results
function runner.run(spec)
  runner.forget()
  local results = runner.measure(spec)
  runner.conclude(results, spec.conclude)
  return results
end

return runner
