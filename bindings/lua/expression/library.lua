-- The names that every expression knows.
local check = require "perigee.base.check"
local combine = require "perigee.core.combine"
local list = require "perigee.expression.list"
local missing = require "perigee.script.missing"
local p4 = require "perigee.core.p4"
local solve = require "perigee.core.solve"
local tables = require "perigee.base.tables"
local variables = require "perigee.script.variables"

local methods = list.methods

local library = tables.merged(variables.bare, {
  math = require("perigee.script.random").library(),
  string = tables.merged(string),
  pg = {}, -- each user of the library has its own
  solve = tables.merged(solve, variables.functions),
  select = select, tonumber = tonumber, tostring = tostring, type = type, ipairs = ipairs,
  delta_r = p4.delta_r, delta_phi = p4.delta_phi, mt = p4.mt,
})

for _, name in ipairs { "abs", "sqrt", "exp", "log", "sin", "cos", "tan", "floor", "ceil", "pi" } do
  library[name] = math[name]
end

for _, name in ipairs { "sum", "any", "all", "count", "min", "max" } do
  local of_list, of_numbers = methods[name], math[name]
  library[name] = function(first, ...)
    if type(first) == "table" then return (of_list(first, ...)) end
    if not of_numbers then check.fail("%s needs a collection, not %s", name, type(first)) end
    return of_numbers(first, ...)
  end
end

---The distance to the nearest of the others; infinite if there are none.
---@param object perigee.P4
---@param others perigee.P4[]
---@return number
function library.min_delta_r(object, others)
  if not p4.is(object) then
    missing.check(object)
    check.fail("min_delta_r needs an object, not %s", type(object))
  end
  local least = math.huge
  for i = 1, #others do
    local distance = p4.delta_r(object, others[i])
    if distance < least then least = distance end
  end
  return least
end

---The members of the subset of that size whose mass is nearest; none if there are too few.
---@param objects perigee.P4[]
---@param size integer
---@param mass number
---@return perigee.List
function library.nearest_mass(objects, size, mass)
  return select(-1, combine.best_mass(objects, size, mass)) or list.new()
end

---The same for pairs of one flavour and opposite charge.
---@param leptons perigee.P4[]
---@param mass number
---@return perigee.List
function library.nearest_pair(leptons, mass)
  return select(-1, combine.opposite_pair(leptons, mass)) or list.new()
end

return library
