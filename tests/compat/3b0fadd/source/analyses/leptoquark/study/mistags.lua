-- Tau tags for top pairs. The card's cone rule tags so few ordinary jets that a sample of practical
-- size holds almost no event with such a fake. So those jets are tagged at the rule's mean rate
-- instead, which lets tag weighting make fakes plentiful. Taus, and jets with a lepton in them,
-- keep the rule. mistag_rate.lua checks the rate against the rule, in the same events.
local pg = require "perigee"

local mistags = {}

local TAU, BOTTOM, ETA, LEPTON_DR = 15, 5, 2.1, 0.4

---Whether the jet is one that is tagged by rate.
function mistags.is_ordinary(jet, ev)
  if jet.flavour == TAU or math.abs(jet.eta) > ETA then return false end
  for _, lepton in ipairs(ev.leptons) do
    if lepton.pt > 0.5 * jet.pt and lepton:delta_r(jet) < LEPTON_DR then return false end
  end
  return true
end

---Measured in the top pairs of full.lua, where it falls above 120 GeV.
function mistags.light_rate(pt)
  return 0.0013 * math.min(1, 120 / pt)
end

function mistags.rate(jet)
  return mistags.light_rate(jet.pt) * (jet.flavour == BOTTOM and 0.22 or 1)
end

mistags.taggers = {
  cone_tag = pg.card.load("atlas2010").taggers.tautag,
  tautag = pg.tag.custom { bulky = false, tag = function(jet, ev)
    return mistags.is_ordinary(jet, ev) and mistags.rate(jet) or jet.cone_tag
  end },
}

return mistags
