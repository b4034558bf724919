-- Users' Lua files: analyses, studies, cards and cut sets.
local check = require "perigee.check"
local reads = require "perigee.reads"
local system = require "perigee.system"

local script = {}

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
function script.line_at(text, at)
  return select(2, text:sub(1, at):gsub("\n", "")) + 1
end

---Where the string or long bracket that opens at a byte closes; nothing if none opens there.
---@param text string
---@param at integer
---@return integer?
local function end_of_literal(text, at)
  local level, quote = text:match("^%[(=*)%[", at), text:match("^['\"]", at)
  if level then return select(2, text:find("]" .. level .. "]", at, true)) or #text end
  while quote do
    at = text:find("[\\" .. quote .. "]", at + 1) or #text
    if text:sub(at, at) ~= "\\" or at == #text then return at end
    at = at + 1
  end
end

---Lua source with spaces for its comments, so that each byte keeps its place and its line.
---@param text string
---@param nor_strings? boolean blanks what its strings hold too
---@return string
function script.without_comments(text, nor_strings)
  local pieces, copied, at = {}, 0, text:find "[-['\"]"
  while at do
    local last = end_of_literal(text, at) or at
    if text:find("^%-%-", at) then
      last = text:find("^%[", at + 2) and end_of_literal(text, at + 2)
        or select(2, text:find("^[^\r\n]*", at))
      pieces[#pieces + 1] = text:sub(copied + 1, at - 1) .. text:sub(at, last):gsub("[^\n]", " ")
      copied = last
    elseif nor_strings and last > at then
      pieces[#pieces + 1] = text:sub(copied + 1, at - 1)
        .. '"' .. text:sub(at + 1, last - 1):gsub("[^\n]", " ") .. '"'
      copied = last
    end
    at = text:find("[-['\"]", last + 1)
  end
  return table.concat(pieces) .. text:sub(copied + 1)
end

---The text of a file as UTF-8 with plain line ends, however an editor saved it.
---@param path string
---@return string
function script.read(path)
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
      script.line_at(text, stop), text:byte(stop))
  end
  return text
end

---@param text string
---@param path string for messages
---@param environment table
---@return function
function script.compile(text, path, environment)
  reads.protect("script", path)
  local chunk, problem = load(text:gsub("^#[^\n]*", ""), "@" .. path, "t", environment)
  if chunk then return chunk end
  local hint = problem:find "near '<\\%d+>'"
    and " (a typographic quote, dash or space? Lua wants the plain one)" or ""
  check.fail("%s:%s%s", path, problem:match ":(%d+: .*)$" or " " .. problem, hint)
end

---Lets plain Lua require the shipped modules, and before all others those beside a script.
---@param path? string
function script.search_beside(path)
  package.path = ("%s%s;%s/?.lua"):format(path and system.dirname(path) .. "/?.lua;" or "",
    package.path, system.data_path "analyses/lib")
end

---@class perigee.Origin
---@field path string
---@field files table<string, string> the text of the script, and of each module that it required
---@field read table<string, string> the digests of the files that it read while it loaded
---@field digest string of those and of the script
---@field warnings string[] about what it did while it loaded

---`return pg.analysis { ... }` leaves no trace of the script on the stack, so an error from
---there is placed by the names that it quotes.
---@param problem any
---@param text string
---@param path string
---@return any
local function placed(problem, text, path)
  if type(problem) ~= "string" or problem:find "^[^\n]-:%d+: " then return problem end
  local code, at = script.without_comments(text), nil
  for name in problem:gsub(";.*", ""):gmatch "[.'](%a[%w_]*)" do
    at = code:find("%f[%w_]" .. name .. "%s*=", at) or at
  end
  return ("%s%s: %s"):format(path, at and ":" .. script.line_at(text, at) or "",
    check.message(problem))
end

---Runs Lua source in the sandbox, as if it were the file `path`.
---@param text string
---@param path string
---@return any value what it returns
---@return perigee.Origin
function script.run(text, path)
  local origin = { path = path, files = { [path] = text }, read = {}, warnings = {} }
  local environment, inspect = require("perigee.sandbox").environment(origin)
  local ok, value =
    reads.for_script(origin, xpcall, script.compile(text, path, environment), check.locate)
  if not ok then error(placed(value, text, path), 0) end
  inspect()
  local digests = { system.digest(text) }
  for _, digest in pairs(origin.read) do digests[#digests + 1] = digest end
  table.sort(digests)
  origin.digest = system.digest(table.concat(digests))
  return value, origin
end

---Runs a user's file in the sandbox.
---@param path string
---@return any value what it returns
---@return perigee.Origin
function script.load(path)
  return script.run(script.read(path), path)
end

---The path of a file given by path, or by its name among Perigee's own in `folders`.
---@param what string such as "cut set"
---@param name string
---@param folders string[] as for system.data_path
---@return string
function script.find(what, name, folders)
  local status = system.stat(name)
  if status and status.kind ~= "folder" then return name end
  local known = {}
  for _, folder in ipairs(folders) do
    local root = system.data_path(folder)
    for _, path in ipairs(system.files_in(root, ".lua")) do
      known[system.basename(path):sub(1, -5)] = path
    end
  end
  if known[name] then return known[name] end
  if status then check.fail("%s: is a folder; name the .lua files in it", name) end
  if name:find "[/.]" then check.fail("%s: no such file", name) end
  check.fail("%s", check.unknown(what, name, known))
end

return script
