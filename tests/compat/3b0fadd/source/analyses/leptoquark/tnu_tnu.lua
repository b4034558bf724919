-- (t nu)(t nu): two hadronic tops and missing momentum. MT2 has an edge at the leptoquark mass.
-- Section 3.3 of arXiv:1010.3962.
--
-- Readings of steps that the paper leaves open:
--   * The b jets and the lepton veto are read as in bnu_bnu.
--   * One top in the mass window is enough (`min_tops`): asking for both leaves few events.
--     A b jet that makes no top enters MT2 alone, which keeps the edge below the true mass.
--   * The better top is built first, and the other from the jets that are left.
local pg = require "perigee"
local tops = require "common.tops"

return pg.analysis {
  name = "tnu_tnu",
  title = "(t\\nu)(t\\nu)",
  cuts = {
    b_pt = 80, met_min = 260, max_leptons = 0, jet_pt = 30,
    top_mass = 174.2, top_window = 10, jets_with_b = { 1, 2 }, min_tops = 1,
  },
  objects = {
    bjets = { from = "jets", where = "btag and pt > b_pt" },
    other_jets = { from = "jets", where = "pt > jet_pt and not (btag and pt > b_pt)" },
  },
  selection = {
    { "no lepton", "#leptons <= max_leptons" },
    { "two b jets", "#bjets == 2" },
    { "missing ET", "met.pt > met_min" },
  },
  histograms = {
    met = { bins = 80, from = 0, to = 2000, label = "E_{T}^{miss} [GeV]" },
    mt2 = { bins = 80, from = 0, to = 2000, label = "M_{T2} [GeV]" },
  },
  event = function(ev, h, cuts)
    local first, used, b = tops.with_either(ev.bjets[1], ev.bjets[2], ev.other_jets, cuts)
    local second = first and tops.find(ev.other_jets:without(used), cuts.jets_with_b, cuts, b)
    local found = second and 2 or first and 1 or 0
    if not ev:cut("hadronic tops", found >= cuts.min_tops) then return end

    h.met:fill(ev.met.pt)
    h.mt2:fill(pg.solve.mt2(first or ev.bjets[1], second or b, ev.met))
  end,
}
