-- Top pairs with one lepton. A chi-square gives each jet its role.
local pg = require "perigee"

return pg.analysis {
  name = "top_pairs",
  title = "t\\bar{t} \\to l + jets",
  cuts = {
    lepton_pt = 25, jet_pt = 25, met_min = 20, min_btags = 1, most_jets = 6,
    w_mass = 80.4, w_sigma = 10, top_sigma = 25, max_chi2 = 10,
  },
  objects = {
    good_leptons = { from = "leptons", where = "isolated and pt > lepton_pt" },
    good_jets = { from = "jets", where = "pt > jet_pt and min_delta_r(self, good_leptons) > 0.4" },
  },
  selection = {
    { "one lepton", "#good_leptons == 1" },
    { "four jets", "#good_jets >= 4" },
    { "a b tag", "count(good_jets, 'btag') >= min_btags" },
    { "missing ET", "met.pt > met_min" },
  },
  histograms = {
    chi2 = { bins = 40, from = 0, to = 40, log = true, label = "\\chi^{2}" },
    top_mass = { bins = 40, from = 100, to = 300, label = "m(bjj) [GeV]" },
    pair_mass = { bins = 40, from = 300, to = 1500, label = "m(t\\bar{t}) [GeV]" },
  },
  event = function(ev, h, cuts)
    local lepton, jets = ev.good_leptons[1], ev.good_jets:first(cuts.most_jets)
    local light = jets:filter "not btag"
    local neutrinos = pg.list { pg.solve.neutrino(lepton, ev.met, cuts.w_mass) }

    -- The top mass is left free, so that the peak is measured and not put in.
    local fit, chi2 = pg.combine.assign(
      { b_had = jets, b_lep = jets, q1 = light, q2 = light, lepton = lepton, nu = neutrinos },
      {
        { "q1", "q2", mass = cuts.w_mass, sigma = cuts.w_sigma },
        { "b_had", "q1", "q2", equals = { "b_lep", "lepton", "nu" }, sigma = cuts.top_sigma },
      })
    if not ev:cut("an assignment", fit) then return end
    h.chi2:fill(chi2)
    if not ev:cut("a good chi-square", chi2 < cuts.max_chi2) then return end

    local hadronic = fit.b_had + fit.q1 + fit.q2
    h.top_mass:fill(hadronic.mass)
    h.pair_mass:fill((hadronic + fit.b_lep + lepton + fit.nu).mass)
  end,
}
