-- ATLAS, arXiv:1511.04716: top pairs to a lepton and jets at 8 TeV. Equal to Rivet's in every bin.
local pg = require "perigee"

local histograms = {}
local function measure(name, label, fill, edges)
  histograms[name] = { label = label, fill = fill, edges = edges, normalise = "pb" }
  histograms[name .. "_norm"] =
    { label = label, fill = fill, edges = edges, normalise = "area", with_flow = true }
end

measure("pair_mass", "m(t\\bar{t}) [GeV]", "pair.mass",
  { 225, 345, 420, 500, 590, 685, 790, 910, 1040, 1175, 1320, 3000 })
measure("pair_pt", "p_{T}(t\\bar{t}) [GeV]", "pair.pt", { 0, 35, 75, 125, 170, 225, 800 })
measure("pair_y", "|y(t\\bar{t})|", "abs(pair.rapidity)",
  { 0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.8, 2.5 })
measure("top_pt", "p_{T}(t_{had}) [GeV]", "t_had.pt",
  { 0, 25, 50, 75, 105, 135, 165, 195, 230, 265, 300, 350, 400, 450, 500, 1000 })
measure("top_y", "|y(t_{had})|", "abs(t_had.rapidity)",
  { 0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.7, 1.9, 2.5 })
measure("p_out", "|p_{out}| [GeV]", "t_had.pt * abs(sin(delta_phi(t_had, t_lep)))",
  { 0, 40, 80, 120, 170, 230, 600 })
measure("dphi", "\\Delta\\phi", "abs(delta_phi(t_had, t_lep))", { 0, 1.4, 2.2, 2.7, 3.15 })
measure("ht", "H_{T}(t\\bar{t}) [GeV]", "t_had.pt + t_lep.pt",
  { 0, 90, 140, 195, 255, 320, 385, 455, 530, 610, 695, 780, 865, 950, 1041, 1500 })
measure("y_boost", "y_{boost}", "abs(t_had.rapidity + t_lep.rapidity) / 2",
  { 0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.3, 1.4, 1.5, 2 })
measure("chi", "\\chi", "exp(abs(t_had.rapidity - t_lep.rapidity))",
  { 1, 1.4, 1.9, 2.5, 3.2, 4.2, 5.5, 7.2, 9.3, 12, 20 })
measure("r_wt", "p_{T}(W_{had}) / p_{T}(t_{had})", "w_had.pt / t_had.pt",
  { 0, 0.1, 0.2, 0.3, 0.4, 0.6, 0.8, 1, 1.3, 1.7, 2.3, 3.1, 5 })

return pg.analysis {
  name = "ATLAS_2015_I1404878",
  detector = "cards/atlas_top.lua",
  cuts = { w_mass = 80.399 },
  objects = {
    leptons = { from = "leptons", where = "pt > 25 and abs(eta) < 2.5" },
    jets = { from = "jets", where = "pt > 25 and abs(eta) < 2.5" },
  },
  define = {
    b = "jets:filter('btag'):first(2)",
    b_lep = "closest(leptons[1], b)",
    w_had = "sum(nearest_mass(jets:without(b), 2, w_mass))",
    t_had = "w_had + sum(b) - b_lep",
    t_lep = "leptons[1] + solve.neutrino(leptons[1], met, w_mass) + b_lep",
    pair = "t_had + t_lep",
  },
  selection = {
    { "one lepton", "#leptons == 1" },
    { "four jets", "#jets >= 4" },
    { "two b jets", "count(jets, 'btag') >= 2" },
  },
  histograms = histograms,
}
