-- Lower thresholds and wider windows, so that even a small sample fills the plots.
return {
  extends = "paper",
  ttau_ttau = { lepton_pt = 15, jet_pt = 20, min_jets = 5, tau_pt = 20, top_window = 40 },
  bnu_bnu = { b_pt = 50, met_min = 100 },
  tnu_tnu = { b_pt = 40, met_min = 100, top_window = 30 },
  ttau_bnu = { tau_pt = 40, b_pt = 40, met_min = 80, tau_minus_b_pt = -200, top_window = 40 },
  tnu_btau = { tau_pt = 60, met_min = 60, top_pt = 50, top_window = 40 },
  btau_btau = { tau_pt = 40, b_pt = 30, met_min = 40 },
}
