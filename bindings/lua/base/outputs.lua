-- Writes files whole, and never over a script or an input. Every writer goes through outputs.guard.
local check = require "perigee.base.check"
local files = require "perigee.core.files"
local json = require "perigee.core.json"
local reads = require "perigee.base.reads"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"

local outputs = {}

-- The last line of Lua that Perigee writes. Its digest tells whether the rest was edited since.
local SEAL = "-- Perigee may write this file again for as long as it is not edited (%s).\n"
local LARGEST_SCRIPT = 1 << 24

---@param path string
---@param why string
local function refuse(path, why)
  check.fail("%s: %s, and is not replaced; give the output another name", path, why)
end

---@param path string
---@return table? status of the file that writing there would replace
local function replaced(path)
  local status = path ~= "-" and system.stat(path)
  return status and status.kind == "file" and status or nil
end

---@param kind string
---@param status table
---@return boolean whether the file was read as such, under any of its names
local function was_read(kind, status)
  for _, path in ipairs(reads.protected(kind)) do
    local other = system.stat(path)
    if other and other.device == status.device and other.inode == status.inode then return true end
  end
  return false
end

---@param path string
---@return boolean
local function is_named_as_script(path)
  return (system.realpath(path) or path):find "%.lua$" ~= nil or path:find "%.lua$" ~= nil
end

---Whether a file is an analysis or a cut set as Perigee wrote it, or empty.
---@param path string
---@param status table
---@return boolean
local function is_ours(path, status)
  if status.size == 0 or status.size > LARGEST_SCRIPT then return status.size == 0 end
  local text = system.read(path)
  local body = text:sub(1, -#SEAL:format(system.digest "") - 1)
  if text == body .. SEAL:format(system.digest(body)) then return true end
  -- The cut set of a scan may have no seal.
  if text:find "^%-%- The best of %d+ points? in a scan [^{]*\nreturn {\n[^\n]*,\n}\n$" then
    return true
  end
  local value, stop = json.decode(text)
  if stop or type(value) ~= "table" or json.encode(value) .. "\n" ~= text then return false end
  return #tables.keys(value) == (value.description and 2 or 1)
end

---Whether the bytes are a later version of a JSON file, and no document of another kind.
---@param path string
---@param bytes? string
---@return boolean
local function is_update(path, bytes)
  local new = bytes and json.decode(bytes)
  local old = type(new) == "table" and json.decode(system.read(path))
  if type(old) ~= "table" then return false end
  for key in pairs(old) do
    if new[key] ~= nil then return true end
  end
  return next(old) == nil
end

---Raises an error if writing to the path would replace a script, or a file that has been read.
---@param path string
---@param bytes? string what is to be written, if that is known
function outputs.guard(path, bytes)
  local status = replaced(path)
  if not status then return end
  if was_read("input", status) then refuse(path, "holds events that are in use") end
  if was_read("script", status) then refuse(path, "is a script that is in use") end
  if is_named_as_script(path) and not is_ours(path, status) then
    refuse(path, "is a script that Perigee did not write")
  end
  if was_read("data", status) and not is_update(path, bytes) then refuse(path, "has been read") end
end

---A file with :write(text) and :commit(). It has no name until the commit; hold it as <close>.
---It is an error if it would replace a script or an input.
---@param path string
---@param bytes? string what it will hold, if that is known
---@return userdata
function outputs.open(path, bytes)
  local function guard() outputs.guard(path, bytes) end
  guard()
  return files.output(path, not bytes and guard) -- more may be read while it is written
end

---Writes a file whole or not at all, making its folder if need be.
---@param path string
---@param bytes string
function outputs.write(path, bytes)
  system.mkdir(system.dirname(path))
  local output <close> = outputs.open(path, bytes)
  output:write(bytes)
  output:commit()
end

---Guards the path of an analysis or a cut set, which may replace only one that Perigee wrote.
---@param path string
function outputs.guard_script(path)
  local status = replaced(path)
  if not status then return end
  if was_read("input", status) then refuse(path, "holds events that are in use") end
  if not is_ours(path, status) then refuse(path, "was not written by Perigee, or was edited") end
end

---Writes an analysis or a cut set.
---@param path string
---@param text string Lua, or JSON if the path ends so
function outputs.write_script(path, text)
  outputs.guard_script(path)
  system.mkdir(system.dirname(path))
  local output <close> = files.output(path)
  output:write(path:find "%.json$" and text or text .. SEAL:format(system.digest(text)))
  output:commit()
end

---Makes it safe for a script to write a file of the output folder in place. Its own files it may
---read and write as it likes, Lua among them, unless the folder is one that holds scripts in use.
---@param path string
function outputs.prepare_in_place(path)
  reads.modified[path] = nil -- or --watch would run again for the script's own writing
  local status = replaced(path)
  if not status then return end
  local folder, among_scripts = system.realpath(system.dirname(path)), false
  for _, script in ipairs(reads.protected "script") do
    among_scripts = among_scripts or system.dirname(script) == folder
  end
  if was_read("input", status) or was_read("script", status)
    or is_named_as_script(path) and (among_scripts or folder == system.realpath ".") then
    outputs.guard(path)
  end
  if status.links > 1 then -- the file's other names keep what it holds now
    local output <close> = files.output(path)
    output:write(system.read(path))
    output:commit()
  end
end

return outputs
