-- Z to two electrons or two muons, with a region for each.
local pg = require "perigee"

return pg.analysis {
  name = "z_to_leptons",
  title = "Z \\to ll",
  cuts = { lepton_pt = 25, lepton_eta = 2.4, z_mass = 91.2, window = 25 },
  objects = {
    good = { from = "leptons", where = "isolated and pt > lepton_pt and abs(eta) < lepton_eta" },
  },
  define = {
    pair = "nearest_pair(good, z_mass)",
    z = "sum(pair)",
  },
  selection = {
    { "opposite charges, one flavour", "#pair == 2" },
    { "near the Z mass", "abs(z.mass - z_mass) < window" },
  },
  regions = {
    ee = { { "electrons", "abs(pair[1].pdg) == 11" } },
    mumu = { { "muons", "abs(pair[1].pdg) == 13" } },
  },
  histograms = {
    mass = { bins = 50, from = 66, to = 116, fill = "z.mass", label = "m_{ll} [GeV]" },
    pt = { edges = { 0, 5, 10, 20, 30, 50, 100, 200, 500 }, fill = "z.pt", log = true,
      label = "p_{T}^{ll} [GeV]" },
    rapidity = { bins = 24, from = -2.4, to = 2.4, fill = "z.rapidity", label = "y_{ll}" },
  },
}
