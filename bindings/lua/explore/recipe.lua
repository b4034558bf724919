-- How a drawing came about, which its datasets remember so that they can write it as an analysis.
local tables = require "perigee.base.tables"

local recipe = {}

---@class perigee.Recipe a histogram that is filled, or what is derived from some
---@field title string
---@field dataset? perigee.Dataset that filled it
---@field rules? perigee.Rule[]
---@field spec? table as an analysis declares it
---@field format? string Lua with a %s for each operand
---@field operands? (perigee.Recipe|number)[]

---@param one perigee.Recipe|number
---@param action fun(filled: perigee.Recipe)
function recipe.each_filled(one, action)
  if type(one) == "number" then return end
  if one.dataset then action(one) end
  for _, operand in ipairs(one.operands or {}) do recipe.each_filled(operand, action) end
end

---@param one perigee.Recipe
---@return perigee.Recipe
function recipe.noted(one)
  recipe.each_filled(one, function(filled)
    local plotted = filled.dataset.plotted
    if plotted[#plotted] ~= one then plotted[#plotted + 1] = one end
  end)
  return one
end

---@param word string for its name
---@param format string
---@param ... perigee.Recipe|number|false
---@return perigee.Recipe|false if an operand has no recipe
function recipe.derived(word, format, ...)
  local operands, title = { ... }, nil
  for _, operand in ipairs(operands) do
    if not operand then return false end
    title = title or type(operand) == "table" and operand.title
  end
  return recipe.noted { title = title .. " " .. word, format = format, operands = operands }
end

---The same with more in its declaration; or if it has none, with a method called on it.
---@param one perigee.Recipe|false
---@param changes table
---@param call string|false
---@return perigee.Recipe|false
function recipe.changed(one, changes, call)
  if not one then return false end
  if one.spec and not (one.spec.normalise and changes.normalise) then
    return recipe.noted(tables.merged(one, { spec = tables.merged(one.spec, changes) }))
  end
  return call and recipe.noted { title = one.title, format = "%s" .. call:gsub("%%", "%%%%"),
    operands = { one } }
end

return recipe
