-- The two channels that need the hardest tau jets, with unpolarised taus. Set beside full.lua's
-- yields, this shows what the taus' helicity does to them.
local pg = require "perigee"
local samples = require "samples"

local function unpolarised(process, channel, events, effort)
  return { name = process, role = "signal", label = pg.model.label(process), analyses = { channel },
    generate = { process = process, mass = 400, events = events, unpolarised = true,
      shower = "pythia8", filter = samples.importance({ [channel] = effort }, 0.0005, 0.7) } }
end

return pg.study {
  name = "leptoquark_unpolarised",
  title = "Leptoquarks with unpolarised decay products",
  lumi = 10,
  detector = "atlas2010",
  analyses = { "../tnu_btau.lua", "../btau_btau.lua" },
  samples = { unpolarised("S12-", "tnu_btau", 8000, 1), unpolarised("S1+", "btau_btau", 12000, 4) },
}
