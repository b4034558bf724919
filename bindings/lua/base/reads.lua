-- The record of what has been read. Digests, the cache, --watch and the guard of outputs go by it.
local board = require "perigee.core.board"
local system = require "perigee.base.system"

local reads = {}

---When each file that this Lua state has read was last modified.
---@type table<string, integer>
reads.modified = {}

local ABSENT, UNREPEATABLE, LATE = "absent", "unrepeatable", "read late"
local CHUNK = 1 << 20

---The script on whose behalf files are being read.
---@type perigee.Origin?
local reader

local digests = {}

---@param path string
---@return string a digest of a file's contents, or a word for what has none
function reads.digest(path)
  local status = system.stat(path)
  if not status or status.kind == "folder" then return ABSENT end
  local file <close> = status.kind == "file" and io.open(path, "rb") or nil
  if not file then return UNREPEATABLE end
  -- A file that was only just written could change again within one tick of its clock.
  local settled = os.time() - status.changed // 1000000000 > 2
  local stamp = ("%d %d %d %d"):format(status.device, status.inode, status.size, status.changed)
  if settled and digests[stamp] then return digests[stamp] end
  local digest = system.digest(file:read(CHUNK) or "")
  for chunk in file:lines(CHUNK) do digest = system.digest(digest .. system.digest(chunk)) end
  digests[stamp] = settled and digest or nil
  return digest
end

---@param name string a path, or "$" and the name of a variable of the environment
---@return string
local function digest_of(name)
  if name:sub(1, 1) ~= "$" then return reads.digest(name) end
  local value = os.getenv(name:sub(2))
  return value and system.digest(name .. "=" .. value) or ABSENT
end

---@param name string
local function note(name)
  local digest = digest_of(name)
  -- Once a script has loaded, its digest is closed. Nor can that stand for what a pipe gives, or
  -- for variables, in which the shards of one run may differ.
  if reader.digest or digest == UNREPEATABLE or name:sub(1, 1) == "$" then
    board.post(LATE, ("%s %d %s%s"):format(digest, #reader.path, reader.path, name))
  elseif digest ~= ABSENT then
    reader.read[name] = digest
  end
end

---@param path string
---@return string that does not look like a variable
local function as_name(path)
  return path:sub(1, 1) == "$" and "./" .. path or path
end

---Calls an action, and counts what it reads as read by the script.
---@param origin perigee.Origin
---@param action function
---@return ...
function reads.for_script(origin, action, ...)
  local outer = reader
  local _ <close> = system.finally(function() reader = outer end)
  reader = origin
  local results = table.pack(action(...))
  -- What a card reads is read too by the script that loads the card.
  for name in pairs(outer and outer ~= origin and origin.read or {}) do
    reader = outer
    note(name)
  end
  return table.unpack(results, 1, results.n)
end

---Keeps outputs from replacing a file.
---@param kind "script"|"input"|"data"
---@param path string "-" is standard input
function reads.protect(kind, path)
  local real = system.realpath(path == "-" and "/dev/stdin" or path)
  if real then board.post("read as " .. kind, real) end
end

---@param kind "script"|"input"|"data"
---@return string[] the real paths of the files that any thread has read as such
function reads.protected(kind)
  return board.read("read as " .. kind)
end

---Notes a file that is about to be read.
---@param path string
---@param kind? "script"|"data"
function reads.file(path, kind)
  reads.modified[path] = (system.stat(path) or {}).modified
  reads.protect(kind or "data", path)
  if reader then note(as_name(path)) end
end

---Notes a file that was looked for in vain: it would be read if it appeared.
---@param path string
function reads.absent(path)
  if reader then note(as_name(path)) end
end

---@param name string
---@return string? its value in the environment
function reads.variable(name)
  local value = os.getenv(name)
  if reader then note("$" .. name) end
  return value
end

---@class perigee.Read
---@field name string a path, or "$" and the name of a variable
---@field digest string
---@field script string the path of the one that read it

---What scripts have read or looked for, in any thread, that their digests leave out.
---@param scripts? table<string, boolean> the paths of those to ask about; all unless given
---@return perigee.Read[]
function reads.late(scripts)
  local found = {}
  for _, entry in ipairs(board.read(LATE)) do
    local digest, size, rest = entry:match "^(%w+) (%d+) (.*)$"
    local read = { script = rest:sub(1, size), name = rest:sub(size + 1), digest = digest }
    if not scripts or scripts[read.script] then found[#found + 1] = read end
  end
  return found
end

---@param read perigee.Read
---@return boolean whether reading it now would give the same
function reads.still_holds(read)
  return read.digest ~= UNREPEATABLE and digest_of(read.name) == read.digest
end

---For when all scripts are to be loaded afresh.
function reads.forget()
  board.clear(LATE)
end

return reads
