-- Completes the name at the end of a line in the REPL.
local check = require "perigee.check"
local fields = require "perigee.fields"
local p4 = require "perigee.core.p4"

local METHODS =
  { ["perigee.dataset"] = "perigee.dataset", ["perigee.drawing"] = "perigee.explore.drawing",
  ["perigee.session"] = "perigee.explore.session", ["perigee.histogram"] = "perigee.histogram",
  ["perigee.list"] = "perigee.list" }

-- What a call gives, so that `ds:where(...):` completes without running anything.
local RESULTS =
  { where = "perigee.dataset", define = "perigee.dataset", objects = "perigee.dataset",
  selected = "perigee.dataset", open = "perigee.dataset", hist = "perigee.drawing",
  hist2 = "perigee.drawing", log = "perigee.drawing", overlay = "perigee.drawing",
  shape = "perigee.drawing", analysis = "perigee.session", filter = "perigee.list" }

---@param ... string[]
---@return table<string, true>
local function set_of(...)
  local set = {}
  for _, names in ipairs { ... } do
    for _, name in ipairs(names) do set[name] = true end
  end
  return set
end

---@param value any
---@param joint string "." or ":"
---@return table keyed by names
local function members(value, joint)
  local kind = getmetatable(value)
  if p4.is(value) then
    return joint == ":" and set_of(fields.methods) or set_of(p4.quantities, value:fields())
  end
  if kind == "perigee.event" then
    local scope = select(3, require("perigee.scope").locate(value))
    return joint == ":" and scope.methods or scope.names
  end
  if kind == "perigee.list" and joint == "." and value[1] then return members(value[1], joint) end
  if kind == "perigee.session" and joint == "." then return { cuts = true } end
  if METHODS[kind] then return require(METHODS[kind]).methods end
  return type(value) == "table" and value or type(value) == "string" and string or {}
end

---Inside quotes the names are those of an expression, or of files.
---@param before string the text in the quotes, up to the word
---@param globals table
---@return table keyed by names
local function in_expression(before, globals)
  local ds = rawget(globals, "ds")
  if getmetatable(ds) ~= "perigee.dataset" then return {} end
  local scope = require("perigee.explore.query").scope(ds)
  local owner = before:gsub("%b[]", ""):match "([%a_][%w_]*)%.$"
  local library = require "perigee.expression.library"
  if not before:find "%.$" then return check.merged(scope.names, scope.values, library) end
  if type(library[owner]) == "table" then return library[owner] end
  local collection = scope.names[owner] and scope:node(owner).collection
  return check.merged(set_of(p4.quantities), collection and scope.schema[collection].fields)
end

---@param line string up to the cursor
---@param globals table
---@return string[]
return function(line, globals)
  local before, word = line:match "^(.-)([%w_]*)$"
  local quoted = before:gsub('"[^"]*"', '()'):gsub("'[^']*'", "()"):match "[\"'](.*)$"
  local path, joint = before:match "([%a_][%w_.%[%]]*)([.:])$"
  local called = before:match "([%w_]+)%s*%b():$" or before:match '([%w_]+)%s*%b"":$'
  local candidates = globals
  if quoted then
    candidates = in_expression(quoted, globals)
  elseif called then
    candidates = RESULTS[called] and require(METHODS[RESULTS[called]]).methods or {}
  elseif path then
    candidates = members(load("return " .. path, "=", "t", globals)(), joint)
  end
  local matches = {}
  for _, name in ipairs(check.keys(candidates)) do
    matches[#matches + 1] = name:sub(1, #word) == word and name or nil
  end
  return matches
end
