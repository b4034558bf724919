-- Opens files for exploring. Whatever is not a store is made into one first, which lasts as long as
-- the dataset does.
local check = require "perigee.check"
local idle_reading = require "perigee.run.idle_reading"
local open = require "perigee.run.open"
local store = require "perigee.store"
local study = require "perigee.study"
local system = require "perigee.system"

local parts = {}

-- Only small inputs keep particles and towers, which take a hundred times the room of the objects.
local SMALL_INPUT = 300e6
local OPTIONS = check.merged(study.READING,
  { truth = "boolean", bulky = "boolean", xsec = "number", threads = "integer", quiet = "boolean" })

---@param paths string[]
---@param options table
---@return table
local function temporary_store(paths, options)
  local size = 0
  for _, path in ipairs(paths) do
    local packed = path:find "%.[gx]z$" or path:find "%.zst$" or path:find "%.bz2$"
    size = size + ((system.stat(path) or {}).size or 0) * (packed and 4 or 1)
  end
  local folder = system.temporary_folder()
  local path = folder .. "/events.h5"
  local _ <close> = system.finally(function()
    os.remove(path)
    os.remove(folder)
  end)
  local _, warnings =
    store.write(paths, path, check.merged({ truth = size < SMALL_INPUT, bulky = size < SMALL_INPUT,
    threads = system.cores(), name = system.basename(paths[1]) }, options))
  return check.merged(open(path), { name = paths[1], warnings = warnings })
end

---@param files string|string[]
---@param options table
---@return table[] parts, string name
function parts.open(files, options)
  check.fields("pg.open", options, OPTIONS)
  local paths, opened = require("perigee.input").expand(files), {}
  if not paths[1] then check.fail "pg.open needs a file" end
  for i, path in ipairs(paths) do
    if not store.is_one(path) or options.events or options.weight or options.add_processes then
      opened = { temporary_store(paths, options) }
      break
    end
    opened[i] = open(path)
    local meta = opened[i].meta
    opened[i].warnings = check.merged(meta.warnings)
    require("perigee.run.warnings").add_once(opened[i].warnings,
      i == 1 and idle_reading({ meta = meta, inputs = { opened[i] } }, options) or {})
  end
  for _, part in ipairs(opened) do
    if options.xsec then
      part.meta.xsec_pb, part.meta.rate = options.xsec, { from = "the user", doubts = {} }
    end
  end
  for _, path in ipairs(paths) do require("perigee.reads").protect("input", path) end
  local others = paths[2] and (" and %d more"):format(#paths - 1) or ""
  return opened, system.basename(paths[1]) .. others
end

return parts
