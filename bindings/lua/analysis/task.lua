-- A task is one analysis with one set of cuts, in one region, at work on one view.
local axes = require "perigee.analysis.axes"
local check = require "perigee.base.check"
local current = require "perigee.script.current"
local expression = require "perigee.expression"
local fillers = require "perigee.core.filler"
local notes = require "perigee.script.notes"
local pages = require "perigee.analysis.pages"
local scopes = require "perigee.expression.scope"
local selections = require "perigee.core.selection"
local tables = require "perigee.base.tables"

local task = {}

local MAX_MARKS = 1000
task.EXCLUSIVE_ROW = "not in an earlier channel"

---@class perigee.Task
local Task = {}
Task.__index = Task

---@param plan perigee.Plan
---@param task_spec perigee.TaskSpec
---@return table cuts, table[] rows
function task.resolve(plan, task_spec)
  local region = task_spec.region and plan.regions[task_spec.region] or plan
  return tables.merged(plan.cuts, task_spec.set, task_spec.region and region.cuts), region.rows
end

-- For each view, a token for each analysis that has been looked over on it.
local authors = setmetatable({}, { __mode = "k" })

---The scope in which an analysis sees a view.
---@param plan perigee.Plan
---@param cuts table
---@param view userdata
---@param worker? userdata
---@return perigee.Scope
function task.scope(plan, cuts, view, worker)
  authors[view] = authors[view] or {}
  local is_first = not authors[view][plan]
  authors[view][plan] = authors[view][plan] or {}
  local scope = scopes.new(view, { cuts = cuts, definitions = plan.definitions, worker = worker,
    functions = plan.spec.functions, author = authors[view][plan],
    on_read = function(name) notes.post("cut read", plan.name .. "." .. name) end })
  if is_first and plan.functions[1] then require("perigee.script.lint").functions(plan, scope) end
  return scope
end

---Compiles all that the analysis declares, which finds its mistakes.
---@param plan perigee.Plan
---@param task_spec perigee.TaskSpec
---@param view userdata
---@param worker? userdata
---@return perigee.Task
function task.new(plan, task_spec, view, worker)
  local cuts, rows = task.resolve(plan, task_spec)
  local scope = task.scope(plan, cuts, view, worker)
  local self = setmetatable({ plan = plan, key = task_spec.key, scope = scope, worker = worker,
    rows = rows, steps = {}, fillings = {}, cuts = cuts }, Task)
  for _, name in ipairs(tables.keys(plan.definitions)) do scope:node(name) end
  local lenient = plan.spec.skip_missing
  for i, row in ipairs(rows) do self.steps[i] = expression.steps(scope, row, lenient) end
  for _, name in ipairs(tables.keys(plan.histograms)) do
    local x, y = table.unpack(plan.histograms[name])
    if x.rule then
      table.insert(self.fillings,
        { name = name, expression.filling(scope, { x.rule, y and y.rule }, lenient) })
    end
  end
  return self
end

---@param kind string
---@param name string|integer
---@return userdata
function Task:filler(kind, name, ...)
  local page = pages.name(self.key, self.variation, kind, name)
  return fillers.new(self.worker, self.scope.view, page, ...)
end

local DISCARD = { fill = function() end }

---Gives the task its pages in the book. One that only selects has none.
---@param variation? string
---@param only_selects? boolean
function Task:open(variation, only_selects)
  self.variation, self.only_selects, self.counters, self.fillers = variation, only_selects, {}, {}
  local for_script = {}
  for name, all in pairs(self.plan.histograms) do
    self.fillers[name] = only_selects and DISCARD or self:filler("histogram", name, axes.edges(all))
    for_script[name] = axes.filler(all, self.fillers[name])
  end
  self.histograms = check.strict("histogram", for_script)
  local marks, n_marks = {}, 0
  function self.on_cut(label, passed)
    self.accepts = passed
    if only_selects then return end
    if not marks[label] then
      n_marks = n_marks + 1
      if n_marks > MAX_MARKS then
        check.fail("ev:cut has made more than %d cutflow rows", MAX_MARKS)
      end
      marks[label] = self:filler("mark", label)
    end
    marks[label]:mark(passed)
  end
end

---@param row integer
---@param events userdata
function Task:count(row, events)
  if self.only_selects then return end
  self.counters[row] = self.counters[row] or self:filler("row", row)
  self.counters[row]:count(events)
end

---@param events userdata
---@return integer[] those whose last ev:cut, if any, passed
function Task:call_event(events)
  local scope, handle, histograms, accepted = self.scope, self.plan.spec.event, self.histograms, {}
  local cuts = scope.strict_cuts
  scope.on_cut, current.rule = self.on_cut, self.plan.event_rule
  for _, index in ipairs(events:list()) do
    self.accepts = true
    handle(scope:enter(index), histograms, cuts)
    if self.accepts then accepted[#accepted + 1] = index end
  end
  scope.on_cut = nil
  current.clear()
  return accepted
end

---Warns if a function has changed a table among the cuts.
function Task:check_cuts()
  if not self.plan.functions[1] then return end
  for name, value in pairs(self.scope.cuts) do
    if not tables.same(value, self.cuts[name]) then
      notes.warn("%s: a function changes the cut '%s', which expressions and other threads do not "
        .. "see; change a copy", self.plan.path or self.plan.name, name)
    end
  end
end

---@param step perigee.Expression
---@param events userdata
---@param memory table
---@return userdata
local function select_once(step, events, memory)
  memory[events] = memory[events] or {}
  local known, key = memory[events], step.program or step
  known[key] = known[key] or step:select(events)
  return known[key]
end

---@param events userdata all of the block's
---@param memory table lets tasks share the selections that they have in common, within a block
---@param taken? userdata[] the events of earlier channels, which this one leaves alone
---@return userdata accepted
function Task:run(events, memory, taken)
  for row, steps in ipairs(self.steps) do
    for _, step in ipairs(steps) do events = select_once(step, events, memory) end
    self:count(row, events)
  end
  if taken then
    for _, earlier in ipairs(taken) do events = select(2, events:split(earlier)) end
    self:count(#self.rows + 1, events)
  end
  if #events == 0 then return events end
  for _, filling in ipairs(self.only_selects and {} or self.fillings) do
    filling[1]:fill(events, self.fillers[filling.name])
  end
  return self.plan.spec.event and selections.of(self:call_event(events)) or events
end

return task
