-- The settings that the Pythia bridge starts with, and the processes that Pythia supplies.
local check = require "perigee.base.check"
local production = require "perigee.physics.production"
local python = require "perigee.base.python"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"

local pythia = {}

local HIGGS_MASS = 115 -- the paper's
local LEAST_BB_PT = 20

---@type table<string, fun(spec: table): string[]>
pythia.processes = {
  ttH = function(spec)
    return { "HiggsSM:gg2Httbar = on", "HiggsSM:qqbar2Httbar = on", "25:onMode = off",
      "25:onIfAny = 15", "25:m0 = " .. production.positive("mass", spec.mass or HIGGS_MASS) }
  end,
  bbjets = function(spec)
    if spec.mass then check.fail "bbjets has no mass to set" end
    return { "HardQCD:hardbbbar = on", "PhaseSpace:pTHatMin = " .. LEAST_BB_PT }
  end,
  pythia = function(spec)
    if not spec.pythia then
      check.fail "the process 'pythia' needs the settings that switch one on"
    end
    return {}
  end,
}

---@param setting any
---@return string
local function well_formed(setting)
  local value = type(setting) == "string" and setting:match "^%s*%w[%w*]*:[^%s%c=]+ *=([^%c]*)$"
  -- After an open brace, Pythia would read the next setting as part of this one.
  if not value or value:gsub("%b{}", ""):find "[{}]" then
    check.fail("a Pythia setting reads 'Group:name = value', not '%s'", setting)
  end
  return (setting:gsub("^%s+", ""))
end

local vetted = {}

---Settings come from sandboxed studies too. Only Pythia knows their types, so it is asked.
---@param program string
---@param origin "own"|"given"
---@param own string[]
---@param users string[]
local function vet(program, origin, own, users)
  local words = { program, system.data_path "scripts/bridges/pythia_settings.py", origin,
    require("perigee.script.sandbox").policy.trust and "trusted" or "sandboxed", table.unpack(own) }
  words[#words + 1] = "--"
  local key = table.concat(tables.append(words, users), "\n")
  if vetted[key] then return end
  local status, said = system.run(words, "all")
  if status ~= 0 then
    check.fail("%s", said:match "([^\n]+)\n*$" or "Pythia died while it read the settings")
  end
  vetted[key] = true
end

---Digests of the files that trusted settings name, by setting.
---@param spec table
---@return table<string, string>
function pythia.files(spec)
  local digests = {}
  for _, setting in ipairs(spec.pythia or {}) do
    for word in well_formed(setting):match("=(.*)"):gmatch "[^%s{},:]+" do
      if not tonumber(word) and (system.stat(word) or {}).kind == "file" then
        digests[setting] = system.digest((digests[setting] or "") .. system.read(word))
      end
    end
  end
  return digests
end

---@param spec table
---@param states table[] the new particles that the events hold
---@return string[] words
function pythia.argv(spec, states)
  local own, lines = pythia.processes[spec.process], {}
  if own then
    lines = own(spec)
    if spec.pt_min then lines[#lines + 1] = "PhaseSpace:pTHatMin = " .. spec.pt_min end
    if spec.pt_max then lines[#lines + 1] = "PhaseSpace:pTHatMax = " .. spec.pt_max end
    if (spec.bias or 0) ~= 0 then
      lines[#lines + 1] = "PhaseSpace:bias2Selection = on"
      lines[#lines + 1] = "PhaseSpace:bias2SelectionPow = " .. spec.bias
    end
  else
    lines[1] = "TauDecays:externalMode = 0" -- a tau that comes whole decays by the helicity given
  end
  for _, state in ipairs(states) do
    lines[#lines + 1] = ("%d:new = X Xbar 1 %.0f 1 %s"):format(math.abs(state.pdg),
      state.charge * state.colour, spec.mass)
  end
  lines[#lines + 1] = "Beams:eCM = "
    .. production.positive("sqrts", spec.sqrts or production.DEFAULTS.sqrts)
  local users, origin = {}, own and "own" or "given"
  for i, setting in ipairs(spec.pythia or {}) do users[i] = well_formed(setting) end

  local words = python.argv("pythia", spec.install)
  if users[1] then vet(words[1], origin, lines, users) end
  words[#words + 1] = origin
  tables.append(lines, users)
  return tables.append(words, lines)
end

return pythia
