-- A Higgs boson to two hadronic taus. With each tau's neutrino along its jet, the missing momentum
-- gives the taus' momenta, unless the jets are back to back.
local pg = require "perigee"

return pg.analysis {
  name = "higgs_to_taus",
  title = "H \\to \\tau\\tau",
  cuts = { tau_pt = 25, met_min = 20, max_dphi = 2.8 },
  objects = { hard_taus = { from = "taus", where = "pt > tau_pt" } },
  selection = {
    { "two taus", "#hard_taus == 2" },
    { "missing ET", "met.pt > met_min" },
    { "not back to back", "abs(delta_phi(hard_taus[1], hard_taus[2])) < max_dphi" },
  },
  histograms = {
    visible_mass = { bins = 30, from = 0, to = 300, fill = "sum(hard_taus).mass",
      label = "m_{vis} [GeV]" },
    mass = { bins = 30, from = 0, to = 300, label = "m_{\\tau\\tau} [GeV]" },
  },
  event = function(ev, h)
    local first, second = ev.hard_taus[1], ev.hard_taus[2]
    local z1, z2 = pg.solve.collinear(first, second, ev.met)
    if not ev:cut("neutrinos along the jets", z1 and z1 > 1 and z2 > 1) then return end

    h.mass:fill((z1 * first + z2 * second).mass)
  end,
}
