-- Any photon above 1 MeV dresses a lepton, and neutrinos beyond the calorimeters are not missed.
return {
  extends = "fiducial",
  truth = { leptons = { photons = "all", photon_pt = 0.001 }, met = { eta = 4.2 } },
}
