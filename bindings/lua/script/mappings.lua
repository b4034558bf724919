-- Functions that files define: corrections and trained models. Every thread loads the script, but
-- only the first to ask for a function reads it.
local check = require "perigee.base.check"
local core = require "perigee.core.mapping"
local notes = require "perigee.script.notes"
local reads = require "perigee.base.reads"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"

local mappings = {}

local MAX_ONNX_SIZE = 1 << 30

---How each was asked for: the name of its maker in `pg`, and then the arguments.
---@type table<perigee.Function, { maker: string }>
mappings.made_by = setmetatable({}, { __mode = "k" })

-- A script often takes many corrections from one file.
local last_document = setmetatable({}, { __mode = "v" })

---Notes a file as read.
---@param path string
---@return string that differs whenever the file does
local function version_of(path)
  reads.file(path)
  local status, cause = system.stat(path)
  if not status then check.fail("%s", cause) end
  if status.kind ~= "file" then check.fail("%s: is not a plain file", path) end
  return ("%q %s"):format(path, reads.digest(path))
end

---@param maker string
---@param path any
---@return string
local function checked_path(maker, path)
  if type(path) ~= "string" or path:find("\0", 1, true) then
    check.fail("pg.%s needs the path of a file, not %s", maker, type(path))
  end
  return path == "-" and "./-" or path
end

---@param key string
---@param read fun(): perigee.Function
---@param call table
---@return perigee.Function
local function made(key, read, call)
  local value = core.shared(call.maker .. key, read)
  mappings.made_by[value] = call
  local doubt = core.about(value).doubt
  if doubt then notes.warn_here(doubt, call[1]) end
  return value
end

---@param path string
---@param name string
---@return perigee.Function
function mappings.correction(path, name)
  path = checked_path("correction", path)
  local version = version_of(path)
  return made(("%s %q"):format(version, type(name) == "string" and name), function()
    local document = last_document[version] or core.document(path)
    last_document[version] = document
    local names = core.corrections(document, path)
    for _, known in ipairs(names) do
      if known == name then return core.correction(document, path, name) end
    end
    if type(name) == "string" then
      check.fail("%s: %s", path, check.unknown("correction", name, names))
    end
    check.fail("%s: pg.correction needs one of its names too: %s%s", path,
      table.concat(names, ", ", 1, math.min(#names, 50)), names[51] and ", ..." or "")
  end, { maker = "correction", path, name })
end

---@param path string
---@return boolean is JSON, perhaps compressed
local function is_json(path)
  local file <close>, cause = io.open(path, "rb")
  if not file then check.fail("%s", cause) end
  local start = file:read(64) or ""
  if start:find "^{[LlIiU][%z\1-\31]" or start:find "^binf" then
    check.fail("%s: is in XGBoost's binary format; save it under a name that ends in .json", path)
  end
  return start:find "^%s*[{[]" ~= nil
    or path:find "%.json%.?%w*$" ~= nil and not path:find "onnx$"
end

---@param path string
---@param key string
---@param choice table
---@return string key
---@return function read
local function onnx_model(path, key, choice)
  local onnx = require "perigee.script.onnx"
  if system.stat(path).size > MAX_ONNX_SIZE then check.fail("%s: is larger than 1 GB", path) end
  local names = onnx.data_files(system.read(path))
    or check.fail("%s: is neither an ONNX model nor XGBoost's JSON, or is damaged", path)
  for _, name in ipairs(names) do key = key .. version_of(onnx.data_path(path, name)) end
  return key, function() return core.onnx(onnx.plugin(), onnx.runtime(), path, choice) end
end

---@param path string
---@param options? { output?: string, index?: integer, rounds?: integer }
---@return perigee.Function
function mappings.learned(path, options)
  path = checked_path("learned", path)
  local choice = tables.merged(check.fields("pg.learned's options", options or {},
    { output = "string", index = "integer", rounds = "integer" }))
  if choice[1] ~= nil or (choice.index or 1) < 1 or (choice.rounds or 1) < 1 then
    check.fail "pg.learned's options have names, and index and rounds count from 1"
  end
  local key = ("%s %q %q %q"):format(version_of(path), choice.output, choice.index, choice.rounds)
  local function read()
    local document <close> = core.document(path)
    return core.xgboost(document, path, choice)
  end
  if not is_json(path) then key, read = onnx_model(path, key, choice) end
  return made(key, read, { maker = "learned", path, next(choice) and choice or nil })
end

return mappings
