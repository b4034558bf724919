-- Detector cards: Lua files that return a table, and may extend one another.
local check = require "perigee.base.check"
local schema = require "perigee.physics.schema"
local script = require "perigee.script"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"
local tag = require "perigee.physics.tag"

local card = {}

local MAX_DEPTH = 16
---For each card, its script and those that it extends.
---@type table<perigee.Card, perigee.Origin[]>
card.origins = setmetatable({}, { __mode = "k" })

-- Lists are replaced whole; in other tables, key goes over key.
local LISTS = { efficiency = true, resolution = true, towers = true }

-- What the runner and the detector call their own collections.
local RESERVED = { jets = true, leptons = true, electrons = true, muons = true, photons = true,
  taus = true, met = true, tracks = true, towers = true, particles = true }
local RESERVED_IN_TRUTH = { neutrinos = true, tops = true, bosons = true, stable = true,
  charged = true }
local MAX_EXTRA_TRUTH_JETS = 3

-- What means something without a detector.
local AT_PARTICLE_LEVEL = { name = true, extends = true, particle_level = true, truth = true,
  invisible = true, taggers = true, variations = true, group = true }

---@param base any
---@param changes any
---@return any
function card.overlay(base, changes)
  if type(base) ~= "table" or type(changes) ~= "table" then return changes end
  local result = tables.merged(base)
  for key, value in pairs(changes) do
    result[key] = LISTS[key] and value or card.overlay(base[key], value)
  end
  return result
end

---@param set table<string, any>|false|nil
---@return table<string, any> the entries that are not false
local function kept(set)
  local entries = {}
  for name, entry in pairs(set or {}) do entries[name] = entry or nil end
  return entries
end

---@param whole table
---@param changes table
local function check_truth(whole, changes)
  for _, key in ipairs(whole.particle_level and tables.keys(changes) or {}) do
    if not AT_PARTICLE_LEVEL[key] then
      check.fail("'%s' describes a detector, and this card has none; its objects are defined "
        .. "under 'truth', as in truth = { jets = { r = 0.6 } }", key)
    end
  end
  local names = tables.keys(kept((whole.truth or {}).extra_jets))
  for _, name in ipairs(names) do
    if RESERVED[name] or RESERVED_IN_TRUTH[name] then
      check.fail("truth.extra_jets: the name '%s' is taken", name)
    end
  end
  if #names > MAX_EXTRA_TRUTH_JETS then
    check.fail("truth.extra_jets: there may be at most %d", MAX_EXTRA_TRUTH_JETS)
  end
end

---@param base table a whole card
---@param changes table
---@return table
local function extend(base, changes)
  local whole = card.overlay(base, changes)
  check_truth(whole, changes)
  whole.invisible = tables.append({}, base.invisible or {})
  for _, code in ipairs(changes.invisible or {}) do table.insert(whole.invisible, code) end
  whole.extra_jets, whole.variations = kept(whole.extra_jets), kept(whole.variations)
  whole.taggers = tables.merged(base.taggers)
  for _, name in ipairs(tables.keys(changes.taggers or {})) do
    local given = changes.taggers[name]
    whole.taggers[name] =
      given and check.within("taggers." .. name, tag.change, whole.taggers[name], given) or nil
  end
  for name in pairs(whole.extra_jets) do
    if RESERVED[name] then check.fail("extra_jets: the name '%s' is taken", name) end
  end
  for name, tagger in pairs(whole.taggers) do
    -- Jets that a card removes take their taggers with them.
    if (changes.extra_jets or {})[tagger.collection] == false then whole.taggers[name] = nil end
  end
  return whole
end

---@param name string
---@param beside string? the card that extends it
---@param digests string[] gathers those of the files read
---@return table
local function read(name, beside, digests)
  local near = beside and name:find "%.lua$" and system.beside(system.dirname(beside), name)
  local path = script.find("detector", near or name, { "share/cards" })
  if #digests == MAX_DEPTH then check.fail("%s: the cards extend one another in a circle", path) end
  local given, origin = script.load(path)
  digests[#digests + 1] = origin.digest
  if type(given) ~= "table" then check.fail("%s: a card must return a table", path) end
  check.within(path, schema.check, "card", given, schema.card)
  local base = given.extends and read(given.extends, path, digests) or {}
  local whole = check.within(path, extend, base, given)
  whole.name = given.name or system.basename(path):gsub("%.lua$", "")
  whole.path, whole.extends = path, nil
  card.origins[whole] = { origin, table.unpack(card.origins[base] or {}) }
  return whole
end

---Reads a card, given by name or by path, with those that it extends.
---@param name string
---@return perigee.Card
function card.load(name)
  if type(name) ~= "string" then
    check.fail("a detector is a name or a path, not a %s", type(name))
  end
  local digests = {}
  local whole = read(name, nil, digests)
  whole.digest = system.digest(table.concat(digests))
  local declared = whole.variations
  whole.variations = {}
  local variations = {}
  for key, changes in pairs(declared) do
    local varied = check.within(whole.path .. ": variations." .. key, extend, whole, changes)
    varied.name, varied.group = whole.name .. "/" .. key, nil
    varied.digest = system.digest(whole.digest .. key)
    variations[key] =
      { group = changes.group or key:gsub("_up$", ""):gsub("_down$", ""), card = varied }
  end
  whole.variations = variations
  return whole
end

return card
