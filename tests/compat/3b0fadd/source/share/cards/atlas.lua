-- ATLAS, with the figures of its Delphes 3 card.
local pg = require "perigee"

local function tanh(x)
  return 1 - 2 / (math.exp(2 * x) + 1)
end

local function found_to(eta)
  return { { eta = 1.5, rate = 0.95 }, { eta = eta, rate = 0.85 } }
end

local function isolation(ratio)
  return { from = "flow", cone = 0.5, pt = 0.5, ratio = ratio }
end

local shower = { efficiency = found_to(2.5), isolation = isolation(0.12) }

return {
  extends = "atlas2010",
  smearing = "lognormal",
  tracks = {
    efficiency = {
      { eta = 1.5, pt = 1, rate = 0.95 },
      { eta = 1.5, pt = 0.1, rate = 0.70 },
      { eta = 2.5, pt = 1, rate = 0.85 },
      { eta = 2.5, pt = 0.1, rate = 0.60 },
    },
    resolution = {
      { eta = 0.5, constant = 0.06, slope = 1.3e-3 },
      { eta = 1.5, constant = 0.10, slope = 1.7e-3 },
      { eta = 2.5, constant = 0.25, slope = 3.1e-3 },
    },
  },
  calorimeter = {
    em = { threshold = 0.5, significance = 2 },
    hadronic = {
      threshold = 1, significance = 2,
      resolution = {
        { eta = 1.7, stochastic = 0.5205, noise = 1.59, constant = 0.0302 },
        { eta = 3.2, stochastic = 0.706, constant = 0.05 },
        { eta = 4.9, stochastic = 1.00, constant = 0.0942 },
      },
    },
  },

  electrons = shower,
  photons = shower,
  muons = {
    efficiency = found_to(2.7),
    resolution = {
      { eta = 0.5, constant = 0.010, slope = 1.0e-4 },
      { eta = 1.5, constant = 0.015, slope = 1.5e-4 },
      { constant = 0.025, slope = 3.5e-4 },
    },
    isolation = isolation(0.25),
  },

  jets = {
    algorithm = "antikt", r = 0.6, pt = 20, from = "towers", overlap = 0.2,
    scale = { k = 3.0, slope = 0.2 },
    tracks = { cone = 0.2, pt = 1 },
  },
  extra_jets = {
    large_jets = {
      algorithm = "antikt", r = 1.0, pt = 200, from = "flow", overlap = 0,
      grooming = { trim_r = 0.2, trim_fraction = 0.05, z_cut = 0.1, beta = 0 },
    },
  },
  met = { from = "flow" },
  partons = { resolution = { { stochastic = 0.6, noise = 4, constant = 0.025 } } },

  taggers = {
    btag = pg.tag.flavour {
      eta = 2.5,
      b = function(pt) return 24 * tanh(0.003 * pt) / (1 + 0.086 * pt) end,
      c = function(pt) return 0.20 * tanh(0.02 * pt) / (1 + 0.0034 * pt) end,
      light = function(pt) return 0.002 + 7.3e-6 * pt end,
    },
    tautag = pg.tag.tau { eta = 2.5, efficiency = { 0.70, 0.60 }, fake = { 0.02, 0.01 } },
    toptag = pg.tag.top {
      collection = "large_jets", pt = 350, eta = 2.0,
      field = "trimmed_mass", mass = { 140, 210 }, tau32 = 0.7,
    },
  },
}
