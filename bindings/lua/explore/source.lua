-- Values of the prompt as Lua source, for the scripts that it writes.
local check = require "perigee.base.check"
local histogram = require "perigee.analysis.histogram"
local interpreter = require "perigee.expression.interpreter"
local mappings = require "perigee.script.mappings"
local p4 = require "perigee.core.p4"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"
local variables = require "perigee.explore.variables"

local source = {}

local MAX_DEPTH = 20
-- The keys that come first in a table, as they would in a script written by hand.
local FIRST = { "bins", "from", "to", "edges", "categories", "x", "y", "label", "fill", "where",
  "weight", "up" }

---@class perigee.Writer
---@field folder string of the script
---@field locals string[] the variables that its functions read, as statements
---@field declared table<string, boolean> false while a variable is being written
local Writer = {}
Writer.__index = Writer

---@param path string
---@return perigee.Writer
function source.writer(path)
  return setmetatable({ folder = system.dirname(path), locals = {}, declared = {} }, Writer)
end

---Declares a variable of the prompt, after those that it needs.
---@param name string
---@param user? string the variable that names it
function Writer:declare(name, user)
  local value = rawget(interpreter.prompt, name)
  if value == nil or name == "pg" or rawequal(value, _G[name]) or self.declared[name]
    or name == user then
    return
  end
  if self.declared[name] == false then check.fail("'%s' and '%s' need each other", name, user) end
  self.declared[name] = false
  local written = check.within(name, self.value, self, value, 0, name)
  self.declared[name] = true
  table.insert(self.locals, type(value) == "function"
    and "local function " .. name .. written:sub(#"function" + 1)
    or ("local %s = %s"):format(name, written))
end

---@param call table the name of its `maker` in pg, a path, and more arguments
---@return string
function Writer:call(call)
  local path, words = call[1], {}
  if system.realpath(self.folder) ~= system.realpath "." then
    path = system.realpath(path) or path
  end
  for i = 1, 3 do
    words[i] =
      (call[i] ~= nil or call[i + 1] ~= nil) and self:value(i == 1 and path or call[i]) or nil
  end
  return ("pg.%s(%s)"):format(call.maker, table.concat(words, ", "))
end

---@param value table
---@param depth integer
---@return string
function Writer:table(value, depth)
  local parts, keys, count = {}, {}, 0
  for i, item in ipairs(value) do parts[i] = self:value(item, depth + 1) end
  for _, key in ipairs(tables.append({}, FIRST, tables.keys(value))) do
    if value[key] ~= nil and not keys[key] then
      keys[key], parts[#parts + 1] =
        true, text.key(key) .. " = " .. self:value(value[key], depth + 1)
    end
  end
  local numbered = {}
  for key in pairs(value) do
    count, numbered[#numbered + 1] =
      count + 1, type(key) == "number" and not (parts[key] and key <= #value) and key or nil
  end
  table.sort(numbered)
  for _, key in ipairs(numbered) do
    parts[#parts + 1] = ("[%s] = %s"):format(text.literal(key), self:value(value[key], depth + 1))
  end
  if count ~= #parts then
    check.fail "a table whose keys are neither text nor numbers cannot be written out"
  end
  return parts[1] and "{ " .. table.concat(parts, ", ") .. " }" or "{}"
end

---@param value any
---@param depth? integer
---@param name? string of the variable that holds it
---@return string
function Writer:value(value, depth, name)
  depth = depth or 0
  if mappings.made_by[value] then return self:call(mappings.made_by[value]) end
  if variables.sources[value] then
    local written = "function" .. variables.sources[value]
    variables.rewritten(written, function(read) self:declare(read, name) end,
      function() return true end)
    return written
  elseif type(value) == "function" then
    check.fail("only a function that was defined by name at the prompt can be written out; give "
      .. "any other as an expression in quotes")
  elseif p4.is(value) then
    return ("pg.p4(%s)"):format(text.literal { value.px, value.py, value.pz, value.e }:sub(3, -3))
  elseif histogram.is(value) and not value.axes[2] then
    local down, up = value:errors()
    return "pg.histogram " .. self:table({ categories = value:categories(), values = value:values(),
      edges = not value:categories() and value:edges() or nil, errors = { down = down, up = up } },
        depth)
  elseif type(value) == "table" and depth < MAX_DEPTH
    and (getmetatable(value) or "perigee.list") == "perigee.list" then
    return self:table(tables.merged(value), depth)
  elseif type(value) == "table" or type(value) == "userdata" or type(value) == "thread" then
    check.fail("a %s cannot be written out",
      type(getmetatable(value)) == "string" and getmetatable(value) or type(value))
  end
  return text.literal(value)
end

return source
