local contransverse = require "contransverse"
local pg = require "perigee"

return pg.analysis {
  name = "two_jets",
  selection = { { "two jets", "#jets >= 2" } },
  histograms = { mct = { bins = 40, from = 0, to = 1000, label = "M_{CT} [GeV]" } },
  event = function(ev, h)
    h.mct:fill(contransverse.mct(ev.jets[1], ev.jets[2]))
  end,
}
