-- The prompt's variables in expressions. An expression takes the values that they have when it is
-- given: numbers, flags and text are written into it, and anything else is kept beside it.
local check = require "perigee.base.check"
local interpreter = require "perigee.expression.interpreter"
local parser = require "perigee.expression.parser"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

local variables = {}

---The source of each function that was defined at the prompt, from its `(` on.
---@type table<function, string>
variables.sources = setmetatable({}, { __mode = "k" })

---@param words string
---@return table<string, true>
local function set_of(words)
  local set = {}
  for word in words:gmatch "%S+" do set[word] = true end
  return set
end

-- These mean what they did in the first release. Any later built-in name yields to a variable.
local FIRST_NAMES = set_of [[self cuts ev math string pg solve select tonumber tostring type ipairs
  delta_r delta_phi mt mt2 abs sqrt exp log sin cos tan floor ceil pi sum any all count min max
  min_delta_r nearest_mass nearest_pair pt eta phi mass px py pz e p et rapidity theta mass2]]

-- Any text that these are given is an expression, be it only a name.
local OVER_LISTS = set_of "sum product any all count min max filter map"
local WRITTEN_IN = set_of "number boolean string"

---The names that no variable of the prompt replaces.
---@param scope perigee.Scope
---@return table<string, any>
local function names_taken(scope)
  local taken = tables.merged(FIRST_NAMES, scope.names, scope.cuts, scope.own_functions)
  for name, collection in pairs(scope.schema) do
    if not name:find "^truth%." then taken = tables.merged(taken, collection.fields) end
  end
  for _, definition in pairs(scope.definitions) do
    taken = tables.merged(taken, definition.fields)
  end
  return taken
end

---The parameters and locals of the functions among the tokens.
---@param tokens table[]
---@return table<string, true>
local function declared_in(tokens)
  local declared, listing = {}, false
  for _, token in ipairs(tokens) do
    local word = token.word
    if word == "function" or word == "local" or word == "for" then
      listing = true
    elseif listing and text.is_name(word) then
      declared[word] = true
    elseif word ~= "," and word ~= "(" then
      listing = false
    end
  end
  return declared
end

---@param token table
---@return boolean
local function is_text(token)
  return token.literal ~= nil and type(token.literal[1]) == "string"
end

---Replaces the free names of some Lua. Text that is given to a built-in function is an expression
---too.
---@param source string
---@param replace fun(name: string, is_called: boolean): string?
---@param is_own fun(name: string): boolean whether a function of that name takes text as it is
---@return string
function variables.rewritten(source, replace, is_own)
  local tokens, pieces, at, callees = parser.tokenise(source), {}, 1, {}
  local declared = declared_in(tokens)
  for i = 1, #tokens - 1 do
    local token, before, after, new = tokens[i], (tokens[i - 1] or {}).word, tokens[i + 1], nil
    local callee = text.is_name(before) and before or callees[#callees]
    if token.word == "(" or token.word == "{" or token.word == "[" then
      callees[#callees + 1] = token.word ~= "[" and callee or false
    elseif token.word == ")" or token.word == "}" or token.word == "]" then
      callees[#callees] = nil
    elseif is_text(token) and callee and not is_own(callee) and before ~= "=="
      and before ~= "~=" then
      local inner = token.literal[1]
      if (OVER_LISTS[callee] or not text.is_name(inner)) and pcall(interpreter.compile, inner) then
        new = variables.rewritten(inner, replace, is_own)
        local is_plain = token.word:find "^'" and not new:find "['\\%c]"
        new = new ~= inner and (is_plain and "'" .. new .. "'" or text.literal(new)) or nil
      end
    elseif text.is_name(token.word) and not declared[token.word] and before ~= "." and before ~= ":"
      and after.word ~= "=" then
      new = replace(token.word, after.word == "(" or after.word == "{" or is_text(after))
    end
    if new then
      tables.append(pieces, { source:sub(at, token.first - 1), new })
      at = token.last + 1
    end
  end
  return table.concat(pieces) .. source:sub(at)
end

---@param value any
---@param met? table
---@return boolean whether a function of the prompt is anywhere in it
function variables.holds_function(value, met)
  if type(value) == "function" then return debug.getinfo(value, "S").source == "=input" end
  met = met or {}
  if type(value) ~= "table" or met[value] then return false end
  met[value] = true
  for _, item in next, value do
    if variables.holds_function(item, met) then return true end
  end
  return false
end

---The name under which a value is kept: its own, unless an earlier value has that.
---@param kept table<string, any>
---@param taken table<string, any>
---@param name string
---@param value any
---@return string
local function alias_for(kept, taken, name, value)
  local alias, number = name, 1
  while kept[alias] ~= nil and not tables.same(value, kept[alias]) or taken[alias] ~= nil do
    number = number + 1
    alias = name .. "_" .. number
  end
  kept[alias] = kept[alias] or value
  return alias
end

---@param scope perigee.Scope
---@param kept table<string, any> gains the tables and functions that the source names
---@param source any
---@param values? table<string, any> the prompt's variables, unless given
---@return any source
---@return table<string, any> used the values, with which to do the same again
function variables.bind(scope, kept, source, values)
  local used, taken = {}, names_taken(scope)
  values = values or interpreter.prompt
  if not (values and type(source) == "string" and pcall(interpreter.compile, source)) then
    return source, used
  end
  local function value_of(name)
    if taken[name] == nil and not rawequal(rawget(values, name), _G[name]) then
      return rawget(values, name)
    end
  end
  local function replace(name, is_called)
    local value = value_of(name)
    if value == nil and kept[name] ~= nil and taken[name] == nil then
      check.fail("'%s' was a variable of the prompt, and is set no longer", name)
    end
    if value == nil or is_called and not check.is_callable(value) then return nil end
    used[name] = tables.copy(value)
    if not WRITTEN_IN[type(value)] then return alias_for(kept, taken, name, used[name]) end
    local written = text.literal(value)
    return written:find "^[%w.]+$" and written or "(" .. written .. ")"
  end
  return variables.rewritten(source, replace,
    function(name) return check.is_callable(value_of(name)) end), used
end

---@param scope perigee.Scope
---@param kept table<string, any>
---@param what string the method that takes it
---@param raw any
---@param values? table<string, any>
---@return perigee.Rule with `raw` and `used`, to bind it again
function variables.rule(scope, kept, what, raw, values)
  local source, used = variables.bind(scope, kept, raw, values)
  if type(source) ~= "string" and type(source) ~= "function" then
    check.fail("%s takes an expression in quotes, or a function of the event", what)
  end
  return { source = source, raw = raw, used = used,
    label = type(source) == "string" and source or "a Lua function" }
end

return variables
