-- (t tau)(t tau) from the true partons, rightly assigned: how well the collinear approximation
-- holds, and the masses that the quartic's real roots give. Section 3.2.2 of arXiv:1010.3962.
local pg = require "perigee"
local chains = require "chains"

return pg.analysis {
  name = "parton_ttau_ttau",
  title = "(t\\tau)(t\\tau), true partons",
  histograms = {
    tau_angle = { bins = 50, from = 0, to = 0.25, label = "\\Delta R(\\tau jet, \\nu_{\\tau})" },
    mass = { bins = 120, from = 0, to = 1200, label = "m(t\\tau) [GeV]",
      title = "Real solutions; events with none are at zero" },
  },
  event = function(ev, h)
    local leptonic, hadronic, miss = chains.of(ev, "lepton")
    for _, chain in ipairs { leptonic, hadronic } do
      h.tau_angle:fill(chain.tau_jet:delta_r(chain.tau_invisible), 1 / 2)
    end

    local masses, near = {}, false
    for _, root in ipairs(pg.solve.ttau(hadronic.top, hadronic.tau_jet, leptonic.b, leptonic.lepton,
      leptonic.tau_jet, miss)) do
      if root.z2_im == 0 then
        masses[#masses + 1] = root.mass
        near = near or math.abs(root.mass / leptonic.leptoquark.mass - 1) < 0.05
      end
    end
    if not ev:cut("a real solution", #masses > 0) then return h.mass:fill(0) end
    for _, mass in ipairs(masses) do h.mass:fill(mass, 1 / #masses) end
    ev:cut("one within 5% of the true mass", near)
  end,
}
