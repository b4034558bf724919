-- For tests/unit/session_test.c, whose last particles are a W's muon and neutrino.
local pg = require "perigee"

local pt = { bins = 5, from = 0, to = 50 }

return pg.analysis {
  name = "fed",
  selection = { { "hard muon", "#muons == 1 and muons[1].pt > 20" } },
  histograms = { pt = pt, parent = { x = pt, y = { edges = { 0, 24, 25 } } } },
  event = function(ev, h)
    h.pt:fill(ev.muons[1].pt)
    h.parent:fill(ev.muons[1].pt, ev.particles[#ev.particles].parents[1].pdg)
  end,
}
