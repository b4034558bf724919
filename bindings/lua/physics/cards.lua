-- The detector cards of a run, each read once.
local check = require "perigee.base.check"
local textfile = require "perigee.base.textfile"

local cards = {}

cards.DEFAULT = "atlas2010"

local loaded = {}

---@param name string
---@return perigee.Card
function cards.get(name)
  loaded[name] = loaded[name] or require("perigee.physics.card").load(name)
  return loaded[name]
end

---Makes the next use of a card read it afresh.
function cards.forget()
  loaded = {}
end

---The name of the card for an analysis.
---@param plan perigee.Plan
---@param chosen? string by the command line, the study or the sample
---@return string
function cards.name_for(plan, chosen)
  return chosen or plan.detector or cards.DEFAULT
end

---@param card perigee.Card
---@return table<string, string> the group of each of its variations
function cards.groups(card)
  local groups = {}
  for name, variation in pairs(card.variations) do groups[name] = variation.group end
  return groups
end

---Whether a card is the one that made a store. A digest covers the shipped cards that are
---extended, and those differ between releases, so the first release's stores go by their own file.
---@param card perigee.Card
---@param meta table the store's
---@return boolean
function cards.has_made(card, meta)
  if card.digest == meta.card.digest then return true end
  if meta.rate or card.name ~= meta.card.name then return false end
  return textfile.read(card.path) == meta.card.text
    or (meta.card.path or ""):find "share/cards/[%w_]+%.lua$" ~= nil
    and card.path == require("perigee.base.system").data_path("share/cards/" .. card.name .. ".lua")
end

---Tag weighting draws the tags afresh, so on a store it needs the card that made the store.
---@param opened perigee.Opened
---@param chosen? string
---@return string name
function cards.behind(opened, chosen)
  local made_with = opened.meta.card
  for _, name in ipairs(made_with and { made_with.path, made_with.name, chosen } or {}) do
    local found, card = pcall(cards.get, name)
    if found and cards.has_made(card, opened.meta) then return name end
  end
  check.fail("%s: tag weighting needs the card that made this store; name it with --detector",
    opened.name)
end

return cards
