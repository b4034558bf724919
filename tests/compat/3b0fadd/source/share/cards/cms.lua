-- CMS, with the figures of its Delphes 3 card. That shares its tracker with the card for ATLAS.
local pg = require "perigee"

local function tanh(x)
  return 1 - 2 / (math.exp(2 * x) + 1)
end

local em = {
  { eta = 1.5, stochastic = 0.11, noise = 0.40, constant = 0.008 },
  { eta = 2.5, stochastic = 0.29, noise = 1.05, constant = 0.021 }, -- the endcaps' mean
  { eta = 5.0, stochastic = 2.08, constant = 0.107 },
}

return {
  extends = "atlas",
  field = { tesla = 3.8, radius = 1.29, half_length = 3.0 },
  calorimeter = {
    towers = {
      { eta = 1.74, width = 0.087, sectors = 72 },
      { eta = 4.54, width = 0.175, sectors = 36 },
      { eta = 5.0, width = 0.23, sectors = 18 },
    },
    em = { resolution = em, threshold = 0.5, significance = 2 },
    hadronic = {
      threshold = 1, significance = 1,
      resolution = {
        { eta = 3.0, stochastic = 1.50, constant = 0.05 },
        { eta = 5.0, stochastic = 2.70, constant = 0.13 },
      },
    },
  },

  electrons = { resolution = em },
  photons = { resolution = em },
  muons = { efficiency = { { eta = 2.4, rate = 0.95 } } },

  jets = { r = 0.5, from = "flow", scale = { k = 2.5, slope = 0.15 } },
  extra_jets = { large_jets = { r = 0.8 } },
  partons = { resolution = { { stochastic = 0.75, constant = 0.04 } }, met_noise = 10 },

  taggers = {
    btag = pg.tag.flavour {
      eta = 2.5,
      b = function(pt) return 21.25 * tanh(0.0025 * pt) / (1 + 0.063 * pt) end,
      c = function(pt) return 0.25 * tanh(0.018 * pt) / (1 + 0.0013 * pt) end,
      light = function(pt) return 0.01 + 3.8e-5 * pt end,
    },
    tautag = pg.tag.tau { eta = 2.5, efficiency = 0.60, fake = 0.01 },
    toptag = pg.tag.top {
      collection = "large_jets", pt = 400, eta = 2.4,
      field = "softdrop_mass", mass = { 105, 220 }, tau32 = 0.65,
    },
  },
}
