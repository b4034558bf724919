-- Hadronic tops from jets. A boosted top's decay products merge, so the number of jets varies.
-- Where several combinations lie in the mass window, the one nearest to the top mass is taken.
local pg = require "perigee"

local tops = {}

---The top made of `sizes` = { least, most } of `jets`, with the jet `b` if one is given.
---@return perigee.P4? top
---@return perigee.List? used the members of `jets` in it
function tops.find(jets, sizes, cuts, b)
  return pg.combine.best_mass(jets, sizes, cuts.top_mass, { window = cuts.top_window, with = b })
end

---The best top that either of two b jets makes with some of `jets`.
---@return perigee.P4? top
---@return perigee.List? used
---@return perigee.P4? other the b jet that is left
function tops.with_either(b1, b2, jets, cuts)
  local first, used1 = tops.find(jets, cuts.jets_with_b, cuts, b1)
  local second, used2 = tops.find(jets, cuts.jets_with_b, cuts, b2)
  if second and not (first and math.abs(first.mass - cuts.top_mass)
      <= math.abs(second.mass - cuts.top_mass)) then
    return second, used2, b1
  end
  return first, used1, b2
end

---The hadronic top, and the b jet of a leptonic one. Without a b tag left for it, that b jet is the
---hardest jet that remains.
---@return perigee.P4? top
---@return perigee.P4? b
function tops.assign(jets, cuts)
  local tagged = jets:filter "btag":first(2)
  local others = jets:without(tagged)
  if #tagged == 2 then
    local top, _, b = tops.with_either(tagged[1], tagged[2], others, cuts)
    return top, b
  end
  if #tagged == 1 then -- the b jet joins the hadronic top if it can
    local top, used = tops.find(others, cuts.jets_with_b, cuts, tagged[1])
    if top then return top, others:without(used)[1] end
  end
  local top, used = tops.find(others, cuts.top_jets, cuts)
  return top, tagged[1] or top and others:without(used)[1]
end

return tops
