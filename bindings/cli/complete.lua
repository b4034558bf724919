-- Completes the name at the end of a line in the REPL.
local fields = require "perigee.script.fields"
local p4 = require "perigee.core.p4"
local tables = require "perigee.base.tables"
local types = require "perigee.explore.types"

-- What a call gives, so that `ds:where(...):` completes without running anything.
local RESULTS = {}
for kind, calls in pairs {
  ["perigee.dataset"] = { "where", "define", "objects", "selected", "open" },
  ["perigee.drawing"] = { "hist", "hist2", "log", "overlay", "shape" },
  ["perigee.session"] = { "analysis" },
  ["perigee.list"] = { "filter" },
} do
  for _, call in ipairs(calls) do RESULTS[call] = kind end
end

---@param kind any
---@return table?
local function methods_of(kind)
  local module = (types[kind] or {}).module
  return module and require(module).methods
end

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
    local scope = select(3, require("perigee.expression.scope").locate(value))
    return joint == ":" and scope.methods or scope.names
  end
  if kind == "perigee.list" and joint == "." and value[1] then return members(value[1], joint) end
  if kind == "perigee.session" and joint == "." then return { cuts = true } end
  return methods_of(kind) or type(value) == "table" and value or type(value) == "string" and string
    or {}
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
  if not before:find "%.$" then return tables.merged(scope.names, scope.cuts, library) end
  if type(library[owner]) == "table" then return library[owner] end
  local collection = scope.names[owner] and scope:node(owner).collection
  return tables.merged(set_of(p4.quantities), collection and scope.schema[collection].fields)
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
    candidates = methods_of(RESULTS[called]) or {}
  elseif path then
    candidates = members(load("return " .. path, "=", "t", globals)(), joint)
  end
  local matches = {}
  for _, name in ipairs(tables.keys(candidates)) do
    matches[#matches + 1] = name:sub(1, #word) == word and name or nil
  end
  return matches
end
