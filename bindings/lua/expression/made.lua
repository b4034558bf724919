-- The nodes of lists that an expression makes: by joining two, by reclustering, or of a jet's
-- members. Where the objects are new, a node's `collection` is no name, but their schema.
local nodes = require "perigee.expression.nodes"
local tables = require "perigee.base.tables"

local made = {}

---@param node table
---@return boolean whether its objects are those of no collection of the view
function made.is(node)
  return type(node.collection) == "table"
end

---The kind of each field of a node's objects; false for one that only Lua can read.
---@param node table
---@param scope perigee.Scope
---@return table<string, string|false>
function made.fields(node, scope)
  local collection = node.collection
  if not made.is(node) then return collection and scope.schema[collection].fields or {} end
  if collection.members then return { n_constituents = "integer" } end
  local a, b = made.fields(collection[1], scope), made.fields(collection[2], scope)
  local kinds = tables.merged(a, b)
  for name in pairs(kinds) do kinds[name] = a[name] == b[name] and a[name] end
  return kinds
end

---@param a table
---@param b table
---@return table the node of `a .. b`
function made.joined(a, b)
  local alike = a.collection == b.collection and not made.is(a)
  return nodes.make("list", { op = "join", collection = alike and a.collection or { a, b }, a, b })
end

---@param list table
---@param ... table the largest radius, rho and the least radius
---@return table
function made.reclustered(list, ...)
  return nodes.make("list", { op = "recluster", collection = { members = list }, list, ... })
end

---@param jet table an object
---@param scope perigee.Scope
---@return table the node of its constituents
function made.members(jet, scope)
  local collection = jet.collection
  if made.is(jet) then
    return collection.members
      and { type = "list", op = "members", collection = collection.members.collection, jet }
      or nodes.lua "the constituents of joined objects"
  end
  local name = (scope.schema[collection].origin or collection) .. "_constituents"
  local kinds = scope:has(name) and made.fields(jet, scope) or {}
  return kinds.n_constituents and kinds.first_constituent and not kinds.constituents
    and { type = "list", op = "members", name = name, collection = name, jet }
    or nodes.lua "these constituents"
end

return made
