-- The helicities of the tau and the top in (t tau)(t tau), from the true partons. Each angle is
-- taken in the parent's rest frame, from its direction of flight in the leptoquark's.
local pg = require "perigee"
local chains = require "chains"

local function cosine(label) return { bins = 10, from = -1, to = 1, label = label } end

local function helicity_cosine(parent, partner, product)
  return -math.cos(partner:boost_into(parent):angle(product:boost_into(parent)))
end

return pg.analysis {
  name = "parton_polarisation",
  title = "Polarisation, true partons",
  histograms = {
    pion = cosine "cos \\theta of the pion from the \\tau",
    rho = cosine "cos \\theta of the rho from the \\tau",
    lepton = cosine "cos \\theta of the lepton from the top",
    b = cosine "cos \\theta of the b from the top",
  },
  event = function(ev, h)
    local first, second = chains.of(ev)
    for _, chain in ipairs { first, second } do
      local meson = #chain.tau.children == 2 and h.pion or h.rho
      meson:fill(helicity_cosine(chain.tau, chain.top, chain.tau_jet))
      h.lepton:fill(helicity_cosine(chain.top, chain.tau, chain.lepton))
      h.b:fill(helicity_cosine(chain.top, chain.tau, chain.b))
    end
  end,
}
