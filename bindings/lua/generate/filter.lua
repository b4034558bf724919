-- Generator filters: an expression, or Lua source that returns a function of the event.
local check = require "perigee.check"
local script = require "perigee.script"
local system = require "perigee.system"

local filter = {}

local FIELDS = { "met", "quarks", "bquarks", "leptons", "taus", "particles", "weight" }

---@param name string
function filter.no_field(name)
  check.fail("%s", check.unknown("field of a generated event", name, FIELDS))
end

---The source of a filter as a spec gives it, and the path that names it in messages.
---@param given string
---@param folder? string where files and modules are looked for
---@return string text, string path
function filter.source(given, folder)
  if given:find "^[^\n]*%.lua$" then
    local path = system.join(folder or ".", given)
    return script.read(path), path
  end
  local path = system.join(folder or ".", "filter")
  if given:find "%f[%w_]return%f[^%w_]" then return given, path end
  local locals = {}
  for _, field in ipairs(FIELDS) do
    if given:find("%f[%w_]" .. field .. "%f[^%w_]") then
      locals[#locals + 1] = ("local %s = ev.%s "):format(field, field)
    end
  end
  return ("local abs = math.abs return function(ev) %sreturn %s\nend"):format(table.concat(locals),
    given), path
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
  require("perigee.random").library = function()
    return check.merged(math, { random = function()
      check.fail "a filter cannot draw random numbers: return the chance to keep the event"
    end })
  end
  return check.locate, (filter.compile(text, path))
end

return filter
