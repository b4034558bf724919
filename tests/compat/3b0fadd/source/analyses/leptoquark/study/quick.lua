-- The whole of arXiv:1010.3962 in seconds: events stay at parton level, and the detector smears
-- them. full.lua has the showers that the paper's yields need.
local pg = require "perigee"
local samples = require "samples"

local list = samples.detected {
  S0 = { events = 100000 },
  ["S12-"] = { events = 60000 },
  ["S1+"] = { events = 60000 },
  -- Most channels need much missing ET. The other events are thinned, and weighted back.
  ttbar = { events = 120000, bias = 4, filter = "met.pt > 110 or #taus > 0 and 0.2 or 0.03" },
}

return pg.study {
  name = "leptoquark_quick",
  title = "Third-generation leptoquarks at 14 TeV, at parton level",
  lumi = 10,
  detector = "atlas2010",
  analyses = samples.analyses(),
  samples = samples.add_true_partons(list, 2000),
  conclude = require "conclusions",
}
