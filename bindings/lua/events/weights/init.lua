-- The weights of a sample: which is nominal, and where each input has the weight of each meaning.
local check = require "perigee.base.check"
local input = require "perigee.events.input"
local input_rate = require "perigee.events.normalise.input"
local meaning = require "perigee.events.weights.meaning"
local tables = require "perigee.base.tables"

local weights = {}

---@class perigee.Weights of one input, or of a sample
---@field names string[]
---@field keys string[] by which they are matched
---@field notes table<string, perigee.WeightNote>
---@field nominal integer the one that yields use
---@field centre integer the one that the generator took as nominal, which the others vary
---@field reference integer the one that the input's cross section belongs to
---@field note? string says which is nominal, where that is not obvious
---@field overrides table<string, string> kinds that a user gave

---@param words string[]
---@return string[] with any repeats numbered
local function distinct(words)
  local seen, result = {}, {}
  for i, word in ipairs(words) do
    seen[word] = (seen[word] or 0) + 1
    result[i] = seen[word] > 1 and ("%s (%d)"):format(word, seen[word]) or word
  end
  return result
end

-- The files of a sample mostly declare the same weights, and to class a thousand takes long.
local last_asked, last_keys

---@param names string[]
---@param notes table<string, perigee.WeightNote>
---@param centre integer
---@return string[] by which the weights are matched
local function keys_of(names, notes, centre)
  local asked = { names = names, notes = notes, centre = centre }
  if not tables.same(asked, last_asked) then
    local keys = {}
    for i, found in ipairs((meaning.of(names, asked))) do
      keys[i] = i == centre and "\0nominal" or found.key
    end
    last_asked, last_keys = tables.copy(asked), keys
  end
  return distinct(last_keys)
end

---@param opened perigee.Opened
---@param wanted? string the nominal one
---@return perigee.Weights
function weights.of(opened, wanted)
  local names, meta = distinct(opened.weights[1] and opened.weights or { "nominal" }), opened.meta
  local declared, notes = opened.header and opened.header.weights or {}, {}
  for _, name in ipairs(names) do notes[name] = declared[name:match "^(%d+): " or name] end
  notes = meta and meta.weight_notes or notes
  local centre, note = input.nominal(names, nil, notes)
  centre = meta and names[meta.central_weight] and meta.central_weight or centre
  local own = { names = names, keys = keys_of(names, notes, centre), notes = notes,
    centre = centre, nominal = centre, reference = centre, note = note,
    overrides = meta and meta.weight_kinds or {} }
  if meta then -- a store has its nominal weight first
    own.nominal, own.note = 1, nil
    own.reference = input_rate.is_of_first_weight(meta) and 1 or centre
  end
  if wanted then own.nominal, own.note = check.within(opened.name, input.nominal, names, wanted) end
  return own
end

---@param sample perigee.Weights
---@param own perigee.Weights
---@return table<integer, integer> where the input has each of the sample's weights that it has
local function match(sample, own)
  local by_key, by_name, found = {}, {}, {}
  for i, key in ipairs(own.keys) do by_key[key], by_name[own.names[i]] = i, i end
  for k, name in ipairs(sample.names) do
    -- A name that only one of two files explains is taken to mean the same in both.
    found[k] = by_key[sample.keys[k]]
      or not (sample.notes[name] and own.notes[name]) and by_name[name] or nil
  end
  return found
end

---@param sample perigee.Weights
---@param own perigee.Weights
---@return integer[] the input's weights that the sample does not have
local function spare(sample, own)
  local known, others = {}, {}
  for _, place in pairs(match(sample, own)) do known[place] = true end
  for i in ipairs(own.names) do others[#others + 1] = not known[i] and i or nil end
  return others
end

---Gives a sample the weights of another of its inputs too.
---@param sample perigee.Weights
---@param own perigee.Weights
function weights.widen(sample, own)
  local first, added = #sample.names, spare(sample, own)
  for k, i in ipairs(added) do
    sample.names[first + k], sample.keys[first + k] = own.names[i], own.keys[i]
  end
  sample.names = distinct(sample.names)
  for k, i in ipairs(added) do sample.notes[sample.names[first + k]] = own.notes[own.names[i]] end
end

---A sample's weights from its first input's, with the nominal one first.
---@param own perigee.Weights
---@param nominal_only? boolean keeps no more than its cross section needs
---@return perigee.Weights
function weights.for_sample(own, nominal_only)
  local sample = { names = {}, keys = {}, notes = tables.merged(own.notes), nominal = 1, centre = 1,
    note = own.note, overrides = own.overrides }
  local function add(i)
    table.insert(sample.names, own.names[i])
    table.insert(sample.keys, own.keys[i])
    if i == own.centre then sample.centre = #sample.names end
  end
  add(own.nominal)
  for i in ipairs(own.names) do
    if i ~= own.nominal and (not nominal_only or i == own.reference) then add(i) end
  end
  return sample
end

---@param sample table as in results.json
---@return table<string, string[]> the names of its weights of each kind, but for the nominal one
function weights.by_kind(sample)
  local by_kind = {}
  for k = 2, #(sample.weight_kinds or {}) do
    local kind = sample.weight_kinds[k]
    by_kind[kind] = by_kind[kind] or {}
    table.insert(by_kind[kind], sample.weights[k])
  end
  return by_kind
end

---@param names string[]
---@return string
function weights.listed(names)
  local shown = "'" .. table.concat(names, "', '", 1, math.min(#names, 3)) .. "'"
  return names[4] and ("%s and %d more"):format(shown, #names - 3) or shown
end

---@param sample perigee.Weights
---@param own perigee.Weights
---@return integer[] places where the input has each of the sample's weights, from 0
---@return string[] doubts
function weights.places(sample, own)
  local found, places, lacking, left_out = match(sample, own), {}, {}, {}
  if not found[1] then
    check.fail("has no weight that means what '%s' does in the first input", sample.names[1])
  end
  for k, name in ipairs(sample.names) do
    places[k], lacking[#lacking + 1] = (found[k] or own.centre) - 1, not found[k] and name or nil
  end
  for k, i in ipairs(spare(sample, own)) do left_out[k] = own.names[i] end
  local doubts = { lacking[1] and ("lacks weights that other inputs have (%s); its nominal one "
    .. "stands in, so their variations are too small"):format(weights.listed(lacking)) }
  doubts[#doubts + 1] = left_out[1] and ("has weights that the first input lacks (%s), which are "
    .. "left out; name it first"):format(weights.listed(left_out))
  return places, doubts
end

---@param sample perigee.Weights
---@param given? table the user's kinds
---@return perigee.Meaning[]
---@return string[] doubts
function weights.meanings(sample, given)
  given = meaning.overrides(given)
  sample.overrides = tables.merged(sample.overrides, given)
  local meanings, doubts = meaning.of(sample.names, sample)
  for _, pattern in ipairs(sample.names[2] and tables.keys(given) or {}) do
    local used = false
    for _, name in ipairs(sample.names) do used = used or meaning.matches(name, pattern) end
    doubts[#doubts + 1] = not used and ("no weight is named '%s', so its kind has no effect")
      :format(pattern) or nil
  end
  if meanings[sample.nominal].class == "bookkeeping" then
    doubts[#doubts + 1] = ("'%s' is the generator's bookkeeping and no event weight, so these "
      .. "yields mean nothing"):format(sample.names[sample.nominal])
  end
  return meanings, doubts
end

return weights
