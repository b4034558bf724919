local pg = require "perigee"
return pg.analysis { name = "a",
detector = "card.lua", histograms = {
  pt = { edges = { 20, 40, 50, 90, 120 }, fill = "photons.pt", label = "p_{T} [GeV]" },
  mean = { edges = { 20, 40, 50, 90, 120 }, fill = "photons.pt", label = "p_{T} [GeV]", profile = "photons:map 'pt % 7'" },
  odd = { edges = { 20, 40, 50, 90, 120 }, fill = "photons.pt", label = "p_{T} [GeV]", efficiency = "photons:map 'pt % 2 > 0.6'" },
  area = { edges = { 20, 40, 50, 90, 120 }, fill = "photons.pt", label = "p_{T} [GeV]", normalise = "area" },
  fb = { edges = { 20, 40, 50, 90, 120 }, fill = "photons.pt", label = "p_{T} [GeV]", normalise = "fb" },
  kind = { categories = { "soft", "1 - 2, \"hard\"" },
    fill = [[photons:map "pt < 50 and 'soft' or '1 - 2, \"hard\"'"]] },
},
regions = { hard = { { "hard", "photons[1].pt > 45" } } },
finalize = function(h, run)
  if run.region then return end
  local hard, there = run:of { region = "hard" }
  return { ratio = hard.pt / h.pt, twice = 2 * h.pt, share = there.yield / run.yield }
end,
}
