-- Jets of all that is visible, leptons included.
return { extends = "fiducial", truth = { jets = { leptons = true, invisibles = "none" } } }
