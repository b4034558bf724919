-- Runs a job, sample by sample, and gathers its results.
local cards = require "perigee.run.cards"
local check = require "perigee.check"
local feed = require "perigee.run.feed"
local interrupt = require "perigee.core.interrupt"
local jobs = require "perigee.run.job"
local json = require "perigee.json"
local normalise = require "perigee.run.normalise"
local provenance = require "perigee.run.provenance"
local readout = require "perigee.run.readout"
local tasks = require "perigee.run.task"

local runner = {}

local FORMAT = 1

---Feeds one of a job's samples to workers with these orders, through the cache where there is one.
---@param job perigee.Job
---@param sample table
---@param orders table
---@param options? table more for feed.run
---@return perigee.Fed with `cached`, the path of the store, if it came by one
function runner.feed(job, sample, orders, options)
  orders, options = check.merged(jobs.orders(job, sample), orders), check.merged(sample, options)
  local cached = sample.cache and require("perigee.run.cache").store_of(job, sample)
  if not cached then return feed.run(sample.inputs, orders, options) end

  options.weight, options.events = nil, nil -- the store was made with these
  local interrupted = interrupt.clear() -- what an interrupt left in the store is still analysed
  local fed = feed.run({ cached }, orders, options)
  if interrupted then interrupt.raise() end
  fed.inputs, fed.cached = fed.meta.inputs, cached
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
  return cards.groups(card)
end

---@param results table
---@param job perigee.Job
---@param index integer
local function add_sample(results, job, index)
  local sample = job.samples[index]
  local fed = runner.feed(job, sample, { role = "perigee.run.analyse" })
  for _, order in ipairs(sample.tasks) do
    local plan = job.plans[order.analysis]
    local variations = note_detector(results, sample, fed, plan)
    entry_for(results, plan, order).samples[sample.name] =
      readout.task(fed, plan, order, variations, job.spec.n_minus_one)
  end
  results.samples[sample.name] = check.merged(fed.total, {
    role = sample.role or "signal",
    label = sample.label or sample.name,
    order = index,
    level = fed.level,
    weights = fed.weights,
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
  for index in ipairs(job.samples) do
    if not interrupt.pending() then add_sample(results, job, index) end
  end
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

---@param spec table as for pg.study, with `threads`, `shard` and `quiet`
---@return table results
function runner.run(spec)
  local results = runner.measure(spec)
  runner.conclude(results, spec.conclude)
  return results
end

return runner
