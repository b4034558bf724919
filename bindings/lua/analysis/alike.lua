-- Tells which rules mean the same in two tasks of an analysis, so that regions, cut sets and the
-- points of a scan compile and count them once. It goes by the words in a rule, and where those
-- may not tell all, it takes the rule to read every cut.
local scopes = require "perigee.expression.scope"
local tables = require "perigee.base.tables"

local alike = {}

local EVERYTHING = {}
local FOR_MESSAGES = { place = true, places = true, what = true }
-- These could put a name together, or look one up.
local NAMES_THINGS = { "[\"'%]]%s*%.%.", "%.%.%s*[\"'%[]", "\\", "%f[%w_]cuts%f[^%w_.]",
  "%f[%w_]ev%f[^%w_.]", "%f[%w_]string%f[^%w_]", "[\"'%]]%s*%)%s*:%s*format", ":%s*g?sub" }

---@param source any
---@return boolean whether it may read what its words do not name
local function is_opaque(source)
  if type(source) ~= "string" then return type(source) == "function" end
  for _, pattern in ipairs(NAMES_THINGS) do
    if source:find(pattern) then return true end
  end
  return false
end

---@param plan perigee.Plan
---@param source any
---@param reached table<string, true> gains the names that it leads to
---@return boolean is_known
local function follow(plan, source, reached)
  if type(source) == "table" then
    for key, part in pairs(source) do
      local is_rule = not (source.place and FOR_MESSAGES[key])
      if is_rule and not follow(plan, part, reached) then return false end
    end
    return true
  end
  if is_opaque(source) then return false end
  for word in (type(source) == "string" and source or ""):gmatch "[%a_][%w_]*" do
    if not reached[word] then
      reached[word] = true
      local cut = type(plan.cuts[word])
      if cut == "string" or cut == "table" or cut == "function"
        or type((plan.spec.functions or {})[word]) == "function"
        or not follow(plan, { plan.definitions[word], (scopes.STANDARD[word] or {}).from,
          word:match "^all_(.*)", word == "met" and plan.corrected or nil }, reached) then
        return false
      end
    end
  end
  return true
end

---@param plan perigee.Plan
---@param source any
---@return table<string, true>
local function reach_of(plan, source)
  plan.reaches = plan.reaches or {}
  if not plan.reaches[source] then
    local reached = {}
    plan.reaches[source] = follow(plan, source, reached) and reached or EVERYTHING
  end
  return plan.reaches[source]
end

---@param value any
---@return string|false
local function spell(value)
  return (type(value) == "number" or type(value) == "boolean" or type(value) == "string")
    and ("%q"):format(value)
end

---@class perigee.Likeness how one task differs from its analysis as that is written
---@field changes { name: string, text: string }[]
local Likeness = {}
Likeness.__index = Likeness

---@param plan perigee.Plan
---@param task_spec perigee.TaskSpec
---@param variation? string of its objects
---@return perigee.Likeness
function alike.new(plan, task_spec, variation)
  local of_region = task_spec.region and plan.regions[task_spec.region].cuts or {}
  local changed, changes = tables.merged(task_spec.set, of_region), {}
  for _, name in ipairs(tables.keys(changed)) do
    local spelt = spell(changed[name])
    if not spelt or spelt ~= spell(plan.cuts[name]) then
      -- Any other value is known by where it comes from.
      spelt = spelt or of_region[name] ~= nil and "of " .. task_spec.region
        or "of the set " .. tostring(task_spec.cut_set)
      changes[#changes + 1] = { name = name, text = ("\0%s=%s"):format(name, spelt) }
    end
  end
  return setmetatable({ plan = plan, changes = changes, variation = variation, known = {} },
    Likeness)
end

---A text that is the same for tasks in which an expression or function means the same.
---@param source? string|function|number without one, for tasks that differ in nothing
---@return string
function Likeness:of(source)
  if not (self.changes[1] or self.variation) then return "" end
  self.known[source or false] = self.known[source or false]
    or self:spell(source and reach_of(self.plan, source) or EVERYTHING)
  return self.known[source or false]
end

---@param reached table<string, true>
---@return string
function Likeness:spell(reached)
  local signature = ""
  for _, change in ipairs(self.changes) do
    if reached == EVERYTHING or reached[change.name] then signature = signature .. change.text end
  end
  for _, name in ipairs(self.variation and self.plan.corrected or {}) do
    if (self.plan.definitions[name].variations or {})[self.variation]
      and (reached == EVERYTHING or reached[name]) then
      return signature .. "\0" .. self.variation
    end
  end
  return signature
end

---The same for a row, and it differs between rows. It holds within one Lua state.
---@param row table
---@return string
function Likeness:of_row(row)
  if not row.weight then return tostring(row.source) .. "\1" .. self:of(row.source) end
  local parts = { row.label }
  for i, rule in ipairs { row.weight, row.up, row.down } do parts[i + 1] = self:of_row(rule) end
  return table.concat(parts, "\2")
end

---Gives each task `row_ids`: for each row, a number that is the same wherever that row and all
---before it are. Threads get these, since their copies of a script could be worded differently.
---@param plans perigee.Plan[]
---@param task_specs perigee.TaskSpec[]
function alike.number_rows(plans, task_specs)
  local after, count = {}, 0
  for _, task_spec in ipairs(task_specs) do
    local plan, ids = plans[task_spec.analysis], {}
    local likeness, before = alike.new(plan, task_spec), plan
    for i, row in ipairs((task_spec.region and plan.regions[task_spec.region] or plan).rows) do
      local signature = likeness:of_row(row)
      after[before] = after[before] or {}
      if not after[before][signature] then
        count = count + 1
        after[before][signature] = count
      end
      before = after[before][signature]
      ids[i] = before
    end
    task_spec.row_ids = ids
  end
end

return alike
