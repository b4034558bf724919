-- The typed nodes that the engine runs, and the conversions between their types.
--
-- A node's `type` is "scalar", "object", "vector" or "list", which the engine knows; or
--   "choice"  the first of two objects that exists: `a or b`
--   "each"    a field of every object of a list: `jets.pt`
--   "static"  a `value` that is known now, and is no scalar: a table, a string, a function
--   "lua"     anything else, with the reason in `why`
-- `whole` marks a scalar that Lua may hold as an integer.
local QUANTITIES = require("perigee.core.p4").quantities

local nodes = {}

nodes.QUANTITY = {}
for index, name in ipairs(QUANTITIES) do nodes.QUANTITY[name] = index end

---@param why string
---@return table
function nodes.lua(why)
  return { type = "lua", why = why }
end

---A node, unless one of its operands is for Lua.
---@param type string
---@param node table
---@return table
function nodes.make(type, node)
  for _, operand in ipairs(node) do
    if operand.type == "lua" then return operand end
  end
  node.type = type
  return node
end

local make = nodes.make

---@param value any
---@return table
function nodes.constant(value)
  if value ~= nil and type(value) ~= "number" and type(value) ~= "boolean" then
    return { type = "static", value = value }
  end
  local whole = math.type(value) == "integer"
  if whole and (value >= 1 << 53 or value <= -(1 << 53)) then
    return nodes.lua "a very large integer"
  end
  return { type = "scalar", op = "constant", value = value, whole = whole }
end

---@param node table
---@return table that gives up wherever doubles and Lua's integers part ways
function nodes.guarded(node)
  return make("scalar", { op = "integer", whole = true, node })
end

---@param name string one of the engine's functions
---@return table
function nodes.call(name, ...)
  return make("scalar", { op = "call", name = name, ... })
end

---@param node? table
---@return table
function nodes.scalar(node)
  if node and (node.type == "scalar" or node.type == "lua") then return node end
  return nodes.lua "an operand is not a number"
end

---For where only truth matters, or a comparison with nil.
---@param node table
---@return table
function nodes.condition(node)
  if node.type == "object" then return make("scalar", { op = "exists", node }) end
  if node.type == "choice" then
    return make("scalar", { op = "either", nodes.condition(node[1]), nodes.condition(node[2]) })
  end
  return nodes.scalar(node)
end

---@param node? table
---@return table
function nodes.vector(node)
  if node and node.type == "object" then return make("vector", { op = "vector", node }) end
  if node and (node.type == "vector" or node.type == "lua") then return node end
  return nodes.lua "an operand is not one four-vector"
end

---@param node? table
---@return table
function nodes.list(node)
  if node and (node.type == "list" or node.type == "lua") then return node end
  return nodes.lua "an operand is not a collection"
end

---pt, eta and the rest. An object has its first four as measured.
---@param node? table
---@param name string
---@return table
function nodes.quantity(node, name)
  local index = nodes.QUANTITY[name]
  if node and node.type == "object" and index <= 4 then
    return make("scalar", { op = "column", name = name, node })
  end
  return make("scalar", { op = "quantity", index = index, nodes.vector(node) })
end

return nodes
