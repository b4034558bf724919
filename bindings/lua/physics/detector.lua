-- Detectors, built from cards.
local check = require "perigee.base.check"
local core = require "perigee.core.detector"
local tables = require "perigee.base.tables"

local detector = {}

---@param card perigee.Card
---@param options? { bulky?: boolean } whether anything reads tracks, towers or constituents
---@return userdata
function detector.new(card, options)
  local bulky = options and options.bulky
  local collections = { tables.merged(card.jets, { name = "jets" }) }
  for _, name in ipairs(tables.keys(card.extra_jets)) do
    collections[#collections + 1] = tables.merged(card.extra_jets[name], { name = name })
  end
  for _, tagger in pairs(card.taggers) do bulky = bulky or tagger.bulky end
  return check.within(card.path, core.new, tables.merged(card, { jet_collections = collections }),
    bulky)
end

return detector
