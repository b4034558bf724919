-- (b nu)(b nu): two b jets and missing momentum. MT2 has an edge at the leptoquark mass.
-- Section 3.3 of arXiv:1010.3962.
--
-- Readings of steps that the paper leaves open:
--   * "Two b-tagged jets" means exactly two above the pT cut.
--   * The veto counts every electron and muon that the detector finds, isolated or not.
local pg = require "perigee"

return pg.analysis {
  name = "bnu_bnu",
  title = "(b\\nu)(b\\nu)",
  cuts = { b_pt = 120, met_min = 250, max_leptons = 0 },
  objects = {
    bjets = { from = "jets", where = "btag and pt > b_pt" },
  },
  selection = {
    { "no lepton", "#leptons <= max_leptons" },
    { "two b jets", "#bjets == 2" },
    { "missing ET", "met.pt > met_min" },
  },
  histograms = {
    met = { bins = 80, from = 0, to = 2000, label = "E_{T}^{miss} [GeV]", fill = "met.pt" },
    mt2 = { bins = 80, from = 0, to = 2000, label = "M_{T2} [GeV]",
      fill = "mt2(bjets[1], bjets[2], met)" },
  },
}
