-- Collections: plain arrays with methods. A method's argument is a function of one item, or an
-- expression in the item's fields, such as "btag and pt > 30".
local check = require "perigee.base.check"
local missing = require "perigee.script.missing"
local p4 = require "perigee.core.p4"

local list = {}
local methods = {}
local List = { __metatable = "perigee.list" }

---@param items? any[]
---@return perigee.List
function list.new(items)
  return setmetatable(items and table.move(items, 1, #items, 1, {}) or {}, List)
end

---@return table
function list.metatable()
  return List
end

---@param value any
---@return boolean
function list.is(value)
  return getmetatable(value) == List.__metatable
end

---@param item any
---@return any
local function itself(item)
  return item
end

local loaded_interpreter

---It needs this module in turn, so it is loaded late.
---@return table
local function interpreter()
  loaded_interpreter = loaded_interpreter or require "perigee.expression.interpreter"
  return loaded_interpreter
end

---@param rule string|function|nil
---@return function
local function as_function(rule)
  if type(rule) == "string" then return interpreter().of_item(rule) end
  return rule or itself
end

-- The mistakes in each condition that has been used on objects; false if another expression holds
-- it, and has warned of them. The limit is for scripts that make a new one for each event.
local mistakes_in, reviews_left, SOUND = {}, 1000, {}

---@param mistake? string
---@param rule string|function
local function warn(mistake, rule)
  if not mistake then return end
  require("perigee.script.notes").warn_here(("in %s: %s")
    :format(type(rule) == "string" and '"' .. rule .. '"' or "a condition on objects", mistake))
end

---@param rule string
---@param item any
---@return boolean whether all has been said that there is to say
local function review(rule, item)
  if mistakes_in[rule] == nil and reviews_left > 0 and p4.is(item) then
    local lint = require "perigee.expression.lint"
    local found = not lint.inner_texts[rule] and lint.on_object(rule, item)
    mistakes_in[rule] = found and (found[1] and found or SOUND)
    reviews_left = reviews_left - 1
  end
  local mistakes = mistakes_in[rule]
  if not (mistakes and mistakes[1]) then return mistakes == false end
  for _, mistake in ipairs(mistakes) do warn(mistake, rule) end
  return true
end

function methods:filter(rule)
  local test, kept = as_function(rule), {}
  local warned = not rule or test ~= rule and mistakes_in[rule] ~= SOUND and #self > 0
    and review(rule, self[1])
  for i = 1, #self do
    local verdict = test(self[i])
    if verdict then
      kept[#kept + 1] = self[i]
      if verdict ~= true and not warned and p4.is(self[i]) then
        warned = true
        warn(require("perigee.expression.lint").verdict(verdict), rule)
      end
    end
  end
  return setmetatable(kept, List)
end

function methods:map(rule)
  local value_of, values = as_function(rule), {}
  for i = 1, #self do values[#values + 1] = value_of(self[i]) end
  return setmetatable(values, List)
end

function methods:count(rule)
  return #methods.filter(self, rule)
end

function methods:any(rule)
  return #methods.filter(self, rule) > 0
end

function methods:all(rule)
  return methods.count(self, rule) == #self
end

function methods:sum(rule)
  if not rule and (#self == 0 or p4.is(self[1])) then
    local total = p4.new(0, 0, 0, 0)
    for i = 1, #self do total = total + self[i] end
    return total
  end
  local value_of, total = as_function(rule), 0
  for i = 1, #self do total = total + value_of(self[i]) end
  return total
end

---A rule's value for each item. A number stands for itself.
---@param items any[]
---@param rule string|function|number|nil
---@return number[]
function list.numbers(items, rule)
  local value_of, values = type(rule) ~= "number" and as_function(rule), {}
  for i = 1, #items do
    values[i] = rule
    if value_of then values[i] = value_of(items[i]) end
    if type(values[i]) ~= "number" then
      check.fail("a number is needed for each item, and item %d gives %s", i, type(values[i]))
    end
  end
  return values
end

function methods:product(rule)
  local total = 1.0
  for _, value in ipairs(list.numbers(self, rule)) do total = total * value end
  return total
end

---@param pick fun(a: number, b: number): number
---@return function
local function extreme(pick)
  return function(self, rule)
    local value_of, best, owner = as_function(rule), nil, nil
    for i = 1, #self do
      local value = value_of(self[i])
      if type(value) ~= "number" then
        check.fail("min and max need numbers, not %s", type(value))
      end
      if i == 1 or pick(value, best) then best, owner = value, self[i] end
    end
    return best, owner or missing.object()
  end
end

methods.min = extreme(function(a, b) return a < b end)
methods.max = extreme(function(a, b) return a > b end)

function methods:sorted(rule)
  local value_of, order, values = as_function(rule or "-pt"), {}, {}
  for i = 1, #self do order[i], values[i] = i, value_of(self[i]) end
  table.sort(order, function(a, b)
    return values[a] < values[b] or values[a] == values[b] and a < b
  end)
  for i, index in ipairs(order) do order[i] = self[index] end
  return setmetatable(order, List)
end

function methods:first(count)
  return setmetatable(table.move(self, 1, math.min(count, #self), 1, {}), List)
end

function methods:contains(wanted)
  for i = 1, #self do
    if self[i] == wanted then return true end
  end
  return false
end

methods.without = require("perigee.core.list").without

local NEXT_ITEM, BELOW_ONE = ipairs {}, { [0] = true, [-1] = true, [-2] = true }

-- Items may have a field called `product`. The list of those then serves as the method too.
local FieldOrProduct = { __call = function(_, ...) return methods.product(...) end }

---@param item any
---@return boolean
local function has_product(item)
  local readable, value = pcall(p4.own_field, item, "product")
  return readable and value ~= nil or type(item) == "table"
end

---A name that is not a method gives that field of every item: `jets.pt`.
function List:__index(key)
  if key == "product" and (#self == 0 or has_product(self[1])) then
    local values = methods.map(self, function(item) return item.product end)
    return table.move(values, 1, #values, 1, setmetatable({}, FieldOrProduct))
  end
  if methods[key] then return methods[key] end
  if type(key) == "string" then return methods.map(self, function(item) return item[key] end) end
  if BELOW_ONE[key] then require("perigee.script.lint").indexed_below_one() end
  if missing.trial and debug.getinfo(2, "f").func ~= NEXT_ITEM then return missing.object() end
  return nil
end

function List.__concat(a, b)
  if type(a) ~= "table" or type(b) ~= "table" then check.fail "only a list joins a list" end
  return table.move(b, 1, #b, #a + 1, list.new(a))
end

function List:__tostring()
  return require("perigee.script.show").list(self)
end

for name, value in pairs(List) do FieldOrProduct[name] = value end

list.methods = methods

return list
