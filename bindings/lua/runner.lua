-- Runs a job, sample by sample, and gathers its results.
local analysis = require "perigee.analysis"
local check = require "perigee.check"
local feed = require "perigee.run.feed"
local interrupt = require "perigee.core.interrupt"
local jobs = require "perigee.run.job"
local json = require "perigee.json"
local normalise = require "perigee.run.normalise"
local outcome = require "perigee.run.outcome"
local system = require "perigee.system"
local tasks = require "perigee.run.task"
local worker = require "perigee.run.worker"

local runner = {}

runner.FORMAT = 1

---@param value any
---@return any as JSON can hold it
local function plain(value)
  return pcall(json.encode, value) and value or value ~= false and "(" .. type(value) .. ")"
end

---Feeds one of a job's samples to workers with these orders, through the cache where there is one.
---@param job table
---@param sample table
---@param orders table
---@param options? table more for feed.run
---@return perigee.Fed
function runner.feed(job, sample, orders, options)
  local inputs, cached = sample.inputs, false
  if sample.cache then inputs, cached = require("perigee.run.cache").inputs(job, sample) end
  options = check.merged(sample, options)
  if cached then options.weight, options.events = nil, nil end
  -- What an interrupt left in the cache is still analysed.
  local interrupted = cached and interrupt.clear()
  local fed = feed.run(inputs, check.merged(jobs.orders(job, sample), orders), options)
  if interrupted then interrupt.raise() end
  if cached then fed.inputs, fed.cached = fed.meta.inputs, inputs[1] end
  return fed
end

---@param job table
---@return table
local function provenance(job)
  local spec, scripts = job.spec, {}
  for i, plan in ipairs(job.plans) do
    scripts[i] = { path = plan.path or plan.name, digest = plan.origin and plan.origin.digest }
  end
  if spec.path then
    scripts[#scripts + 1] =
      { path = spec.path, digest = select(2, analysis.script(spec.path)).digest }
  end
  return { versions = system.versions, command = spec.command or {},
    date = os.date "!%Y-%m-%dT%H:%M:%SZ",
    seed = spec.overrides and spec.overrides.seed or spec.seed or feed.DEFAULT_SEED,
    scripts = scripts, study = spec.path, shard = spec.shard, detectors = {}, cuts = json.object {},
    inputs = json.object {}, given_xsec = json.object {}, reading = json.object {} }
end

---@param results table
---@param fed perigee.Fed
---@param detector string
---@return table<string, string> the groups of its variations
local function note_detector(results, fed, detector)
  local card = fed.simulated and worker.card(detector) or fed.meta and fed.meta.card
  local known, groups = not card, check.merged(fed.variations)
  for _, other in ipairs(card and results.provenance.detectors or {}) do
    known = known or other.digest == card.digest
  end
  if not known then
    table.insert(results.provenance.detectors, { name = card.name, digest = card.digest })
  end
  for name, variation in pairs(fed.simulated and card.variations or {}) do
    groups[name] = variation.group
  end
  return groups
end

---@param results table
---@param job table
---@param order perigee.TaskOrder
---@return table
local function entry_for(results, job, order)
  if not results.analyses[order.key] then
    local plan, cuts = job.plans[order.analysis], json.object {}
    for key, value in pairs((tasks.resolve(plan, order))) do cuts[key] = plain(value) end
    results.analyses[order.key] = { analysis = plan.name, title = plan.spec.title, cuts = cuts,
      order = order.rank, cut_set = order.cut_set, region = order.region, samples = json.object {} }
    results.provenance.cuts[order.key] = cuts
  end
  return results.analyses[order.key]
end

---@param results table
---@param job table
---@param index integer
local function add_sample(results, job, index)
  local sample = job.samples[index]
  local fed = runner.feed(job, sample, { role = "perigee.run.analyse" })
  local total, name = feed.sum(fed.seen, fed.dropped), sample.name
  for _, order in ipairs(sample.tasks) do
    local plan = job.plans[order.analysis]
    local variations =
      note_detector(results, fed, sample.detector or plan.spec.detector or feed.DEFAULT_DETECTOR)
    entry_for(results, job, order).samples[name] =
      outcome.read(fed, total, plan, order,
        { n_minus_one = job.spec.n_minus_one, variations = variations })
  end
  results.samples[name] =
    check.merged(total, { role = sample.role or "signal", label = sample.label or name,
    order = index, level = fed.level, weights = fed.weights, lost = fed.lost, warnings =
    fed.warnings,
    generate = plain(sample.generate or false) or nil })
  if job.spec.overlap then results.overlap[name] = outcome.overlap(fed.book, sample.tasks) end
  results.partial = results.partial or fed.partial
  local origin = results.provenance
  origin.inputs[name], origin.given_xsec[name] = fed.inputs, sample.xsec
  origin.reading[name] =
    json.object { events = sample.events, units = sample.units, note = fed.note,
    seed = sample.seed, tag_weighting = sample.tag_weighting, store = fed.cached,
    set = plain(sample.set or false) or nil }
end

---Turns each analysis's rank, by script, region and cut set, into its place.
---@param results table
local function number_analyses(results)
  local entries = {}
  for _, entry in pairs(results.analyses) do entries[#entries + 1] = entry end
  table.sort(entries, function(a, b)
    for i = 1, 3 do
      if a.order[i] ~= b.order[i] then return a.order[i] < b.order[i] end
    end
    return false
  end)
  for place, entry in ipairs(entries) do entry.order = place end
end

---Adds the figures and tables that a study draws from its whole results.
---@param results table
---@param conclude? function
function runner.conclude(results, conclude)
  if not conclude or results.partial or results.provenance.shard then return end
  local added =
    check.fields("what conclude returns", conclude(json.decode(json.encode(results))) or {},
    { figures = "table", tables = "table" })
  results.figures, results.tables = added.figures, added.tables
end

---Runs a job without drawing its conclusions.
---@param spec table
---@return table results
function runner.measure(spec)
  local job = jobs.new(spec)
  local results = { format = runner.FORMAT, title = spec.title, lumi = spec.lumi,
    exclusive = job.exclusive, overlap = spec.overlap and json.object {} or nil,
    samples = json.object {}, analyses = json.object {}, provenance = provenance(job) }
  for index in ipairs(job.samples) do
    if not interrupt.pending() then add_sample(results, job, index) end
  end
  results.partial = results.partial or interrupt.pending() or nil
  number_analyses(results)
  normalise.results(results)
  return results
end

---@param spec table as for pg.study, with `threads`, `shard` and `quiet`
---@return table results
function runner.run(spec)
  local results = runner.measure(spec)
  runner.conclude(results, spec.conclude)
  return results
end

return runner
