-- (b tau)(b tau): with each tau's neutrinos along its jet, the missing momentum fixes both taus,
-- and each b tau pair gives the leptoquark mass. Section 3.5 of arXiv:1010.3962.
--
-- Readings of steps that the paper leaves open:
--   * Jets count from 30 GeV, the paper's general threshold.
--   * "Two tau-tagged jets" means exactly two above the pT cut. Neither can also be a b jet.
--   * The b jets' pT cut holds for tagged jets and for the untagged ones that stand in for them.
--   * A tau cannot be softer than its jet, so both z must be above 1.
local pg = require "perigee"

return pg.analysis {
  name = "btau_btau",
  title = "(b\\tau)(b\\tau)",
  cuts = {
    jet_pt = 30, min_jets = 4, tau_pt = 140, met_min = 140, b_pt = 50, max_btags = 2, z_min = 1,
  },
  objects = {
    hard_jets = { from = "jets", where = "pt > jet_pt" },
    tau_jets = { from = "jets", where = "tautag and pt > tau_pt" },
    quark_jets = { from = "jets", where = "pt > b_pt and not (tautag and pt > tau_pt)" },
    bjets = { from = "quark_jets", where = "btag" },
    untagged = { from = "quark_jets", where = "not btag" },
  },
  selection = {
    { "four jets", "#hard_jets >= min_jets" },
    { "two tau jets", "#tau_jets == 2" },
    { "missing ET", "met.pt > met_min" },
    { "two b candidates", "#quark_jets >= 2 and #bjets <= max_btags" },
  },
  histograms = {
    mass = { bins = 100, from = 0, to = 2500, label = "m(b\\tau) [GeV]" },
  },
  event = function(ev, h, cuts)
    local taus = ev.tau_jets
    local z = { pg.solve.collinear(taus[1], taus[2], ev.met) }
    if not ev:cut("z above 1", z[1] ~= nil and math.min(z[1], z[2]) > cuts.z_min) then return end

    -- Two ways to pair the b jets with the taus give four masses, which share the event's weight.
    for _, b in ipairs((ev.bjets .. ev.untagged):first(2)) do
      for i, tau in ipairs(taus) do
        h.mass:fill(math.sqrt(2 * z[i] * b:dot(tau)), 1 / 4)
      end
    end
  end,
}
