-- JSON text and files. Keys are written sorted, and numbers so that they read back exactly.
local check = require "perigee.base.check"
local core = require "perigee.core.json"
local textfile = require "perigee.base.textfile"

local json = {
  encode = core.encode,
  ---Marks a table as an object, so that it is written as {} when empty.
  object = core.object,
  ---A number in the fewest digits that read back exactly.
  format_number = core.number,
  null = core.null,
}

local NOT_FINITE = { inf = math.huge, ["-inf"] = -math.huge, nan = 0 / 0 }

---A number as read from JSON, where those that are not finite are strings.
---@param value number|string
---@return number
function json.number(value)
  return NOT_FINITE[value] or value
end

---@param text string
---@param name? string for messages
---@return any
function json.decode(text, name)
  local value, stop, cause = core.decode(text)
  if not stop then return value end
  local near = text:match("^[%g ]*", stop):sub(1, 20)
  check.fail("%s:%d: not valid JSON%s: %s", name or "JSON",
    textfile.line_at(text, stop - 1),
    near ~= "" and (" near '%s'"):format(near) or "", cause)
end

---@param path string
---@return any
function json.read(path)
  return json.decode(textfile.read(path), path)
end

---@param path string
---@param value any
function json.write(path, value)
  require("perigee.base.outputs").write(path, core.encode(value) .. "\n")
end

return json
