-- Finds an analysis's mistakes without events, and its expressions that take the slow way.
local cards = require "perigee.physics.cards"
local check = require "perigee.base.check"
local details = require "perigee.script.details"
local expression = require "perigee.expression"
local lint = require "perigee.script.lint"
local notes = require "perigee.script.notes"
local open = require "perigee.events.open"
local scopes = require "perigee.expression.scope"
local tables = require "perigee.base.tables"
local tag = require "perigee.physics.tag"
local tasks = require "perigee.analysis.task"

local review = {}

---@param sample table
---@return userdata? a view of its first input, if that is already reconstructed
local function view_of_input(sample)
  local opened = open(sample.inputs[1], sample)
  local source <close> = opened.source
  if opened.store then return opened.store:view() end
  if opened.kind == "particles" then return nil end
  local _, view = require("perigee.core.input").cursor(source)()
  return view
end

---A view with the collections and fields that the analysis would meet.
---@param sample table
---@param plan perigee.Plan
---@param view? userdata of its input, if no detector is simulated
---@return userdata
---@return string[] the taggers that take the slow way
local function view_for(sample, plan, view)
  local taggers = {}
  if not view then
    local card = cards.get(cards.name_for(plan, sample.detector))
    view, taggers = require("perigee.core.view").new(), tables.merged(card.taggers)
    require("perigee.physics.detector").new(card):declare(view)
    local widened = require("perigee.physics.detector").widening(card)
    details.offer(view, function(kind)
      notes.post("detail wanted", kind)
      local detector = widened(kind)
      if detector then detector:declare(view) end
      return detector and true
    end)
  end
  for name, tagger in pairs(tables.merged(plan.spec.taggers, sample.taggers)) do
    taggers[name] = tag.change(taggers[name], tagger)
  end
  return view, tag.apply(taggers, view) or {}
end

---Looks in the text of the `event` function for fields of its parameters that do not exist.
---@param plan perigee.Plan
---@param scope perigee.Scope
---@param mistakes string[]
local function review_event(plan, scope, mistakes)
  local parameters = {}
  for i, parameter in ipairs {
    { what = "collection or field of an event", fields = tables.merged(scope.names),
      is_open = true },
    { what = "histogram", fields = plan.histograms },
    { what = "cut", fields = scope.cuts },
  } do
    parameters[debug.getlocal(plan.spec.event, i) or i] = parameter
  end
  for place, code in lint.lines_of(plan, plan.spec.event) do
    for owner, name, rest in code:gmatch "%f[%w_.:]([%a_][%w_]*)%.([%a_][%w_]*)()" do
      local parameter = parameters[owner]
      if parameter and parameter.is_open and code:find("^%s*=[^=]", rest) then
        parameter.fields[name] = true
      elseif parameter and parameter.fields[name] == nil
        and not (parameter.is_open and (name == "truth" or scope:has(name))) then
        table.insert(mistakes,
          place .. ": " .. check.unknown(parameter.what, name, parameter.fields))
      end
    end
  end
end

---@param job perigee.Job
---@param sample table
---@param task_spec perigee.TaskSpec
---@return string[] mistakes, string[] slow
function review.task(job, sample, task_spec)
  local plan, mistakes = job.plans[task_spec.analysis], {}
  local cuts, rows = tasks.resolve(plan, task_spec)
  local of_input = sample.files and sample.files ~= "-" and view_of_input(sample) or nil
  local view, slow = view_for(sample, plan, of_input)
  local scope = tasks.scope(plan, cuts, view)

  local function try(rule, compile, ...)
    local ok, result = pcall(compile, scope, ...)
    local why = ok and (result.why_slow or result.why)
    if not ok then table.insert(mistakes, result) end
    if why then
      local quoted = type(rule.source) == "string" and '"' .. rule.source .. '" ' or ""
      table.insert(slow, ("%s: %s(%s)"):format(rule.place(), quoted, why))
    end
  end
  for _, name in ipairs(tables.keys(plan.definitions)) do
    try(scopes.rule_of(plan.definitions[name]), scope.node, name)
  end
  for _, row in ipairs(rows) do try(row, expression.condition, row) end
  for _, name in ipairs(tables.keys(plan.histograms)) do
    local x, y = table.unpack(plan.histograms[name])
    if x.rule then
      try(x.rule, expression.filling, { x.rule, y and y.rule })
    elseif not plan.spec.event then
      table.insert(mistakes, ("%s: nothing fills the histogram '%s'"):format(plan.path, name))
    end
  end
  if plan.spec.event then review_event(plan, scope, mistakes) end
  return mistakes, slow
end

---What a sample's expressions are sure to ask of the detector. Functions show it only as they run.
---@param job perigee.Job
---@param sample table
---@return string[] kinds, as script/details.lua has them
function review.details(job, sample)
  return notes.gather(function()
    for _, task_spec in ipairs(sample.tasks) do
      local plan = job.plans[task_spec.analysis]
      pcall(tasks.new, plan, task_spec, (view_for(sample, plan)))
    end
  end)["detail wanted"]
end

return review
