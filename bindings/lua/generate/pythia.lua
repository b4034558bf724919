-- The settings that the Pythia bridge starts with, and the processes that Pythia supplies.
local check = require "perigee.check"
local python = require "perigee.python"
local settings = require "perigee.model.settings"

local pythia = {}

local HIGGS_MASS = 115 -- the paper's
local LEAST_BB_PT = 20

---@type table<string, fun(spec: table): string[]>
pythia.processes = {
  ttH = function(spec)
    return { "HiggsSM:gg2Httbar = on", "HiggsSM:qqbar2Httbar = on", "25:onMode = off",
      "25:onIfAny = 15", "25:m0 = " .. settings.positive("mass", spec.mass or HIGGS_MASS) }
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

---Settings come from sandboxed studies too, so none may load code or name a file.
---@param setting any
---@return string
local function vetted(setting)
  local key = type(setting) == "string" and setting:match "^%s*(%w+:[%w:]+)%s*=[^%c{}]*$"
  if not key then check.fail("a Pythia setting reads 'Group:name = value', not '%s'", setting) end
  for _, word in ipairs { "^beams:", "^random:", "^init:", "^slha:", "file", "plugin", "reuse" } do
    if key:lower():find(word) then check.fail("the Pythia setting %s cannot be changed", key) end
  end
  if setting:lower():find "lhapdf" then check.fail "Pythia cannot load LHAPDF here" end
  return setting
end

---@param spec table
---@param states table[] the leptoquarks that the events hold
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
    lines[#lines + 1] = ("%d:new = LQ LQbar 1 %.0f 1 %s"):format(math.abs(state.pdg),
      state.charge * state.colour, spec.mass)
  end
  lines[#lines + 1] = "Beams:eCM = "
    .. settings.positive("sqrts", spec.sqrts or settings.DEFAULTS.sqrts)
  for _, setting in ipairs(spec.pythia or {}) do lines[#lines + 1] = vetted(setting) end

  local words = python.argv("pythia", spec.install)
  words[#words + 1] = own and "own" or "given"
  return table.move(lines, 1, #lines, #words + 1, words)
end

return pythia
