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

---@param base any
---@param changes any
---@return any
local function overlay(base, changes)
  if type(base) ~= "table" or type(changes) ~= "table" then return changes end
  local result = tables.merged(base)
  for key, value in pairs(changes) do
    if LISTS[key] then result[key] = value else result[key] = overlay(base[key], value) end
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

---@param base table a whole card
---@param changes table
---@return table
local function extend(base, changes)
  local whole = overlay(base, changes)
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
