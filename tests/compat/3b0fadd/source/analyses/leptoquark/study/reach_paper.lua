-- The masses and branching ratios that the paper's cuts and detector would exclude with 10/fb.
local scans = require "scans"

return scans.reach {
  name = "reach_paper",
  title = "Leptoquark reach at 14 TeV with 10/fb",
  sqrts = 14000, lumi = 10, order = "lo", detector = "atlas2010", cuts = "paper",
  masses = { 400, 500, 600, 700, 800, 900, 1000, 1200 }, events = 20000,
  backgrounds = scans.top_pairs(14000, 3, 100),
}
