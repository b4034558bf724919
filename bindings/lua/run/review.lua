-- Finds an analysis's mistakes without events, and its expressions that take the slow way.
local check = require "perigee.check"
local expression = require "perigee.expression"
local feed = require "perigee.run.feed"
local scopes = require "perigee.scope"
local tag = require "perigee.tag"
local tasks = require "perigee.run.task"

local review = {}

---An empty view with the collections and fields that the analysis would meet.
---@param job table
---@param sample table
---@param plan perigee.Plan
---@param has_input boolean
---@return userdata
local function empty_view(job, sample, plan, has_input)
  local opened = has_input and sample.files and feed.open(sample.inputs[1], sample) or {}
  local source <close> = opened.source
  local view, taggers = opened.store and opened.store:view(), {}
  if opened.kind == "objects" then
    view = select(2, require("perigee.core.input").cursor(source)())
  elseif not view then
    local card = require("perigee.run.worker").card(sample.detector or plan.spec.detector
      or feed.DEFAULT_DETECTOR)
    view, taggers = require("perigee.core.view").new(), check.merged(card.taggers)
    require("perigee.detector").new(card,
      { bulky = require("perigee.run.job").orders(job, sample).bulky })
      :declare(view)
  end
  for name, tagger in pairs(check.merged(plan.spec.taggers, sample.taggers)) do
    taggers[name] = tag.change(taggers[name], tagger)
  end
  tag.apply(taggers, view)
  return view
end

---Looks in the text of the `event` function for fields of its parameters that do not exist.
---@param plan perigee.Plan
---@param scope perigee.Scope
---@param mistakes string[]
local function review_event(plan, scope, mistakes)
  local info = debug.getinfo(plan.spec.event, "S")
  local source = plan.origin and plan.origin.files[info.source:sub(2)] or ""
  local valid =
    { { "collection or field of an event", scope.names }, { "histogram", plan.histograms },
    { "cut", scope.values } }
  local number = 0
  for line in source:gmatch "[^\n]*" do
    number = number + 1
    local within = number >= info.linedefined and number <= info.lastlinedefined
    local code = within and " " .. line:gsub('"[^"]*"', ""):gsub("'[^']*'", ""):gsub("%-%-.*", "")
      or ""
    for at, owner, name in code:gmatch "[^%w_.:]()([%a_][%w_]*)%.([%a_][%w_]*)" do
      for i, kind in ipairs(valid) do
        local is_set = code:find("^[%w_.]+%s*=[^=]", at)
        if i == 1 and is_set and owner == debug.getlocal(plan.spec.event, 1) then
          kind[2] = check.merged(kind[2], { [name] = true })
        elseif owner == debug.getlocal(plan.spec.event, i) and kind[2][name] == nil then
          table.insert(mistakes, ("%s:%d: %s"):format(info.source:sub(2), number,
            check.unknown(kind[1], name, kind[2])))
        end
      end
    end
  end
end

---@param job table
---@param sample table
---@param order perigee.TaskOrder
---@param has_input boolean
---@return string[] mistakes, string[] slow
function review.task(job, sample, order, has_input)
  local plan, mistakes, slow = job.plans[order.analysis], {}, {}
  local cuts, rows = tasks.resolve(plan, order)
  local scope = scopes.new(empty_view(job, sample, plan, has_input),
    { cuts = cuts, definitions = plan.definitions })
  local function try(rule, action, ...)
    local ok, result = pcall(action, ...)
    local why = ok and (result.why_slow or result.why)
    if not ok then table.insert(mistakes, result) end
    if why then
      table.insert(slow, ("%s: %s(%s)"):format(rule.place(),
        type(rule.source) == "string" and '"' .. rule.source .. '" ' or "", why))
    end
  end
  for _, name in ipairs(check.keys(plan.definitions)) do
    local definition = plan.definitions[name]
    try({ source = definition.value or definition.where, place = definition.place }, scope.node,
      scope, name)
  end
  for _, row in ipairs(rows) do try(row, expression.condition, scope, row) end
  for _, name in ipairs(check.keys(plan.histograms)) do
    local x, y = table.unpack(plan.histograms[name])
    if x.rule then try(x.rule, expression.filling, scope, { x.rule, y and y.rule }) end
    if not (x.rule or plan.spec.event) then
      table.insert(mistakes,
        ("%s: nothing fills the histogram '%s': give it a `fill`"):format(plan.path, name))
    end
  end
  if plan.spec.event then review_event(plan, scope, mistakes) end
  return mistakes, slow
end

return review
