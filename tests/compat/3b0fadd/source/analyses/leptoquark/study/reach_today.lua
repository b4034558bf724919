-- The masses and branching ratios that today's ATLAS would exclude with 300/fb at 13.6 TeV, beside
-- the published limits at a branching ratio of 1, as the Particle Data Group lists them.
local scans = require "scans"

return scans.reach {
  name = "reach_today",
  title = "Leptoquark reach at 13.6 TeV with 300/fb",
  sqrts = 13600, lumi = 300, order = "nnlo", detector = "atlas",
  cuts = { "heavy1000", "heavy1300", "heavy1600" }, -- each point takes the best of them
  masses = { 800, 1000, 1200, 1400, 1600, 1800, 2000 }, events = 10000,
  backgrounds = scans.top_pairs(13600, 6, 150),
  published = {
    { label = "ATLAS, published",
      ["t tau"] = 1520, ["b tau"] = 1480, ["t nu"] = 1240, ["b nu"] = 1260 },
    { label = "CMS, published",
      ["t tau"] = 900, ["b tau"] = 1216, ["t nu"] = 1140, ["b nu"] = 1185 },
  },
}
