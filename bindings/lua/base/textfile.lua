-- Users' text files, however an editor saved them.
local check = require "perigee.base.check"
local reads = require "perigee.base.reads"
local system = require "perigee.base.system"

local textfile = {}

---@param bytes string without the byte-order mark
---@param unit string the string.unpack format of a code unit
---@param path string
---@return string
local function from_utf16(bytes, unit, path)
  local characters, at = {}, 1
  while at <= #bytes do
    if at == #bytes then check.fail("%s: UTF-16 text that ends inside a character", path) end
    local code = string.unpack(unit, bytes, at)
    if code & 0xFC00 == 0xD800 and at + 3 <= #bytes then
      at = at + 2
      code = 0x10000 + ((code & 0x3FF) << 10 | string.unpack(unit, bytes, at) & 0x3FF)
    end
    characters[#characters + 1] = utf8.char(code)
    at = at + 2
  end
  return table.concat(characters)
end

---The line that a byte of the text is on.
---@param text string
---@param at integer
---@return integer
function textfile.line_at(text, at)
  return select(2, text:sub(1, at):gsub("\n", "")) + 1
end

---The text of a file as UTF-8 with plain line ends, however an editor saved it.
---@param path string
---@return string
function textfile.read(path)
  reads.file(path)
  local text = system.read(path)
  if text:find "^\255\254%z%z" or text:find "^%z%z\254\255" then
    check.fail("%s: is UTF-32; save it as UTF-8", path)
  elseif text:find "^\255\254" or text:find "^[^%z]%z[^%z]%z" then
    text = from_utf16(text, "<I2", path)
  elseif text:find "^\254\255" or text:find "^%z[^%z]%z[^%z]" then
    text = from_utf16(text, ">I2", path)
  end
  if text:sub(1, 3) == "\239\187\191" then text = text:sub(4) end
  if text:find("\r", 1, true) then text = text:gsub("\r\n?", "\n") end
  if text:sub(1, 4) == "\27Lua" then check.fail("%s: is Lua bytecode; give its source", path) end
  local valid, stop = utf8.len(text)
  stop = text:find("\0", 1, true) or not valid and stop
  if stop then
    check.fail("%s:%d: is not UTF-8 text (byte 0x%02X); save it as UTF-8", path,
      textfile.line_at(text, stop), text:byte(stop))
  end
  return text
end

return textfile
