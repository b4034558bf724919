-- Detectors, built from cards.
local check = require "perigee.base.check"
local core = require "perigee.core.detector"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

local detector = {}

-- The particle level of the LHC top working group, where a card's `truth` says nothing else.
local TRUTH = {
  leptons = { pt = 0, cone = 0.1, photons = "prompt", photon_pt = 0, prompt = true,
    from_taus = true, isolation = { cone = 0.3, ratio = 0.1 } },
  photons = { pt = 10, isolation = { cone = 0.4, ratio = 0.1 } },
  jets = { algorithm = "antikt", r = 0.4, pt = 20, leptons = false, muons = true,
    invisibles = "nonprompt", tag_pt = 5 },
  met = { from = "invisible" },
}

---@param owner table with `jets` and `extra_jets`
---@param common? table what extra jets have unless they say otherwise
---@return table the same, with all of them in a list
local function with_jets_listed(owner, common)
  local collections = { tables.merged(owner.jets, { name = "jets" }) }
  for _, name in ipairs(tables.keys(owner.extra_jets or {})) do
    local jets = owner.extra_jets[name]
    collections[#collections + 1] = jets and tables.merged(common, jets, { name = name }) or nil
  end
  return tables.merged(owner, { jet_collections = collections })
end

---@param card perigee.Card
---@param details? { bulky?: boolean, fiducial?: boolean, stable?: boolean } what it is to write
---beyond its objects; see script/details.lua
---@return userdata
function detector.new(card, details)
  local whole, wanted = with_jets_listed(card), tables.merged(details)
  local truth = require("perigee.physics.card").overlay(TRUTH, card.truth or {})
  whole.truth = with_jets_listed(truth, truth.jets)
  whole.truth.digest = system.digest(text.literal { truth, card.invisible })
  wanted.fiducial = wanted.fiducial or wanted.stable
  for _, tagger in pairs(card.taggers) do wanted.bulky = wanted.bulky or tagger.bulky end
  return check.within(card.path, core.new, whole, wanted)
end

---Gives a function that makes the detector anew, each time with one more kind of detail.
---@param card perigee.Card
---@param details? table those that it has already
---@return fun(kind: perigee.Detail): userdata? nil for a kind that no detector makes
function detector.widening(card, details)
  details = tables.merged(details)
  return function(kind)
    if kind == "truth" then return nil end
    details[kind] = true
    return detector.new(card, details)
  end
end

return detector
