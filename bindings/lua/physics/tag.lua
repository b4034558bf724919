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

---The tagger that a card means by `given`: a tagger, changes to `old`, or a function or an
---expression of a jet.
---@param old perigee.Tagger?
---@param given table|function|string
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
  if type(given) == "function" or type(given) == "string" then
    return make("custom", { tag = given })
  end
  if not compiled[old or false] or type(given) ~= "table" then
    check.fail("a tagger is a function or an expression, or is made by pg.tag.flavour, .tau, "
      .. ".cone, .top or .custom")
  end
  return make(compiled[old].kind, tables.merged(old, given))
end

---An analysis's taggers, with its functions known to those that are expressions.
---@param taggers? table
---@param functions? table
---@return table?
function tag.with_functions(taggers, functions)
  local changed = {}
  for name, given in pairs(functions and taggers or {}) do
    local kind = compiled[given] and compiled[given].kind
    local settings = type(given) == "string" and { tag = given } or kind == "custom" and given
    if settings and type(settings.tag) == "string" then
      changed[name] = make("custom",
        tables.merged(settings, { functions = tables.merged(functions, settings.functions) }))
    end
  end
  return next(changed) and tables.merged(taggers, changed) or taggers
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

---The chances that a function gives the objects of one event.
---@param settings table
---@param objects perigee.P4[]
---@param decide fun(object: perigee.P4, event?: perigee.Event): any
---@param event? perigee.Event
---@param chances number[] to add to
---@return number[] chances
local function add_chances(settings, objects, decide, event, chances)
  for _, object in ipairs(objects) do
    local chance = math.abs(object.eta) <= (settings.eta or math.huge)
      and object.pt >= (settings.pt or 0) and decide(object, event) or 0
    if chance == true then chance = 1 end
    if type(chance) ~= "number" or not (chance >= 0 and chance <= 1) then
      check.fail("a tagger returns true, false or a chance from 0 to 1, not %s", tostring(chance))
    end
    chances[#chances + 1] = chance
  end
  return chances
end

-- For each view, the expressions of its working points.
local expressions = setmetatable({}, { __mode = "k" })

---Where the engine finds a custom tagger's chances: in a list, or by a program, and a function for
---the events that this leaves to Lua.
---@param point table
---@param view userdata
---@param what string
---@return table
local function asker(point, view, what)
  local settings, chances = point.settings, {}
  if type(settings.tag) == "function" then
    for i = 1, #view do
      local event = view:event(i)
      add_chances(settings, view:objects(i, settings.collection), settings.tag, event, chances)
    end
    return { chances = chances }
  end
  expressions[view] = expressions[view] or setmetatable({}, { __mode = "k" })
  local items = expressions[view][point]
    or check.within(what, require("perigee.expression.items").new, view, settings, what)
  expressions[view][point] = items
  local function of_event(index)
    items.enter(index)
    return add_chances(settings, view:objects(index, settings.collection), items.value, nil, {})
  end
  return { program = items.program, why_slow = items.why_slow, of_event = of_event }
end

---Fills a flag for each tagger, under its name, and one for each working point, as NAME_POINT.
---Functions and expressions come last, so that they can read the others' flags.
---@param taggers table<string, perigee.Tagger|function>
---@param view userdata
---@param options? { weighting?: boolean, settled?: boolean } settled if all came from tag.change
---@return string[] slow the expressions among them that run in Lua, and why
function tag.apply(taggers, view, options)
  local first, last, slow, collections = {}, {}, {}, view:schema()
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
      points[i] = point.rules and { rules = point.rules, scale = point.scale }
        or asker(point, view, what)
      points[i].column = column
      if points[i].why_slow then slow[#slow + 1] = ("%s: %s"):format(what, points[i].why_slow) end
    end
    check.within(what, core.fill, view, tagger.collection, name, points,
      options and options.weighting)
  end
  return slow
end

return tag
