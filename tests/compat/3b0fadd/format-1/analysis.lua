-- With the files beside it, stands for what users kept from format 1. None of them may change.
local pg = require "perigee"

return pg.analysis {
  name = "kept",
  cuts = { jet_pt = 30, min_jets = 1 },
  objects = { hard = { from = "jets", where = "pt > jet_pt" } },
  selection = { { "two jets", "#hard >= min_jets" } },
  histograms = { pt = { edges = { 0, 50, 100, 400 }, fill = "hard.pt" } },
  event = function(ev) ev:cut("a b tag", ev.hard:any "btag") end,
}
