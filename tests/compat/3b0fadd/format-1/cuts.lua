return { extends = "cuts.json", kept = { jet_pt = 60 } }
