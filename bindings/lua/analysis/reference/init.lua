-- pg.reference: a measurement from a YODA or HEPData file, as a histogram.
local check = require "perigee.base.check"
local hepdata = require "perigee.analysis.reference.hepdata"
local json = require "perigee.base.json"
local reads = require "perigee.base.reads"
local system = require "perigee.base.system"
local yoda = require "perigee.analysis.reference.yoda"

local reference = {}

local MOST_BYTES, MOST_HEPDATA_BYTES = 256 << 20, 32 << 20 -- once decompressed

-- A script often takes many references from one file.
local last_opened = setmetatable({}, { __mode = "v" })

---@class perigee.ReferenceFile
---@field text? string of a YODA file, with its `blocks`
---@field blocks? table
---@field documents? any[] of a HEPData file

---@param text string
---@return perigee.ReferenceFile
function reference.parse(text)
  text = text:sub(1, 3) == "\239\187\191" and text:sub(4) or text
  if not text:find "%S" then check.fail "it is empty" end
  if text:find "\r[^\n]" and not text:find "\n" then text = text:gsub("\r", "\n") end
  local blocks = yoda.index(text)
  if next(blocks) then return { text = text, blocks = blocks } end
  if #text > MOST_HEPDATA_BYTES then
    check.fail("it is no YODA file, and too large for HEPData (%d MB)", MOST_HEPDATA_BYTES >> 20)
  end
  return { documents = text:find '^%s*{%s*"' and { json.decode(text) }
    or require("perigee.core.yaml").decode(text) }
end

---@param path string
---@return perigee.ReferenceFile
local function open(path)
  reads.file(path)
  if (system.stat(path) or {}).kind ~= "file" then check.fail("%s: no such file", path) end
  local version = path .. reads.digest(path)
  local opened = last_opened[version] or check.within(path, reference.parse,
    require("perigee.core.unpack").read(path == "-" and "./-" or path, MOST_BYTES))
  last_opened[version] = opened
  return opened
end

---@param path string
---@param name? string|integer of an object or a table; a number is the column
---@param column? string|integer
---@return perigee.Histogram
local function read(path, name, column)
  if type(name) == "number" and not column then name, column = nil, name end
  if type(path) ~= "string" or path:find("\0", 1, true) or name and type(name) ~= "string" then
    check.fail "pg.reference takes the path of a file, and the name of an object or table in it"
  end
  local opened = open(path)
  if opened.blocks then
    if column then check.fail("%s: a YODA object has no columns to choose from", path) end
    return check.within(path, yoda.read, opened.text, opened.blocks, name)
  end
  local found = check.within(path, hepdata.find, opened.documents, name)
  if type(found.data_file) == "string" and not found.dependent_variables then
    path = system.join(system.dirname(path), system.basename((found.data_file:gsub("%z", ""))))
    found = check.within(path, hepdata.find, open(path).documents or {})
  end
  return check.within(path, hepdata.read, found, column)
end

---@return perigee.Histogram which remembers its file, for the scripts that the REPL writes
function reference.read(...)
  local found = read(...)
  require("perigee.script.mappings").made_by[found] = { maker = "reference", ... }
  return found
end

return reference
