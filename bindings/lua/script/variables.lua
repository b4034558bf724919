-- The engine's table of kinematic variables, as Lua functions and as their annotations.
local variables = { rows = require "perigee.core.variables", functions = {}, bare = {} }

for _, row in ipairs(variables.rows) do
  variables.functions[row.name], variables.bare[row.name] = row.call, row.bare and row.call or nil
end

---@param result string one of a row's results
---@return boolean
function variables.may_be_nil(result)
  return result:find "^[%w_]*%?" ~= nil
end

-- The library's names that a field of a plain table may share, and be nil: see variables.yields.
local YIELDING = { product = true, closest = true, recluster = true }
for name in pairs(variables.bare) do YIELDING[name] = name ~= "mt2" or nil end

---Whether, in an expression about a plain table, a name means its field even where that is nil.
---@param name string
---@param text string the expression
---@return boolean
function variables.yields(name, text)
  return YIELDING[name] and not text:find("%f[%w_]" .. name .. "%s*[({]") or false
end

local TYPES = { s = "number", v = "perigee.P4", l = "perigee.P4[]", j = "perigee.P4|perigee.P4[]",
  [":"] = "number|string|function" }

---@return string the text of share/annotations/variables.lua
function variables.annotations()
  local out = require("perigee.base.lines").new()
  local function add(...) out:add((string.format(...):gsub(" +$", ""))) end
  add "---@meta\n-- Written by scripts/reference.lua, from engine/expression/variables.c.\n"
  add "---@class perigee.solve\nlocal solve = {}"
  for _, row in ipairs(variables.rows) do
    local names = {}
    add("\n---%s", table.concat(require("perigee.base.text").wrap(row.help, 97), "\n---"))
    for i, parameter in ipairs(row) do
      names[i] = parameter.name
      add("---@param %s%s %s %s", parameter.name, parameter.otherwise and "?" or "",
        TYPES[parameter.type], parameter.about or "")
    end
    for _, result in ipairs(row.results) do
      add("---@return %s%s", TYPES[row.signature:sub(1, 1)], result:gsub("^([%w_]*)(%??)", "%2 %1"))
    end
    add("function solve.%s(%s) end", row.name, table.concat(names, ", "))
  end
  return out:text()
end

return variables
