-- b bbar + jets in the (b tau)(b tau) channel. It needs two fake taus, which no sample of a
-- practical size holds. So each event enters with the chance that two of its hard jets are tagged,
-- at the rate that mistags.lua has for light jets.
local pg = require "perigee"
local mistags = require "mistags"

return pg.analysis {
  name = "fake_taus",
  title = "(b\\tau)(b\\tau) from two fake taus",
  cuts = { tau_pt = 140, tau_eta = 2.1, b_pt = 50 },
  objects = {
    hard_jets = { from = "jets", where = "pt > b_pt" },
    candidates = { from = "jets", where = "pt > tau_pt and abs(eta) < tau_eta" },
  },
  selection = {
    { "four jets", "#hard_jets >= 4" },
    { "two tau candidates", "#candidates >= 2" },
  },
  histograms = {
    met = { bins = 20, from = 0, to = 400, log = true, label = "E_{T}^{miss} [GeV]" },
  },
  event = function(ev, h)
    local one_tag, two_tags = 0, 0
    for _, jet in ipairs(ev.candidates) do
      local rate = mistags.light_rate(jet.pt)
      one_tag, two_tags = one_tag + rate, two_tags + one_tag * rate
    end
    h.met:fill(ev.met.pt, two_tags)
  end,
}
