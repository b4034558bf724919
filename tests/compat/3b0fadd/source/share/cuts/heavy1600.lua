-- For 1600 GeV at 13.6 TeV and 300/fb, with the atlas card at parton level.
-- Found by perigee scan: scripts/tune_cuts.lua writes this file.
return {
  -- Not scanned: the paper's cuts, but a top may be one jet.
  ttau_ttau = { min_jets = 4, top_jets = { 1, 3 }, jets_with_b = { 0, 2 } },
  bnu_bnu = { b_pt = 390, met_min = 1200 },
  btau_btau = { b_pt = 50, met_min = 250, tau_pt = 140 },
  tnu_btau = { met_min = 650, min_jets = 3, tau_pt = 300, top_pt = 120, top_window = 40 },
  tnu_tnu = { b_pt = 80, met_min = 900, top_window = 40 },
  ttau_bnu = { met_min = 500, min_jets = 3, tau_minus_b_pt = -1000, tau_pt = 360,
    top_window = 40 },
}
