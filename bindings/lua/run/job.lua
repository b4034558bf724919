-- A job is a study with how to run it. This settles what its names and paths refer to.
local analysis = require "perigee.analysis"
local check = require "perigee.check"
local cutset = require "perigee.cutset"
local input = require "perigee.input"
local script = require "perigee.script"
local study = require "perigee.study"
local system = require "perigee.system"

local job = {}

job.FOLDERS =
  { "analyses/leptoquark", "analyses/leptoquark/study", "analyses/examples", "analyses/adl" }

local HOW = { threads = "integer", shard = "table", quiet = "boolean", path = "string",
  overrides = "table", command = "table" }

---A name in a study is a file beside it, if there is one.
---@param spec table
---@param name any
---@return any
local function beside(spec, name)
  local path = spec.path and type(name) == "string" and system.join(system.dirname(spec.path), name)
  local status = path and system.stat(path)
  return (status and status.kind ~= "folder" or path and system.glob(path)[1] and name:find "[*?[]")
    and path or name
end

---@param spec table
---@return perigee.Plan[]
local function load_plans(spec)
  local plans, by_name = {}, {}
  for item, given in ipairs(spec.analyses) do
    local found = {}
    if type(given) == "string" then
      local path = beside(spec, given)
      for i, match in ipairs(path:find "[*?[]" and not system.exists(path) and system.glob(path)
        or { path }) do
        found[i] = analysis.load { path = script.find("analysis", match, job.FOLDERS) }
      end
      if not found[1] then check.fail("%s: no file matches", path) end
    else
      found[1] = spec.path and analysis.load { path = spec.path, item = item }
        or analysis.plan(given)
        or check.fail("analysis %d is neither a path nor made by pg.analysis", item)
    end
    for _, plan in ipairs(found) do
      if by_name[plan.name] then
        check.fail("%s: an analysis named '%s' is already in this run", plan.path or "?", plan.name)
      end
      plans[#plans + 1], by_name[plan.name] = plan, plan
    end
  end
  return plans
end

---@param spec table
---@param sample table
---@return table its settings, with `inputs`
local function settle_sample(spec, sample)
  local settings = {}
  for key in pairs(study.READING) do settings[key] = spec[key] end
  settings = check.merged(settings, sample, spec.overrides,
    { threads = spec.threads, shard = spec.shard, quiet = spec.quiet })
  settings.detector, settings.branches = beside(spec, settings.detector),
    beside(spec, settings.branches)
  if sample.generate then
    local generate = check.merged({ seed = settings.seed }, sample.generate,
      { folder = spec.path and system.dirname(spec.path), install = true })
    check.within(("the sample %s"):format(sample.name), require("perigee.generate").check, generate)
    if spec.overrides and spec.overrides.seed then generate.seed = spec.overrides.seed end
    generate.events, settings.events =
      math.min(generate.events, settings.events or math.maxinteger), nil
    settings.inputs = { generate }
  elseif sample.source then
    settings.inputs = { sample.source }
  else
    local files = type(sample.files) == "string" and { sample.files } or sample.files
    local words = {}
    for i, name in ipairs(files) do words[i] = beside(spec, name) end
    settings.inputs = input.expand(words)
  end
  return settings
end

---@param self table
---@return string[]? the analyses that share no events, by priority
local function priorities(self)
  local names = self.spec.exclusive
  if names ~= true then return names or nil end
  names = {}
  for i, plan in ipairs(self.plans) do names[i] = plan.name end
  return names
end

---@param self table
---@param what string
---@param names string[]
---@return integer[]
local function indices_of(self, what, names)
  local by_name, indices = {}, {}
  for i, plan in ipairs(self.plans) do by_name[plan.name] = i end
  for i, name in ipairs(names) do
    indices[i] = by_name[name]
      or check.fail("%s: %s", what, check.unknown("analysis", name, by_name))
  end
  return indices
end

---The tasks for a sample, in the order to run them: each analysis, by cut set and region.
---@param self table
---@param sample table
---@return perigee.TaskOrder[]
function job.tasks(self, sample)
  local sequence, exclusive, wanted = indices_of(self, "exclusive", self.exclusive or {}), {}, {}
  for _, index in ipairs(sequence) do exclusive[index] = true end
  for index in ipairs(self.plans) do
    if not exclusive[index] then sequence[#sequence + 1] = index end
  end
  for _, index in ipairs(indices_of(self, "the sample " .. sample.name, sample.analyses or {})) do
    wanted[index] = true
  end
  local orders = {}
  for s, set in ipairs(self.cut_sets) do
    local layers = table.move(set.layers, 1, #set.layers, 1, {})
    layers[#layers + 1] = { where = "set", values = self.spec.set or {} }
    layers[#layers + 1] = { where = "the sample " .. sample.name, values = sample.set or {} }
    layers[#layers + 1] =
      { where = "--set", values = self.spec.overrides and self.spec.overrides.cuts or {} }
    local changes = cutset.changes(layers, self.plans)
    for _, index in ipairs(sequence) do
      local plan = self.plans[index]
      local regions = check.keys(plan.regions)
      for r = 0, (wanted[index] or not sample.analyses) and #regions or -1 do
        orders[#orders + 1] = { analysis = index, changes = changes[plan.name], region = regions[r],
          key = plan.name .. (regions[r] and "/" .. regions[r] or "")
          .. (self.cut_sets[2] and "@" .. set.name or ""),
          cut_set = set.name, rank = { index, r, s }, exclusive = r == 0 and exclusive[index]
            or nil,
          overlap = self.spec.overlap and r == 0 and s == 1 or nil }
      end
    end
  end
  return orders
end

---@param spec table
---@return table
function job.new(spec)
  check.fields("the run", spec, check.merged(study.FIELDS, HOW))
  study.check_samples(spec.samples)
  local self =
    { spec = spec, plans = load_plans(spec), cut_sets = {}, samples = {}, references = {} }
  local threads = spec.threads or system.cores()
  for i, plan in ipairs(self.plans) do
    -- An analysis that no file holds cannot be loaded again, so it cannot go to other threads.
    self.references[i], threads = plan.reference or plan, plan.reference and threads or 1
  end
  local named = {}
  for i, name in ipairs(type(spec.cuts) == "table" and spec.cuts or { spec.cuts }) do
    local set = cutset.load(beside(spec, name))
    if named[set.name] then check.fail("two cut sets are named '%s'", set.name) end
    self.cut_sets[i], named[set.name] = set, true
  end
  self.cut_sets[1] = self.cut_sets[1] or { layers = {} }
  self.exclusive = priorities(self)
  for i, sample in ipairs(spec.samples) do
    self.samples[i] = settle_sample(spec, sample)
    self.samples[i].tasks = job.tasks(self, sample)
    self.samples[i].threads = sample.taggers and not spec.path and 1 or threads
    self.samples[i].sample_taggers = sample.taggers
      and (spec.path and { path = spec.path, sample = i } or { taggers = sample.taggers })
  end
  return self
end

---The orders that every role of a worker shares for a sample.
---@param self table
---@param sample table
---@return table
function job.orders(self, sample)
  local bulky = false
  for _, order in ipairs(sample.tasks) do
    local plan = self.plans[order.analysis]
    bulky = bulky or analysis.mentions(plan, "tracks", "towers", "constituents", "groom")
  end
  return { analyses = self.references, tasks = sample.tasks, detector = sample.detector,
    sample_taggers = sample.sample_taggers,
    bulky = bulky, tag_weighting = sample.tag_weighting, n_minus_one = self.spec.n_minus_one }
end

---The names of the detectors that a sample's analyses use.
---@param self table
---@param sample table
---@return string[]
function job.detectors(self, sample)
  local names = {}
  for _, order in ipairs(sample.tasks) do
    names[sample.detector or self.plans[order.analysis].spec.detector
      or require("perigee.run.feed").DEFAULT_DETECTOR] = true
  end
  return check.keys(names)
end

return job
