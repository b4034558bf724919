-- (t nu)(b tau): the final state of ttau_bnu, with the b beside the tau and the top beside the
-- neutrino. Section 3.4 of arXiv:1010.3962.
--
-- Readings of steps that the paper leaves open:
--   * Jets are counted and assigned as in ttau_bnu.
--   * Its cut on the tau's pT against the b's is not listed for this channel, and is not made.
--   * The pT cut is made on the top that is nearest in mass; no other is tried if it fails.
local pg = require "perigee"
local edges = require "common.edges"
local tops = require "common.tops"

return pg.analysis {
  name = "tnu_btau",
  title = "(t\\nu)(b\\tau)",
  cuts = {
    jet_pt = 30, min_jets = 4, tau_pt = 190, b_pt = 40, max_btags = 2, met_min = 120,
    top_pt = 120, top_mass = 174.2, top_window = 20, top_jets = { 1, 3 },
  },
  objects = {
    hard_jets = { from = "jets", where = "pt > jet_pt" },
    tau_jets = { from = "jets", where = "tautag and pt > tau_pt" },
    quark_jets = { from = "hard_jets", where = "not (tautag and pt > tau_pt)" },
    bjets = { from = "quark_jets", where = "btag and pt > b_pt" },
  },
  selection = {
    { "four jets", "#hard_jets >= min_jets and #quark_jets > 0" },
    { "one tau jet", "#tau_jets == 1" },
    { "at most two b jets", "#bjets <= max_btags" },
    { "missing ET", "met.pt > met_min" },
  },
  histograms = edges.histograms,
  event = function(ev, h, cuts)
    local b = ev.bjets[1] or ev.quark_jets[1]
    local top = tops.find(ev.quark_jets:without(b), cuts.top_jets, cuts)
    if not ev:cut("hadronic top", top ~= nil) then return end
    if not ev:cut("top pT", top.pt > cuts.top_pt) then return end

    edges.fill(h, b, ev.tau_jets[1], top, ev.met)
  end,
}
