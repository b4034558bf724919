-- Fills every part of results.json: regions, both kinds of cutflow row, and one and two axes.
local pg = require "perigee"

return pg.analysis {
  name = "kept",
  title = "Hard jets",
  cuts = { jet_pt = 30, min_jets = 1, met_min = 0 },
  objects = { hard = { from = "jets", where = "pt > jet_pt" } },
  selection = { { "hard jets", "#hard >= min_jets" }, { "missing ET", "met.pt >= met_min" } },
  regions = { high = { cuts = { met_min = 100 } } },
  histograms = {
    pt = { edges = { 0, 50, 100, 400 }, fill = "hard.pt", label = "p_{T} [GeV]" },
    map = {
      x = { bins = 2, from = 0, to = 400, fill = "met.pt" },
      y = { bins = 2, from = 0, to = 8, fill = "#hard" },
    },
  },
  event = function(ev) ev:cut("a b tag", ev.hard:any "btag") end,
}
