-- What general code learns of leptoquarks, through modules.hooks.
local core = require "perigee.core.model"
local couplings = require "perigee.leptoquark.couplings"
local tables = require "perigee.base.tables"

local hooks = {}

---Unless one is named, a channel uses the first of these that it has, or else counts events.
hooks.histograms = { "mass", "mmin", "mt2" }

---@param pdg integer
---@return string?
function hooks.particle_name(pdg)
  for _, state in ipairs(core.states()) do
    if state.pdg == pdg then return state.name end
    if state.pdg == -pdg then return "anti-" .. state.name end
  end
end

---@type perigee.Generator
hooks.generator = { couplings = couplings.FIELDS, processes = {},
  flags = { unpolarised = "the decays of leptoquarks" } }

for _, state in ipairs(core.states()) do
  hooks.generator.processes[state.name], hooks.generator.processes[state.multiplet] = true, true
end

function hooks.generator.pair(hard, spec)
  local states = couplings.members(spec.process)
  hard = tables.merged(hard, couplings.of(states[1], spec))
  for i, state in ipairs(states) do
    hard.states[i] = state.name
    function state.decays() return core.decays(state.name, hard.mass, hard) end
  end
  return hard, states
end

return hooks
