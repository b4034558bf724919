-- What the detector makes of the particle level: efficiencies, and a response matrix.
local pg = require "perigee"

local PT = { 20, 30, 40, 60, 80, 120, 160, 240, 400 }

return pg.analysis {
  name = "jet_response",
  cuts = { cone = 0.3 },
  objects = {
    true_jets = { from = "truth.jets", where = "abs(eta) < 2.5" },
    found = { from = "true_jets", where = "closest(self, jets, cone)" },
    found_b = { from = "found", where = "btag" },
    true_muons = { from = "truth.muons", where = "pt > 20" },
  },
  histograms = {
    jet_efficiency = { edges = PT, label = "true p_{T} [GeV]",
      fill = "true_jets.pt", efficiency = "true_jets:map 'min_delta_r(self, jets) < cone'" },
    tag_efficiency = { edges = PT, label = "true p_{T} of b jets [GeV]",
      fill = "found_b.pt", efficiency = "found_b:map 'closest(self, jets).btag'" },
    muon_efficiency = { bins = 12, from = -3, to = 3, label = "true \\eta of muons",
      fill = "true_muons.eta", efficiency = "true_muons:map 'min_delta_r(self, muons) < 0.1'" },
    scale = { edges = PT, label = "true p_{T} [GeV]", value_label = "measured / true",
      fill = "found.pt", profile = "found:map 'closest(self, jets).pt / pt'" },
    response = {
      x = { edges = PT, label = "true p_{T} [GeV]", fill = "found.pt" },
      y = { edges = PT, label = "measured p_{T} [GeV]",
        fill = "found:map 'closest(self, jets).pt'" },
    },
  },
}
