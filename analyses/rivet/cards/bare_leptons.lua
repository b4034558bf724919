-- Any hard electron or muon as it is, and wide jets of the rest, in which any b hadron counts.
return {
  extends = "fiducial",
  truth = {
    eta = 4.2,
    leptons = { pt = 30, cone = 0, prompt = false },
    jets = { r = 0.6, pt = 30, invisibles = "none", tag_pt = 0 },
    met = { from = "visible" },
  },
}
