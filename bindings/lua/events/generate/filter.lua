-- Generator filters: an expression, or Lua source that returns a function of the event.
local check = require "perigee.base.check"
local script = require "perigee.script"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"
local textfile = require "perigee.base.textfile"

local filter = {}

local FIELDS = { "met", "quarks", "bquarks", "leptons", "taus", "particles", "weight" }

---@param name string
function filter.no_field(name)
  check.fail("%s", check.unknown("field of a generated event", name, FIELDS))
end

-- Around an expression, in which the event's fields stand alone. It is one line, for messages.
local FRAME = ([[local ev, outer, is_field = nil, _ENV, { %s = true }
  local _ENV = setmetatable({ abs = math.abs }, { __index = function(_, name)
    if is_field[name] then return ev[name] end return outer[name] end })
  return function(event) ev = event return ]])
  :format(table.concat(FIELDS, " = true, ")):gsub("\n", "")

---The source of a filter as a spec gives it, and the path that names it in messages.
---@param given string
---@param folder? string where files and modules are looked for
---@return string text, string path
function filter.source(given, folder)
  if given:find "^[^\n]*%.lua$" then
    local path = system.beside(folder, given)
    return textfile.read(path), path
  end
  local is_chunk = not load("return " .. given) and load(given)
  return is_chunk and given or FRAME .. given .. "\nend", system.join(folder or ".", "filter")
end

---@param text string
---@param path string
---@return function, perigee.Origin
function filter.compile(text, path)
  local chance, origin = script.run(text, path)
  if type(chance) ~= "function" then
    check.fail("%s: a filter must return a function of the event, not %s", path, type(chance))
  end
  return chance, origin
end

---Runs in a filter's own state.
---@param text string
---@param path string
---@return function message_handler, function filter
function filter.load(text, path)
  -- Its own random numbers would depend on the thread.
  require("perigee.script.random").library = function()
    return tables.merged(math, { random = function()
      check.fail "a filter cannot draw random numbers: return the chance to keep the event"
    end })
  end
  return check.locate, (filter.compile(text, path))
end

return filter
