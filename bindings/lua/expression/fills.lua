-- How the values of one or two rules become fills: lists in pairs, labels and conditions.
local check = require "perigee.base.check"
local nodes = require "perigee.expression.nodes"
local parser = require "perigee.expression.parser"
local text = require "perigee.base.text"

local fills = {}

---@alias perigee.Takes "condition"|table<string|integer, integer> or the places of categories

---The place of a value on an axis that takes no plain numbers.
---@param value any
---@param takes perigee.Takes
---@return number
function fills.number_of(value, takes)
  if takes == "condition" then
    if type(value) ~= "number" then return value and 1 or 0 end
    if value == 0 or value == 1 then return value end
    check.fail("an efficiency takes a condition, not the number %s; compare it with one", value)
  end
  if takes[value] then return takes[value] end
  local names = {}
  for name, place in pairs(takes) do names[place] = tostring(name) end
  if type(value) == "string" then check.fail("%s", check.unknown("category", value, names)) end
  check.fail("%s is none of the categories: %s", text.literal(value), table.concat(names, ", "))
end

---@param source string
---@param change fun(rule: string): string?
---@return string? the source with another rule for its last `map`; nil unless it ends with one
local function remapped(source, change)
  local tree = parser.parse(source) or {}
  local rule = tree.kind == "method" and tree.name == "map" and #tree == 2 and tree[2].value
  rule = type(rule) == "string" and change(rule)
  return rule and ("%s:map(%q)"):format(tree[1].text, rule) or nil
end

---`map` leaves out a nil, which would pair the later values with those of other objects.
---@param source string
---@return string
function fills.keeping_places(source)
  return remapped(source, function(rule) return ("(%s\n) or false"):format(rule) end) or source
end

---@param tree? table
---@param places table
---@return string? nil if it could give anything but a label that it spells out, nil or false
local function with_places(tree, places)
  if tree and tree.kind == "literal" then
    return tree.value and tostring(fills.number_of(tree.value, places)) or "false"
  elseif tree and (tree.op == "and" or tree.op == "or") then
    local first = tree.op == "and" and tree[1].text or with_places(tree[1], places)
    local second = with_places(tree[2], places)
    return first and second and ("((%s) %s %s)"):format(first, tree.op, second)
  end
end

---The engine knows no text, so it gets the places of categories for their labels.
---@param source string
---@param takes? perigee.Takes
---@return string? nil if only Lua can tell the category
function fills.numbered(source, takes)
  if type(takes) ~= "table" then return source end
  local function numbered(rule) return with_places(parser.parse(rule), takes) end
  return remapped(source, numbered) or numbered(source)
end

---A value of the event goes with each value of a list on the other axis.
---@param found table[] the node of each axis
---@param compile fun(roots: table[]): userdata?, string?
---@return userdata? x, userdata? y, string? why_slow
function fills.programs(found, compile)
  local programs, list = {}, nil
  for _, node in ipairs(found) do
    if node.type == "each" and list and compile { list } ~= compile { node[1] } then
      return nil, nil, "its axes are filled from different lists"
    end
    list = node.type == "each" and node[1] or list
  end
  for i, node in ipairs(found) do
    local value = node.type == "each" and node[2] or nodes.scalar(node)
    local program, why_slow = compile(list and { list, value } or { value })
    if not program then return nil, nil, why_slow end
    programs[i] = program
  end
  return programs[1], programs[2]
end

---@param value any
---@param rule perigee.Rule
---@param blame fun(rule: perigee.Rule, problem: any)
---@return number? nil if it fills nothing
local function number_for(value, rule, blame)
  if rule.takes and (value or rule.takes == "condition") then
    local known, number = pcall(fills.number_of, value, rule.takes)
    return known and number or blame(rule, number)
  elseif value and type(value) ~= "number" then
    blame(rule, ("a histogram takes numbers, not %s"):format(
      type(value) == "userdata" and "an object; name its field, such as .pt"
        or "a " .. type(value)))
  end
  return value or nil
end

---What the programs do, for the event in hand.
---@param rules perigee.Rule[]
---@param found table[] their nodes
---@param values (fun(): any)[] their values
---@param blame fun(rule: perigee.Rule, problem: any)
---@return fun(filler: userdata)
function fills.in_lua(rules, found, values, blame)
  local x_rule, y_rule = rules[1], rules[2]
  -- With no objects, the engine never asks for the value that would go with each.
  local first = y_rule and found[2].type == "each" and found[1].type ~= "each" and 2 or 1
  return function(filler)
    local given = { [first] = values[first]() }
    if type(given[first]) == "table" and #given[first] == 0 and found[first].type == "each"
      and not (y_rule and found[3 - first].type ~= "scalar") then
      return
    end
    if y_rule then given[3 - first] = values[3 - first]() end
    local xs, ys = given[1], given[2]
    local n_x, n_y = type(xs) == "table" and #xs, type(ys) == "table" and #ys
    if n_x and n_y and n_x ~= n_y then
      blame(y_rule, ("it gives %s for the %d of the first axis; take both from one list"):format(
        text.count(n_y, "value"), n_x))
    elseif ys == nil and y_rule and found[2].type == "each" then
      return
    end
    for i = 1, n_x or n_y or 1 do
      local x, y = xs, ys
      if n_x then x = xs[i] end
      if n_y then y = ys[i] end
      if n_y and y_rule.takes == "condition" and type(y) == "userdata" then
        blame(y_rule, "an efficiency takes conditions, not a list of objects; write #LIST > 0 for "
          .. "the event, or LIST:map 'CONDITION' for each")
      end
      x, y = number_for(x, x_rule, blame), y_rule and number_for(y, y_rule, blame)
      if x and (y or not y_rule) then filler:fill(x, y) end
    end
  end
end

return fills
