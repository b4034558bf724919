-- No detector: every visible particle as it is, with jets tagged by their true flavour.
local pg = require "perigee"

local everywhere = { { rate = 1 } }
local object = {
  pt = 10,
  efficiency = everywhere,
  isolation = { from = "flow", cone = 0.3, ratio = 0.1 },
}

return {
  tracks = { efficiency = everywhere },
  electrons = object,
  muons = object,
  photons = object,
  jets = { algorithm = "antikt", r = 0.4, pt = 20, from = "flow", overlap = 0.2 },
  met = { from = "flow" },

  -- Neutrinos always are. These are gravitons, dark matter, sneutrinos, neutralino and gravitino.
  invisible = { 39, 5000039, 51, 52, 53, 1000012, 1000014, 1000016, 1000022, 1000039 },

  taggers = {
    btag = pg.tag.flavour { b = 1 },
    tautag = pg.tag.flavour { tau = 1 },
  },
}
