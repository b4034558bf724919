-- The options that cross sections and the generator share: their checks and defaults.
local check = require "perigee.base.check"
local core = require "perigee.core.model"
local reads = require "perigee.base.reads"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"

local production = {}

production.DEFAULTS = { sqrts = 14000, alpha_s = 0.130, scale = "mt", pdf = "MRSTMCal" }

production.FIELDS = { mass = "number", sqrts = "number", pdf = "string", alpha_s = "number",
  scale = "string|number", mu_r = "number", mu_f = "number", pt_min = "number", pt_max = "number",
  channel = "string" }

---@param name string
---@param value number?
---@return number
function production.positive(name, value)
  if value == nil then check.fail("'%s' is missing", name) end
  if not (value > 0 and value < math.huge) then
    check.fail("'%s' must be a positive number, not %s", name, value)
  end
  return value
end

---@param what string
---@param value string
---@param valid string[]
---@return string
function production.choice(what, value, valid)
  if tables.find(valid, value) then return value end
  check.fail("%s", check.unknown(what, value, valid))
end

---@param name string
---@return string
local function find_pdf(name)
  if (system.stat(name) or {}).kind == "file" and not name:find "%.info$" then return name end
  local set, member = name:match "^(.+)/(%d%d?%d?%d?)$"
  if not set or system.exists(name) then set, member = name, "0" end
  if set:find "%.info$" then set = system.dirname(set) end
  local folders = { set }
  for folder in (os.getenv "LHAPDF_DATA_PATH" or ""):gmatch "[^:]+" do
    folders[#folders + 1] = system.join(folder, set)
  end
  folders[#folders + 1] = system.join(system.data_path "share/pdf", set)
  for _, folder in ipairs(folders) do
    if (system.stat(folder) or {}).kind == "folder" then
      return ("%s/%s_%04d.dat"):format(folder, system.basename(system.realpath(folder)), member)
    end
  end
  check.fail("no PDF set '%s': give its folder, or its name under LHAPDF_DATA_PATH", name)
end

---The data file of a set's member, from a path, or a name with an optional "/MEMBER".
---@param name string
---@return string
function production.pdf_path(name)
  local path = find_pdf(name)
  reads.file(path)
  return path
end

---A set that is named in a script: the one in the script's folder, else the name as it stands.
---@param folder? string
---@param name string
---@return string
function production.pdf_beside(folder, name)
  local path = system.join(folder or ".", name)
  return system.exists(path:match "^(.+)/%d+$" or path) and path or name
end

---@param reaction "pair"|"ttbar"|"single"
---@param options table
---@return table process
function production.process(reaction, options)
  local process = tables.merged(production.DEFAULTS, options, { reaction = reaction })
  process.mass = production.positive("mass",
    options.mass or reaction == "ttbar" and core.masses.top or nil)
  process.pdf = production.pdf_path(process.pdf)
  production.choice("channel", process.channel or "all", { "all", "gg", "qq" })
  if type(process.scale) == "number" or process.scale == "mass" then
    process.fixed_scale = production.positive("scale", tonumber(process.scale) or process.mass)
    process.scale = "fixed"
  else
    production.choice("scale", process.scale, { "mt", "shat", "mass" })
  end
  return process
end

return production
