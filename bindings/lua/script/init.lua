-- Users' Lua files: analyses, studies, cards and cut sets.
local check = require "perigee.base.check"
local reads = require "perigee.base.reads"
local syntax = require "perigee.script.syntax"
local system = require "perigee.base.system"
local textfile = require "perigee.base.textfile"

local script = {}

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
  local code, at = syntax.without_comments(text), nil
  for name in problem:gsub(";.*", ""):gmatch "[.'](%a[%w_]*)" do
    at = code:find("%f[%w_]" .. name .. "%s*=", at) or at
  end
  return ("%s%s: %s"):format(path, at and ":" .. textfile.line_at(text, at) or "",
    check.message(problem))
end

---Runs Lua source in the sandbox, as if it were the file `path`.
---@param text string
---@param path string
---@return any value what it returns
---@return perigee.Origin
function script.run(text, path)
  local origin = { path = path, files = { [path] = text }, read = {}, warnings = {} }
  local environment, inspect = require("perigee.script.sandbox").environment(origin)
  local ok, value =
    reads.for_script(origin, xpcall, syntax.compile(text, path, environment), check.locate)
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
  return script.run(textfile.read(path), path)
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
