-- The detector of arXiv:1010.3962: ATLAS as early versions of Delphes described it.
local pg = require "perigee"

local em = {
  { eta = 3.2, stochastic = 0.101, constant = 0.0017 },
  { eta = 4.9, stochastic = 0.285, constant = 0.035 },
}
local no_track_nearby = { from = "tracks", cone = 0.5, pt = 2, ratio = 0 }
local shower = {
  pt = 10,
  efficiency = { { eta = 2.5, rate = 1 } },
  resolution = em,
  isolation = no_track_nearby,
}

return {
  extends = "none",
  smearing = "gaussian",
  field = { tesla = 2, radius = 1.15, half_length = 3.51 },
  tracks = { efficiency = { { eta = 2.5, pt = 0.9, rate = 0.9 } } },
  calorimeter = {
    towers = {
      { eta = 2.6, width = 0.1, sectors = 36 },
      { eta = 4.9, width = 0.2, sectors = 18 },
    },
    em = { resolution = em },
    hadronic = {
      resolution = {
        { eta = 1.7, stochastic = 0.5205, noise = 1.59, constant = 0.0302 },
        { eta = 3.2, stochastic = 0.706, constant = 0.05 },
        { eta = 4.9, stochastic = 0.942, constant = 0.075 },
      },
    },
  },

  electrons = shower,
  photons = shower,
  muons = {
    pt = 10,
    efficiency = { { eta = 2.7, rate = 1 } },
    resolution = { { constant = 0.01 } },
    isolation = no_track_nearby,
  },

  -- Electrons and taus stay among the jets.
  jets = {
    algorithm = "antikt", r = 0.7, pt = 20, from = "towers", overlap = 0,
    core = { cone = 0.15, energy = 1 },
    tracks = { cone = 0.4, pt = 2 },
  },
  met = { from = "towers", muons = true },

  -- For parton-level events: what the calorimeter above does to jets and to missing pT.
  partons = {
    resolution = { { stochastic = 0.55, noise = 1.5, constant = 0.025 } },
    met_noise = 5,
  },

  taggers = {
    btag = pg.tag.flavour { eta = 2.5, b = 0.4, c = 0.1, light = 0.01 },
    tautag = pg.tag.cone { eta = 2.1, core_fraction = 0.95, tracks = { 1, 1 } },
  },
}
