-- The states that a name stands for, and their couplings.
local check = require "perigee.base.check"
local core = require "perigee.core.model"
local production = require "perigee.physics.production"

local couplings = {}

couplings.DEFAULTS = { g = 0.1, f = 800 }
couplings.FIELDS = { g = "number", gL = "number", gR = "number", gL_quark = "number",
  gL_lepton = "number", gR_quark = "number", gR_lepton = "number", f = "number" }

---The states that a name stands for: one, or the members of a multiplet.
---@param name string
---@param others? string[] further names that would have been valid, for the message
---@return table[]
function couplings.members(name, others)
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
---@return table values
function couplings.of(state, options)
  local values = { f = production.positive("f", options.f or couplings.DEFAULTS.f) }
  for _, chiral in ipairs { "gL", "gR" } do
    for _, name in ipairs { chiral .. "_quark", chiral .. "_lepton" } do
      if options[name] and not state.derivative then
        check.fail("'%s' is for the derivatively coupled states; %s has %s", name, state.name,
          chiral)
      end
      values[name] = options[name] or options[chiral] or options.g or couplings.DEFAULTS.g
      local finite = math.abs(values[name]) < 1e100
      if not finite then check.fail("the coupling %s is %s", chiral, values[name]) end
    end
  end
  return values
end

return couplings
