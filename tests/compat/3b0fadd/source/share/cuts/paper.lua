-- The cuts of arXiv:1010.3962, for 400 GeV leptoquarks at 14 TeV. The scripts start from these.
return {
  ttau_ttau = { lepton_pt = 30, min_jets = 6, met_min = 20, tau_pt = 30, top_window = 20 },
  bnu_bnu = { b_pt = 120, met_min = 250 },
  tnu_tnu = { b_pt = 80, met_min = 260, top_window = 10, min_tops = 1 },
  ttau_bnu = { tau_pt = 120, b_pt = 60, met_min = 200, tau_minus_b_pt = -10, top_window = 20 },
  tnu_btau = { tau_pt = 190, b_pt = 40, met_min = 120, top_pt = 120, top_window = 20 },
  btau_btau = { tau_pt = 140, b_pt = 50, met_min = 140 },
}
