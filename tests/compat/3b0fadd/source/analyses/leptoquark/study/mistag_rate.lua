-- Ordinary jets that the cone rule tags as taus, and the number that mistags.lua's rate expects.
-- Each simulated jet counts once, whatever its event's weight.
local pg = require "perigee"
local mistags = require "mistags"

local function by_pt(title)
  return { edges = { 30, 45, 70, 120, 190, 300, 1000 }, label = "jet p_{T} [GeV]", title = title }
end

return pg.analysis {
  name = "mistag_rate",
  title = "Ordinary jets tagged as taus",
  histograms = { by_rule = by_pt "By the cone rule", by_rate = by_pt "By the rate" },
  event = function(ev, h)
    for _, jet in ipairs(ev.jets) do
      if mistags.is_ordinary(jet, ev) then
        h.by_rate:fill(jet.pt, mistags.rate(jet) / ev.weight)
        if jet.cone_tag then h.by_rule:fill(jet.pt, 1 / ev.weight) end
      end
    end
  end,
}
