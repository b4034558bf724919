-- The options that widths, cross sections and the generator share: their checks and defaults.
local check = require "perigee.check"
local core = require "perigee.core.model"
local reads = require "perigee.reads"
local system = require "perigee.system"

local settings = {}

settings.DEFAULTS = { g = 0.1, f = 800, sqrts = 14000, alpha_s = 0.130, scale = "mt",
  pdf = "MRSTMCal" }

settings.COUPLINGS = { g = "number", gL = "number", gR = "number", gL_quark = "number",
  gL_lepton = "number", gR_quark = "number", gR_lepton = "number", f = "number" }

settings.PRODUCTION = { mass = "number", sqrts = "number", pdf = "string", alpha_s = "number",
  scale = "string|number", mu_r = "number", mu_f = "number", pt_min = "number", pt_max = "number",
  channel = "string" }

---@param name string
---@param value number?
---@return number
function settings.positive(name, value)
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
function settings.choice(what, value, valid)
  for _, name in ipairs(valid) do
    if name == value then return value end
  end
  check.fail("%s", check.unknown(what, value, valid))
end

---The states that a name stands for: one, or the members of a multiplet.
---@param name string
---@param others? string[] further names that would have been valid, for the message
---@return table[]
function settings.members(name, others)
  local members, known = {}, {}
  for _, state in ipairs(core.states()) do
    if state.name == name or state.multiplet == name then members[#members + 1] = state end
    known[state.name], known[state.multiplet] = true, true
  end
  for _, other in ipairs(others or {}) do known[other] = true end
  if #members == 0 then
    check.fail("%s", check.unknown(others and "process" or "state", name, known))
  end
  return members
end

---@param state table
---@param options table
---@return table couplings
function settings.couplings(state, options)
  local couplings = { f = settings.positive("f", options.f or settings.DEFAULTS.f) }
  for _, chiral in ipairs { "gL", "gR" } do
    for _, name in ipairs { chiral .. "_quark", chiral .. "_lepton" } do
      if options[name] and not state.derivative then
        check.fail("'%s' is for the derivatively coupled states; %s has %s", name, state.name,
          chiral)
      end
      couplings[name] = options[name] or options[chiral] or options.g or settings.DEFAULTS.g
      local finite = math.abs(couplings[name]) < 1e100
      if not finite then check.fail("the coupling %s is %s", chiral, couplings[name]) end
    end
  end
  return couplings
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
function settings.pdf_path(name)
  local path = find_pdf(name)
  reads.file(path)
  return path
end

---A set that is named in a script: the one in the script's folder, else the name as it stands.
---@param folder? string
---@param name string
---@return string
function settings.pdf_beside(folder, name)
  local path = system.join(folder or ".", name)
  return system.exists(path:match "^(.+)/%d+$" or path) and path or name
end

---@param reaction "pair"|"ttbar"|"single"
---@param options table
---@return table process
function settings.process(reaction, options)
  local process = check.merged(settings.DEFAULTS, options, { reaction = reaction })
  process.mass = settings.positive("mass",
    options.mass or reaction == "ttbar" and core.masses.top or nil)
  process.pdf = settings.pdf_path(process.pdf)
  settings.choice("channel", process.channel or "all", { "all", "gg", "qq" })
  if type(process.scale) == "number" or process.scale == "mass" then
    process.fixed_scale = settings.positive("scale", tonumber(process.scale) or process.mass)
    process.scale = "fixed"
  else
    settings.choice("scale", process.scale, { "mt", "shat", "mass" })
  end
  return process
end

return settings
