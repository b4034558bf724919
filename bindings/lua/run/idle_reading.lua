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
---@return string?
local function idle_card(fed, name)
  local card, made_with = cards.get(name), fed.meta and fed.meta.card
  if fed.simulated or made_with and made_with.digest == card.digest then return nil end
  local variations = check.keys(card.variations)
  return ("the detector '%s' has no effect, as %s"):format(name,
    made_with and ("the store was made with '%s'"):format(made_with.name)
    or "the input is already reconstructed") .. (variations[1]
    and ("; nor are its variations applied (%s)"):format(table.concat(variations, ", ")) or "")
end

---@param fed perigee.Fed
---@param options table as the user gave them
---@return perigee.Warning[]
return function(fed, options)
  local list = {}
  local function add(text) list[#list + 1] = text and { text = text, count = 1 } or nil end
  add(options.detector and idle_card(fed, options.detector))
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
