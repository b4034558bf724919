-- An analysis loaded against a dataset: change a cut, run again, ask why an event failed.
local analysis = require "perigee.analysis"
local check = require "perigee.base.check"
local cutset = require "perigee.analysis.cutset"
local cutflow = require "perigee.explore.cutflow"
local drawing = require "perigee.explore.drawing"
local notes = require "perigee.script.notes"
local outputs = require "perigee.base.outputs"
local query = require "perigee.explore.query"
local scopes = require "perigee.expression.scope"
local series = require "perigee.explore.series"
local show = require "perigee.script.show"
local slider = require "perigee.explore.slider"
local tables = require "perigee.base.tables"
local tasks = require "perigee.analysis.task"
local text = require "perigee.base.text"
local variables = require "perigee.explore.variables"

local session = {}
local methods = {}
local Session = { __metatable = "perigee.session", __name = "perigee.Session" }

---@param self table
---@param sample? perigee.Sample|false
---@return perigee.TaskSpec? nil if the study does not run the analysis on the sample
local function task_spec_of(self, sample)
  local place, given = tables.find(self.dataset._plans, self._in_study), nil
  for _, task_spec in ipairs(place and (sample or self.dataset._samples[1]).tasks or {}) do
    given = given or task_spec.analysis == place and task_spec.set
  end
  if place and sample and not given then return nil end
  local set = {}
  for name, value in pairs(tables.merged(given or nil, self.changes)) do
    if self.plan.cuts[name] ~= nil then set[name] = value end
  end
  return { key = self.plan.name, set = set, region = self.region or nil,
    is_data = sample and sample.role == "data" or nil }
end

---@param self table
---@return table cuts that take only known names and fitting values, and print as a table
local function cuts_of(self)
  local function current() return (tasks.resolve(self.plan, task_spec_of(self))) end
  return setmetatable({}, {
    __index = function(_, name) return check.strict("cut", current())[name] end,
    __newindex = function(_, name, value) methods.set(self, { [name] = value }) end,
    __pairs = function() return next, current() end,
    __tostring = function()
      local rows = {}
      for i, name in ipairs(tables.keys(current())) do
        local own = text.literal(self.plan.cuts[name])
        rows[i] = { name, text.literal(current()[name]) }
        rows[i][3] = own ~= rows[i][2] and own or nil
      end
      return text.table({ "cut", "value", "was" }, rows)
    end,
  })
end

---@param ds perigee.DatasetState
---@param name any
---@return perigee.Plan? the study's analysis of that name, or its only one
local function plan_in_study(ds, name)
  local names = {}
  for i, plan in ipairs(ds._plans) do
    if plan.name == name or name == nil and not ds._plans[2] then return plan end
    names[i] = plan.name
  end
  if name == nil then
    check.fail("name the analysis%s", names[1] and ": " .. table.concat(names, ", ") or "")
  end
end

---@param ds perigee.Dataset
---@param name? string|table a path, a shipped analysis, one of the study, or what pg.analysis gave
---@param options { cuts?: string, lumi?: number, region?: string }
---@return perigee.Session
function session.new(ds, name, options)
  check.fields("analysis", options, { cuts = "string", lumi = "number", region = "string" })
  local self = { dataset = ds, source = name or false, changes = {}, lumi = options.lumi or ds.lumi,
    _in_study = plan_in_study(ds, name) or false, region = options.region or false,
    plan = false, outcome = false, _outcomes = false, _ran_with = false, book = false,
    cuts = false }
  setmetatable(self, Session)
  self.cuts = cuts_of(self)
  methods.reload(self)
  if options.cuts then
    self.changes =
      cutset.by_analysis(cutset.load(options.cuts).layers, { self.plan })[self.plan.name]
  end
  return self
end

function methods:reload()
  analysis.forget()
  local known = self._in_study or analysis.plan(self.source)
  local plan = known and not known.reference and known
    or analysis.load(known and known.reference or { path = analysis.find(self.source) })
  if self.region and not plan.regions[self.region] then
    check.fail("%s", check.unknown("region", self.region, plan.regions))
  end
  self.plan = plan
  for name in pairs(self.changes) do
    if self.plan.cuts[name] == nil then self.changes[name] = nil end
  end
  for _, warning in ipairs(require("perigee.run.idle").of_plan(self.plan)) do
    notes.warn("%s", warning)
  end
  self.outcome = false
  return self
end

function methods:set(set, value)
  local layer =
    { where = "set", set = type(set) == "string" and { [set] = value } or set }
  local changes = cutset.by_analysis({ layer }, { self.plan })[self.plan.name]
  for name in pairs(self.region and self.plan.regions[self.region].cuts or {}) do
    if changes[name] ~= nil then check.fail("the region %s sets '%s' itself", self.region, name) end
  end
  self.changes = tables.merged(self.changes, changes)
  self.outcome = false
  return self
end

---@param self table
---@param ds perigee.DatasetState of one sample
---@param task_spec perigee.TaskSpec
---@return perigee.Counted with its `book`
local function run_sample(self, ds, task_spec)
  local plan = self.plan
  local tagged = tables.merged(ds, { taggers = plan.spec.taggers })
  local measured = query.pass(tagged, function(scope, worker)
    local select = query.selector(ds, scope)
    local task = tasks.new(plan, task_spec, scope.view, worker, { variation = scope.variation })
    task:open()
    return function()
      local events, weighing = select()
      task:run(events, { weighing = weighing })
    end
  end)
  local outcome = require("perigee.results.readout").task(measured, plan, task_spec, {})
  outcome.book = measured.book
  return query.normalised(tables.merged(ds, { lumi = self.lumi }), measured, outcome)
end

---@param self table
---@return perigee.Counted[]
local function run_all(self)
  local outcomes = {}
  for _, ds in ipairs(query.each(self.dataset)) do
    local task_spec = task_spec_of(self, ds._of_sample)
    outcomes[#outcomes + 1] = task_spec and run_sample(self, ds, task_spec)
  end
  return outcomes[1] and outcomes or check.fail("the study runs %s on none of these samples",
    self.plan.name)
end

function methods:run(set)
  if set then methods.set(self, set) end
  self._outcomes, self._ran_with = run_all(self), self.dataset.definitions
  self.outcome, self.book = self._outcomes[1], self._outcomes[1].book
  return cutflow.new(self._outcomes)
end

---Those of the last run, unless a function of the prompt may have seen a variable change since.
---@param self table
---@return perigee.Counted[]
local function outcomes_of(self)
  local ds = self.dataset
  local is_current = self.outcome and self.plan.path and self._ran_with == ds.definitions
    and not variables.holds_function { ds.rows, ds.definitions, ds._kept }
  if not is_current then methods.run(self) end
  return self._outcomes
end

---What the analysis's `finalize` derives under a name, for each sample.
---@param self table
---@param outcomes perigee.Counted[]
---@param name string
---@return perigee.Drawn[]
local function derived(self, outcomes, name)
  local plan, drawn = self.plan, {}
  local run = { analysis = plan.name, region = self.region or nil, samples = {},
    cuts = tasks.resolve(plan, task_spec_of(self)) }
  local results = { lumi = self.lumi or nil, samples = {}, analyses = { [plan.name] = run } }
  for order, outcome in ipairs(outcomes) do
    local sample = outcome.sample or { name = self.dataset.name }
    run.samples[sample.name] = tables.merged(outcome)
    results.samples[sample.name] = { role = sample.role, label = sample.label, order = order,
      xsec_pb = outcome.xsec, sum_w = { outcome.cutflow[1].sum_w } }
  end
  require "perigee.results.derive"(results, { [plan.name] = plan.spec.finalize })
  local known = tables.merged(plan.histograms)
  for _, part in ipairs(require("perigee.results").runs(results)[1].parts) do
    known = tables.merged(known, part.derived)
    drawn[#drawn + 1] = (part.derived or {})[name] and { name = outcomes[1].sample and part.name,
      histogram = require("perigee.results.readback").histogram({ part }, name),
      label = part.label }
  end
  return drawn[1] and drawn or check.fail("%s", check.unknown("histogram", name, known))
end

---@param self table
---@param outcomes perigee.Counted[]
---@param name string
---@return perigee.Drawing
local function draw(self, outcomes, name)
  if self.plan.spec.finalize and not self.plan.histograms[name] then
    return drawing.new(derived(self, outcomes, name))
  end
  local all, drawn = check.strict("histogram", self.plan.histograms)[name], {}
  local page = require("perigee.analysis.pages").name(self.plan.name, nil, "histogram", name)
  local label = self.plan.name .. (next(self.changes) and " " .. text.literal(self.changes) or "")
  all = tables.merged(all, { tables.merged({ label = name }, all[1]) })
  for i, outcome in ipairs(outcomes) do
    local sums = outcome.book:histogram(page, require("perigee.analysis.axes").edges(all))
    drawn[i] = series.of(all, sums, outcome, label)
    drawn[i].events = outcome.sample and drawn[i].events
  end
  return drawing.new(drawn, { log = all.log })
end

function methods:hist(name)
  return draw(self, outcomes_of(self), name)
end

function methods:slide(name, shown, options)
  if type(shown) == "table" then shown, options = nil, shown end
  local start = self.cuts[name]
  if type(start) ~= "number" then check.fail("the cut '%s' is no number", name) end
  slider.require_terminal "set a.cuts.NAME and a:run(), or use perigee scan"
  for _, key in ipairs(tables.keys(self.plan.histograms)) do
    shown = shown or not self.plan.histograms[key][2] and key or nil
  end
  local log = slider.options(options).log
  local value = slider.run({ value = start, whole = math.type(start) == "integer",
    title = function(at) return ("%s = %s"):format(name, text.literal(at)) end,
    measure = function(at)
      local trial = methods.set(tables.merged(self), { [name] = at })
      local outcomes = run_all(trial)
      local drawn = shown and draw(trial, outcomes, shown)
      return outcomes, drawn and drawing.brief(log == nil and drawn or drawn:log(log))
    end }, options)
  if value then methods.set(self, { [name] = value }) end
end

function methods:selected(n_rows)
  local ds, plan, sample_cuts, samples, parts = self.dataset, self.plan, {}, {}, {}
  local cuts, own = tasks.resolve(plan, task_spec_of(self))
  local rows =
    table.move(own, 1, math.min(n_rows or #own, #own), #ds.rows + 1, { table.unpack(ds.rows) })
  for _, sample in ipairs(ds._samples or {}) do
    local task_spec = task_spec_of(self, sample)
    if task_spec then
      samples[#samples + 1], sample_cuts[sample.name] = sample, tasks.resolve(plan, task_spec)
      tables.append(parts, sample.parts)
    end
  end
  return query.derived(ds, { rows = rows, taggers = plan.spec.taggers,
    lumi = ds._samples and self.lumi or ds.lumi, cuts = tables.merged(ds.cuts, cuts),
    parts = parts[1] and parts or nil,
    definitions = tables.merged(ds.definitions, plan.definitions),
    _functions = tables.merged(ds._functions, plan.spec.functions),
    _samples = ds._samples and samples, _sample_cuts = sample_cuts })
end

function methods:why(event)
  if type(event) == "number" then event = self.dataset:event(event) end
  local sample = select(3, scopes.locate(event)).sample
  return show.block(require "perigee.explore.why"(self.plan,
    task_spec_of(self, sample) or task_spec_of(self), event))
end

function methods:save(path)
  outputs.write_script(path, cutset.text(path, self.plan.name, self.changes))
  return show.block("Wrote the cut set " .. path)
end

function Session.__index(_, key)
  return methods[key] or check.fail("%s", check.unknown("method of an analysis", key, methods))
end

function Session:__newindex(key, value)
  notes.warn("setting '%s' on an analysis has no effect on it%s", key,
    self.plan.cuts[key] ~= nil and ("; its cut is in .cuts.%s"):format(key) or "")
  rawset(self, key, value)
end

function Session:__tostring()
  return ("%s\n%s\n  histograms: %s"):format(
    text.printable(self.plan.name .. (self.region and "/" .. self.region or "")),
    cutflow.text(outcomes_of(self)),
    table.concat(tables.keys(self.plan.histograms), ", "))
end

session.methods = methods

return session
