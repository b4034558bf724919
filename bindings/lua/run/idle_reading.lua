-- Options for reading events that have no effect on a sample's inputs.
local cards = require "perigee.run.cards"
local check = require "perigee.check"

local TEXT = { hepmc2 = true, hepmc3 = true, hepevt = true, lhe = true, lhco = true }

---@param fed perigee.Fed
---@param test fun(input: table): any
---@return boolean
local function any_input(fed, test)
  for _, input in ipairs(fed.inputs) do
    if test(input) then return true end
  end
  return false
end

---@param fed perigee.Fed
---@param name string
---@param is_chosen boolean by the user, and not just an analysis's usual one
---@return string?
local function idle_card(fed, name, is_chosen)
  if fed.simulated or not is_chosen and name == cards.DEFAULT then return nil end
  local card, made_with = cards.get(name), fed.meta and fed.meta.card
  local variations = check.keys(card.variations)
  if made_with and cards.has_made(card, fed.meta)
    or not (is_chosen or made_with or variations[1]) then
    return nil
  end
  return ("the detector '%s' has no effect, as %s"):format(name,
    made_with and ("the store was made with '%s'"):format(made_with.name)
      .. (made_with.name == card.name and " as it was then" or "")
    or "the input is already reconstructed") .. (variations[1]
    and ("; nor are its variations applied (%s)"):format(table.concat(variations, ", ")) or "")
end

---@param fed perigee.Fed
---@param options table as the user gave them
---@param detectors? string[] those that the analyses would use
---@return string[] warnings
return function(fed, options, detectors)
  local list = {}
  local function add(text) list[#list + 1] = text or nil end
  for _, name in ipairs(options.role ~= "data" and (detectors or { options.detector }) or {}) do
    add(idle_card(fed, name, options.detector ~= nil))
  end
  add(options.units and not any_input(fed, function(input) return TEXT[input.format] end)
    and "--units has no effect, as no input is a text file")
  add(options.branches and not any_input(fed, function(input) return input.format:find "root$" end)
    and "--branches has no effect, as no input is a ROOT file")
  add(options.add_processes and not any_input(fed, function(input) return input.added end)
    and "--add-processes has no effect on one input")
  add(options.seed and fed.meta and options.seed ~= fed.meta.seed
    and not any_input(fed, function(input) return input.format ~= "store" end)
    and "--seed has no effect, as a store keeps the random numbers that it was made with")
  return list
end
