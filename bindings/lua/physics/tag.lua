-- Taggers. Each gives every object of a collection a chance, and a keyed draw decides. The built-in
-- ones become rules that run in C: windows on fields, with a rate for each true flavour.
local check = require "perigee.base.check"
local core = require "perigee.core.tag"
local details = require "perigee.script.details"
local kinds = require "perigee.physics.tag_kinds"
local schema = require "perigee.physics.schema"
local tables = require "perigee.base.tables"

local tag = {}

local Tagger = { __metatable = "perigee.tagger", __index = {} }

-- The tagger's working points as the engine takes them, kept out of scripts' reach.
local compiled = setmetatable({}, { __mode = "k" })

local FACTOR = schema.size
local COMMON = { collection = schema.words, eta = schema.size, pt = schema.size,
  scale = { b = FACTOR, c = FACTOR, tau = FACTOR, light = FACTOR } }

---@param kind table
---@param settings table
---@param suffix string
---@return table
local function compile(kind, settings, suffix)
  local point = { suffix = suffix, scale = settings.scale or {}, settings = settings }
  point.rules = kind.rules and kind.rules(settings)
  for _, rule in ipairs(point.rules or {}) do
    if settings.eta then
      rule[#rule + 1] = { field = "eta", low = -settings.eta, high = settings.eta }
    end
    if settings.pt then rule[#rule + 1] = { field = "pt", low = settings.pt } end
  end
  return point
end

---@param name string of the kind
---@param given table?
---@return perigee.Tagger
local function make(name, given)
  local kind = kinds[name]
  local fields = tables.merged(COMMON, kind.fields)
  schema.check("pg.tag." .. name, given or {},
    tables.merged(fields, { points = schema.named(fields) }))
  local tagger = tables.merged({ collection = "jets" }, tables.copy(kind.defaults), given)
  for _, field in ipairs(kind.required or {}) do
    if tagger[field] == nil then check.fail("pg.tag.%s: '%s' is missing", name, field) end
  end
  local points = { kind = name, compile(kind, tagger, "") }
  for _, point in ipairs(tables.keys(tagger.points or {})) do
    local changes = tagger.points[point]
    points[#points + 1] =
      changes and compile(kind, tables.merged(tagger, changes), "_" .. point) or nil
  end
  points.as_made = tables.copy(tagger)
  compiled[tagger] = points
  return setmetatable(tagger, Tagger)
end

for name in pairs(kinds) do
  tag[name] = function(given) return make(name, given) end
end

---The tagger that a card means by `given`: a tagger, a function of a jet, or changes to `old`.
---@param old perigee.Tagger?
---@param given table|function
---@return perigee.Tagger
function tag.change(old, given)
  local points = compiled[given]
  if points then
    -- A script may go on to change a tagger that it has made.
    if not tables.same(given, points.as_made) then
      compiled[given] = compiled[make(points.kind, tables.merged(given))]
    end
    return given
  end
  if type(given) == "function" then return make("custom", { tag = given }) end
  if not compiled[old or false] or type(given) ~= "table" then
    check.fail "a tagger is a function, or is made by pg.tag.flavour, .tau, .cone, .top or .custom"
  end
  return make(compiled[old].kind, tables.merged(old, given))
end

---For a top that is not boosted: the three jets whose mass is nearest the middle of the window.
---@param jets perigee.P4[]
---@return perigee.P4? top with the field `jets`; nil if no three lie in the window
function Tagger.__index:find(jets)
  if compiled[self].kind ~= "top" then check.fail "only a top tagger can find three jets" end
  local low, high = table.unpack(self.mass)
  local top, chosen = require("perigee.physics.combine").best_mass(jets, 3, (low + high) / 2,
    { window = (high - low) / 2 })
  return top and top:with { jets = chosen }
end

---Asks a tagger written in Lua about every object.
---@param settings table
---@param view userdata
---@return number[]
local function ask(settings, view)
  local chances = {}
  for i = 1, #view do
    local event = view:event(i)
    for _, object in ipairs(view:objects(i, settings.collection)) do
      local chance = math.abs(object.eta) <= (settings.eta or math.huge)
        and object.pt >= (settings.pt or 0) and settings.tag(object, event) or 0
      if chance == true then chance = 1 end
      if type(chance) ~= "number" or not (chance >= 0 and chance <= 1) then
        check.fail("a tagger returns true, false or a chance from 0 to 1, not %s", tostring(chance))
      end
      chances[#chances + 1] = chance
    end
  end
  return chances
end

---Fills a flag for each tagger, under its name, and one for each working point, as NAME_POINT.
---Those written in Lua come last, so that they can read the others' flags.
---@param taggers table<string, perigee.Tagger|function>
---@param view userdata
---@param options? { weighting?: boolean, settled?: boolean } settled if all came from tag.change
function tag.apply(taggers, view, options)
  local first, last, collections = {}, {}, view:schema()
  for _, name in ipairs(tables.keys(taggers)) do
    local tagger = options and options.settled and taggers[name]
      or check.within(("the tagger '%s'"):format(name), tag.change, nil, taggers[name])
    table.insert(compiled[tagger].kind == "custom" and last or first, { name, tagger })
  end
  for _, entry in ipairs(tables.append(first, last)) do
    local name, tagger = entry[1], entry[2]
    local what, points = ("the tagger '%s'"):format(name), {}
    if details.is_bulky(tagger.collection, collections) and details.ask(view, "bulky") then
      collections = view:schema()
    end
    local collection = collections[tagger.collection]
    if not collection or collection.single then
      check.fail("%s: %s", what, check.unknown("collection", tagger.collection, collections))
    end
    for i, point in ipairs(compiled[tagger]) do
      local column = name .. point.suffix
      if (collection.fields[column] or "flag") ~= "flag" then
        check.fail("%s: '%s' already have a field '%s'", what, tagger.collection, column)
      end
      points[i] = { column = column, rules = point.rules, scale = point.scale,
        chances = not point.rules and ask(point.settings, view) or nil }
    end
    check.within(what, core.fill, view, tagger.collection, name, points,
      options and options.weighting)
  end
end

return tag
