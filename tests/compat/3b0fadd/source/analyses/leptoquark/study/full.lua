-- The whole of arXiv:1010.3962, with Pythia's showers and underlying event. The samples are cached,
-- so only the first run is long.
local pg = require "perigee"
local mistags = require "mistags"
local samples = require "samples"

local function showered(events, ...)
  return { shower = "pythia8", events = events, filter = samples.importance(...) }
end

local list, named = samples.detected {
  S0 = showered(22000, { ttau_ttau = 8, bnu_bnu = 0.7, ttau_bnu = 1.5 }, 0.02),
  ["S12-"] = showered(26000, { tnu_tnu = 3, tnu_btau = 0.35 }, 0.001, 0.7),
  ["S1+"] = showered(18000, { btau_btau = 4 }, 0.0005, 0.7),
  ttbar = showered(120000, { ttau_ttau = 20, bnu_bnu = 1, tnu_tnu = 2, ttau_bnu = 5, tnu_btau = 5,
    btau_btau = 10 }, 0.001),
}
-- The channels that ask for no b tag lose precision by weighting the tags.
named.S0.tag_weighting, named["S1+"].tag_weighting = false, false
named.ttbar.generate.bias = 3
named.ttbar.taggers = mistags.taggers
table.insert(named.ttbar.analyses, "mistag_rate")

list[#list + 1] = { name = "ttH", role = "background", label = "t\\bar{t}H",
  analyses = { "ttau_ttau" },
  generate = { process = "ttH", mass = 115, events = 3000, shower = "pythia8" } }

list[#list + 1] = { name = "bbjets", role = "background", label = "b\\bar{b} + jets",
  analyses = { "fake_taus" },
  generate = { process = "bbjets", pt_min = 50, bias = 4, events = 3000, shower = "pythia8" } }

return pg.study {
  name = "leptoquark_full",
  title = "Third-generation leptoquarks at 14 TeV",
  lumi = 10,
  detector = "atlas2010",
  analyses = samples.analyses("fake_taus.lua", "mistag_rate.lua"),
  samples = samples.add_true_partons(list, 10000),
  conclude = require "conclusions",
}
