-- Can (t tau)(t tau) tell dS0~ from dS12~+? Both decay only that way, at the same rate. The first
-- gives a right-handed tau and the second a left-handed one; both give a left-handed top.
local pg = require "perigee"
local samples = require "samples"

local MASS, RIVALS = 400, { "dS0~", "dS12~+" }

local list = {}
for _, state in ipairs(RIVALS) do
  list[#list + 1] = { name = state, label = pg.model.label(state), role = "signal",
    analyses = { "helicity" },
    generate = { process = state, mass = MASS, events = 5000, shower = "pythia8",
      filter = samples.importance({ ttau_ttau = 8 }, 0.003) } }
end
-- dS1+ is there to show a right-handed top.
for _, state in ipairs { RIVALS[1], RIVALS[2], "dS1+" } do
  list[#list + 1] = { name = state .. "_partons", label = pg.model.label(state), role = "signal",
    analyses = { "parton_polarisation" }, truth = true,
    generate = { process = state, mass = MASS, events = 20000,
      decays = "W: leptons; tau: pi rho" } }
end

return pg.study {
  name = "leptoquark_polarisation",
  title = "Polarisation in (t\\tau)(t\\tau)",
  lumi = 10,
  detector = "atlas2010",
  analyses = { "helicity.lua", "truth/polarisation.lua" },
  samples = list,
  conclude = function(results) return require("separation").conclude(results, RIVALS, MASS) end,
}
