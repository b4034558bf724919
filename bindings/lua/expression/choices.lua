-- The nodes of `and` and `or`, as conditions and as choices between numbers or objects.
--
-- `condition and object` is a scalar, since it may be false. Its `offers` is the object, or nil
-- where the condition fails, for an `or` to take up.
local made = require "perigee.expression.made"
local nodes = require "perigee.expression.nodes"

local condition, make = nodes.condition, nodes.make

local choices = {}

---@param node table
---@return table? an object or a choice
local function offer_of(node)
  return node.offers or (node.type == "object" or node.type == "choice") and node or nil
end

---@param first table an object or a choice
---@param second table an object
---@return table
local function otherwise(first, second)
  if first.type == "object" and first.collection == second.collection and not made.is(first) then
    return make("object", { op = "otherwise", collection = first.collection, first, second })
  end
  return make("choice", { first, second })
end

---@param op "and"|"or"
---@param a table
---@param b table
---@return table
function choices.logical(op, a, b)
  local first, second = offer_of(a), offer_of(b)
  if op == "or" and first and b.type == "object" then return otherwise(first, b) end
  local node = make("scalar", { op = op == "and" and "both" or "either", whole = a.whole or b.whole,
    condition(a), condition(b) })
  if node.type == "scalar" and second and second.type == "object" then
    if op == "and" then
      node.offers =
        make("object", { op = "provided", collection = second.collection, second, node[1] })
    elseif first then
      node.offers = otherwise(first, second)
    end
  end
  return node
end

return choices
