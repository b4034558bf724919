-- An expression about each object of a collection, outside any analysis: a tagger's.
local expression = require "perigee.expression"
local interpreter = require "perigee.expression.interpreter"
local lint = require "perigee.expression.lint"
local lower = require "perigee.expression.lower"
local nodes = require "perigee.expression.nodes"
local scopes = require "perigee.expression.scope"

local items = {}

---@class perigee.Items
---@field program? userdata gives the objects that count, and a value for each
---@field why_slow? string
---@field enter fun(index: integer) puts an event in hand
---@field value fun(object: perigee.P4): any of an object of that event

---@param list table
---@param settings table
---@return table the objects within the tagger's limits
local function within_limits(list, settings)
  local item = { type = "object", op = "self", collection = list.collection }
  local function narrow(low, high)
    local test = nodes.make("scalar", { op = "at_most", low, high })
    list = nodes.make("list", { op = "filter", collection = list.collection, list, test })
  end
  local size_of_eta = nodes.make("scalar", { op = "absolute", nodes.quantity(item, "eta") })
  if settings.eta then narrow(size_of_eta, nodes.constant(settings.eta)) end
  if settings.pt then narrow(nodes.constant(settings.pt), nodes.quantity(item, "pt")) end
  return list
end

---@param view userdata
---@param settings { tag: string, collection: string, functions?: table, eta?: number, pt?: number }
---@param what string names it in warnings
---@return perigee.Items
function items.new(view, settings, what)
  local scope = scopes.new(view, { functions = settings.functions })
  local rule, all = { source = settings.tag, what = what }, scope:node(settings.collection)
  local node = expression.for_rule(rule, lower.text, rule.source, scope, all)
  expression.warn(rule, lint.text(rule.source, scope, false, settings.collection))
  local program, why_slow =
    expression.compile(view, { within_limits(all, settings), nodes.scalar(node) })
  local of_item = interpreter.of_item(rule.source)
  return { program = program, why_slow = why_slow,
    enter = function(index) scope:enter(index) end,
    value = function(object) return expression.for_rule(rule, of_item, object) end }
end

return items
