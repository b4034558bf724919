-- Run this with: perigee run NAME.lua -i EVENTS
local pg = require "perigee"

return pg.analysis {
  name = "NAME",

  -- Numbers that --set or a cut set may replace.
  cuts = { jet_pt = 30, jet_eta = 2.5, min_jets = 2, met_min = 50 },

  -- Collections of your own, chosen from jets, leptons, electrons, muons, taus or photons.
  objects = {
    good_jets = { from = "jets", where = "pt > jet_pt and abs(eta) < jet_eta" },
  },

  -- Applied in order; each is a row of the cutflow.
  selection = {
    { "enough jets", "#good_jets >= min_jets" },
    { "missing ET", "met.pt > met_min" },
  },

  -- A histogram with `fill` fills itself, for the events that pass the selection.
  histograms = {
    met = { bins = 40, from = 0, to = 800, fill = "met.pt", label = "E_{T}^{miss} [GeV]" },
    ht = { bins = 40, from = 0, to = 2000, fill = "sum(good_jets, 'pt')", label = "H_{T} [GeV]" },
    mjj = { bins = 40, from = 0, to = 2000, label = "m_{jj} [GeV]" },
  },

  -- Anything else is plain Lua, for the same events.
  event = function(ev, h)
    for a, b in pg.combine.pairs(ev.good_jets) do
      h.mjj:fill((a + b).mass)
    end
  end,
}
