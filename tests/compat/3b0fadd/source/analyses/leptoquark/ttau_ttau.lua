-- (t tau)(t tau), with one hadronic and one leptonic top. With each tau's neutrinos along its jet,
-- the mass shells and the missing momentum leave a quartic in z2, the second tau over its jet.
-- Smearing pushes its roots off the real axis, so their real parts are used.
-- Section 3.2 of arXiv:1010.3962.
--
-- Readings of steps that the paper leaves open:
--   * Jets count from 30 GeV, the paper's general threshold. "Two tau jets" means exactly two.
--   * The lepton is the hardest one, isolated or not. A jet on top of it is no quark's jet.
--   * Of three or more b tags, the hardest two count. common/tops.lua has the branches by b tags.
--   * Either tau may belong to the hadronic top, so the quartic is solved both ways.
local pg = require "perigee"
local tops = require "common.tops"

return pg.analysis {
  name = "ttau_ttau",
  title = "(t\\tau)(t\\tau)",
  cuts = {
    lepton_pt = 30, jet_pt = 30, min_jets = 6, met_min = 20, tau_pt = 30, lepton_dr = 0.1,
    top_mass = 174.2, w_mass = 80.4, top_window = 20, jets_with_b = { 1, 2 }, top_jets = { 2, 3 },
  },
  objects = {
    hard_leptons = { from = "leptons", where = "pt > lepton_pt" },
    hard_jets = { from = "jets", where = "pt > jet_pt" },
    tau_jets = { from = "jets", where = "tautag and pt > tau_pt" },
    quark_jets = { from = "hard_jets", where = "not (tautag and pt > tau_pt)" },
    doubly_tagged = { from = "hard_jets", where = "btag and tautag" },
  },
  selection = {
    { "a lepton", "#hard_leptons >= 1" },
    { "six jets", "#hard_jets >= min_jets" },
    { "missing ET", "met.pt > met_min" },
    { "two tau jets", "#tau_jets == 2" },
    { "no jet with both tags", "#doubly_tagged == 0" },
    { "lepton away from taus", "delta_r(hard_leptons[1], tau_jets[1]) > lepton_dr"
      .. " and delta_r(hard_leptons[1], tau_jets[2]) > lepton_dr" },
  },
  histograms = {
    mass = { bins = 100, from = 0, to = 2500, label = "m(t\\tau) [GeV]" },
    z2 = { x = { bins = 40, from = -10, to = 10, label = "Re z_{2}" },
      y = { bins = 41, from = -10.25, to = 10.25, label = "Im z_{2}" } },
    z2_phase = { bins = 41, from = -1.025, to = 1.025, label = "Re z_{2} / |z_{2}|" },
  },
  event = function(ev, h, cuts)
    local lepton, taus = ev.hard_leptons[1], ev.tau_jets
    local top, b = tops.assign(pg.combine.away_from(ev.quark_jets, lepton, cuts.lepton_dr), cuts)
    if not ev:cut("hadronic top and b jet", top ~= nil and b ~= nil) then return end

    local masses = { mt = cuts.top_mass, mw = cuts.w_mass }
    local roots = pg.solve.ttau_roots(top, taus[1], b, lepton, taus[2], ev.met, masses)
      .. pg.solve.ttau_roots(top, taus[2], b, lepton, taus[1], ev.met, masses)

    -- As in the paper, the plots of z2 hold four roots for each event.
    for _, root in ipairs(roots) do
      for _, im in ipairs(root.z2_im > 0 and { root.z2_im, -root.z2_im } or { 0 }) do
        h.z2:fill(root.z2, im, 1 / 2)
        h.z2_phase:fill(root.z2 / math.sqrt(root.z2 ^ 2 + im ^ 2), 1 / 2)
      end
    end

    -- The physical solutions, those with both z above 1, share the event's weight.
    local physical = roots:filter(function(root) return root.mass end)
    if not ev:cut("a physical solution", #physical > 0) then return end
    for _, solution in ipairs(physical) do h.mass:fill(solution.mass, 1 / #physical) end
  end,
}
