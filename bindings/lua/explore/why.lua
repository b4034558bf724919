-- Each row's verdict on one event, with the values that it went by.
local expression = require "perigee.expression"
local parser = require "perigee.expression.parser"
local scopes = require "perigee.expression.scope"
local show = require "perigee.script.show"
local tasks = require "perigee.analysis.task"
local text = require "perigee.base.text"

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

---@param plan perigee.Plan
---@param task_spec perigee.TaskSpec
---@param event perigee.Event
---@return string
return function(plan, task_spec, event)
  local view, index = scopes.locate(event)
  if plan.spec.taggers then
    require("perigee.physics.tag").apply(plan.spec.taggers, view)
  end
  local task, rows, failed = tasks.new(plan, task_spec, view), {}, nil
  local function value_of(source)
    return expression.reader(task.scope, { source = source, whole = source }, true)(index)
  end
  local function note(label, passed, because)
    rows[#rows + 1] = { label, passed and "passes" or "FAILS", because }
    failed = failed or not passed and label or nil
  end
  local function note_weight(label, factor)
    rows[#rows + 1] = { label, "weighs", task_spec.is_data and "data keep their weight"
      or factor and "by " .. show.inline(factor) }
  end
  for _, row in ipairs(task.rows) do
    local tree = type(row.source) == "string" and parser.parse(row.source) or nil
    if row.weight then
      note_weight(row.label, not (failed or task_spec.is_data) and value_of(row.weight.source)
        or nil)
    else
      note(row.label, value_of(row.source), table.concat(evidence(tree, value_of, {}), ", "))
    end
  end
  if not failed and plan.spec.event then
    task:open(nil, true)
    task.visitor.on_weigh = note_weight
    function task.visitor.on_cut(label, passed) note(label, passed) end
    task.visitor:run(require("perigee.core.selection").of { index })
  end
  return ("Event %d %s\n%s"):format(event.number,
    failed and ("fails '%s'."):format(text.label(failed)) or "passes every cut.",
    text.table({ "cut", "verdict", "values" }, rows, "  "))
end
