-- An analysis loaded against a dataset: change a cut, run again, ask why an event failed.
local analysis = require "perigee.analysis"
local check = require "perigee.base.check"
local cutset = require "perigee.analysis.cutset"
local expression = require "perigee.expression"
local normalise = require "perigee.events.normalise"
local notes = require "perigee.script.notes"
local outputs = require "perigee.base.outputs"
local parser = require "perigee.expression.parser"
local query = require "perigee.explore.query"
local scopes = require "perigee.expression.scope"
local show = require "perigee.script.show"
local tables = require "perigee.base.tables"
local tasks = require "perigee.analysis.task"
local text = require "perigee.base.text"

local session = {}
local methods = {}
local Session = { __metatable = "perigee.session", __name = "perigee.Session" }

---@param self table
---@return table cuts that take only known names and fitting values, and print as a table
local function cuts_of(self)
  local function current() return tables.merged(self.plan.cuts, self.changes) end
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

---@param ds perigee.Dataset
---@param name string|table a path, a shipped analysis, or what pg.analysis gave
---@param options { cuts?: string, lumi?: number }
---@return perigee.Session
function session.new(ds, name, options)
  check.fields("analysis", options, { cuts = "string", lumi = "number" })
  local self = { dataset = ds, source = name, changes = {}, lumi = options.lumi or false,
    plan = false, outcome = false, book = false, cuts = false }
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
  self.plan = analysis.plan(self.source) or analysis.load { path = analysis.find(self.source) }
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
  self.changes =
    tables.merged(self.changes, cutset.by_analysis({ layer }, { self.plan })[self.plan.name])
  self.outcome = false
  return self
end

---@param self table
---@return perigee.TaskSpec
local function task_spec_of(self)
  return { key = self.plan.name, set = self.changes }
end

function methods:run(set)
  if set then methods.set(self, set) end
  local ds, plan, task_spec = self.dataset, self.plan, task_spec_of(self)
  local tagged = tables.merged(ds, { taggers = plan.spec.taggers })
  local measured = query.pass(tagged, function(scope, worker)
    local select, task = query.selector(ds, scope), tasks.new(plan, task_spec, scope.view, worker)
    task:open()
    return function() task:run(select(), {}) end
  end)
  local outcome = require("perigee.results.readout").task(measured, plan, task_spec, {})
  local rate = normalise.rate(measured.inputs, measured.total.sum_w[1])
  local scale = normalise.scale(rate, measured.total.sum_w[1], self.lumi)
  for _, doubt in ipairs(self.lumi and rate.doubts or {}) do notes.warn("%s", doubt.text) end
  outcome.normalised, outcome.scale = scale ~= nil, scale or 1
  self.outcome, self.book = outcome, measured.book
  return require("perigee.explore.cutflow").new(outcome)
end

function methods:hist(name)
  local all = check.strict("histogram", self.plan.histograms)[name]
  if not self.outcome then methods.run(self) end
  local page = require("perigee.analysis.pages").name(self.plan.name, nil, "histogram", name)
  local sums = self.book:histogram(page, require("perigee.analysis.axes").edges(all))
  return require("perigee.explore.drawing").new({
    label = self.plan.name .. (next(self.changes) and " " .. text.literal(self.changes) or ""),
    histogram = require("perigee.explore.histogram").wrap(all, sums):scale(self.outcome.scale),
  }, { log = all.log })
end

function methods:selected(n_rows)
  local ds, plan = self.dataset, self.plan
  local rows = table.move(plan.rows, 1, math.min(n_rows or #plan.rows, #plan.rows), #ds.rows + 1,
    { table.unpack(ds.rows) })
  return query.derived(ds, { rows = rows, taggers = plan.spec.taggers,
    cuts = tables.merged(ds.cuts, plan.cuts, self.changes),
    definitions = tables.merged(ds.definitions, plan.definitions) })
end

---The values of the quantities that a condition compares.
---@param tree? table
---@param value_of fun(source: string): any
---@param found string[]
---@return string[] found
local function evidence(tree, value_of, found)
  if not tree or tree.kind == "literal" then return found end
  local op = tree.op or ""
  if op == "and" or op == "or" or op == "not" or op:find "^[<>=~]=?$" then
    for _, operand in ipairs(tree) do evidence(operand, value_of, found) end
  else
    local value = value_of(tree.text)
    found[#found + 1] =
      ("%s = %s"):format(tree.text, value == nil and "(missing)" or show.inline(value))
  end
  return found
end

function methods:why(event)
  if type(event) == "number" then event = self.dataset:event(event) end
  local view, index = scopes.locate(event)
  if self.plan.spec.taggers then
    require("perigee.physics.tag").apply(self.plan.spec.taggers, view)
  end
  local task, rows, failed = tasks.new(self.plan, task_spec_of(self), view), {}, nil
  local function value_of(source)
    return expression.reader(task.scope, { source = source, whole = source }, true)(index)
  end
  local function note(label, passed, because)
    rows[#rows + 1] = { label, passed and "passes" or "FAILS", because }
    failed = failed or not passed and label or nil
  end
  for _, row in ipairs(task.rows) do
    local tree = type(row.source) == "string" and parser.parse(row.source) or nil
    note(row.label, value_of(row.source), table.concat(evidence(tree, value_of, {}), ", "))
  end
  if not failed and self.plan.spec.event then
    task:open(nil, true)
    task.visitor.on_cut = note
    task.visitor:run(require("perigee.core.selection").of { index })
  end
  return show.block(("Event %d %s\n%s"):format(event.number,
    failed and ("fails '%s'."):format(text.label(failed)) or "passes every cut.",
    text.table({ "cut", "verdict", "values" }, rows, "  ")))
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
  if not self.outcome then methods.run(self) end
  return ("%s\n%s\n  histograms: %s"):format(text.printable(self.plan.name),
    require("perigee.results.summary").cutflow(self.outcome),
    table.concat(tables.keys(self.plan.histograms), ", "))
end

session.methods = methods

return session
