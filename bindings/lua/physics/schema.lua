-- What a detector card may hold. A schema is a function that checks a value, or a table of schemas
-- by key.
local check = require "perigee.base.check"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

local schema = {}

---@param where string the path to the value, for messages
---@param value any
---@param wanted function|table
function schema.check(where, value, wanted)
  if type(wanted) == "function" then return wanted(where, value) end
  if type(value) ~= "table" then check.fail("%s must be a table, not %s", where, type(value)) end
  for key in pairs(value) do
    if type(key) ~= "string" then check.fail("%s takes named fields, not a list", where) end
  end
  for _, key in ipairs(tables.keys(value)) do
    if not wanted[key] then check.fail("%s: %s", where, check.unknown("key", key, wanted)) end
    schema.check(where .. "." .. key, value[key], wanted[key])
  end
end

---@param wording string
---@param test fun(value: any): any
---@return function
local function such_that(wording, test)
  return function(where, value)
    if test(value) then return end
    local scalar = type(value) == "number" or type(value) == "string" or type(value) == "boolean"
    check.fail("%s must be %s, not %s", where, wording,
      scalar and text.literal(value) or "a " .. type(value))
  end
end

---@param low number
---@param high number
---@param whole? boolean
---@return function
local function within(low, high, whole)
  local wording = ("a %snumber from %g to %g"):format(whole and "whole " or "", low, high)
  return such_that(wording, function(value)
    return type(value) == "number" and value >= low and value <= high
      and (not whole or math.tointeger(value))
  end)
end

---@param ... string
---@return function
local function one_of(...)
  local names = { ... }
  return function(where, value)
    for _, name in ipairs(names) do
      if value == name then return end
    end
    check.fail("%s: %s", where, check.unknown("value", value, names))
  end
end

---@param item function|table
---@return function
local function list_of(item)
  return function(where, value)
    if type(value) ~= "table" or tables.keys(value)[1] then
      check.fail("%s must be a list, such as { { ... }, { ... } }", where)
    end
    for i, entry in ipairs(value) do schema.check(("%s[%d]"):format(where, i), entry, item) end
  end
end

---Named entries, of which `false` removes one that an extended card has.
---@param item function|table
---@return function
function schema.named(item)
  return function(where, value)
    if type(value) ~= "table" then check.fail("%s must be a table, not %s", where, type(value)) end
    for name, entry in pairs(value) do
      if not text.is_name(name) or #name > 40 then
        check.fail("%s: '%s' must be a name of at most 40 letters, digits and _", where, name)
      end
      if entry then schema.check(where .. "." .. name, entry, item) end
    end
  end
end

---@param wanted function|table
---@return function
local function unless_false(wanted)
  return function(where, value)
    if value ~= false then schema.check(where, value, wanted) end
  end
end

local size, fraction = within(0, 1e9), within(0, 1)
local flag = such_that("true or false", function(value) return type(value) == "boolean" end)
local words = such_that("a string", function(value) return type(value) == "string" end)
local signals = one_of("towers", "tracks", "flow")
local efficiency = list_of { eta = size, pt = size, rate = fraction }
local resolution =
  list_of { eta = size, stochastic = size, noise = size, constant = size, slope = size }
local layer = { resolution = resolution, threshold = size, significance = size }
local object = { pt = size, efficiency = efficiency, resolution = resolution,
  isolation = { from = signals, cone = size, pt = size, ratio = size } }
local grooming =
  { trim_r = within(0.01, 6), trim_fraction = fraction, z_cut = fraction, beta = within(-10, 10) }

schema.size, schema.flag, schema.words, schema.such_that = size, flag, words, such_that

schema.jet_definition = {
  algorithm = one_of("antikt", "kt", "cambridge", "durham", "ee_antikt"),
  r = within(0.01, 6), pt = size, exclusive = within(1, 1000, true),
}
schema.grooming_of_jet = tables.merged(grooming, { r = schema.jet_definition.r })

local jets = tables.merged(schema.jet_definition, {
  from = signals, scale = { k = size, slope = within(-1e9, 1e9) }, shift = within(0.5, 1.5),
  overlap = size, core = { cone = size, energy = size }, tracks = { cone = size, pt = size },
  grooming = unless_false(grooming),
})

local true_jets = { algorithm = one_of("antikt", "kt", "cambridge"), r = schema.jet_definition.r,
  pt = size, leptons = flag, muons = flag, invisibles = one_of("nonprompt", "none", "all"),
  tag_pt = size }
local cone = { cone = size, ratio = size }
local truth = {
  eta = size,
  leptons = { pt = size, cone = size, photons = one_of("prompt", "all"), photon_pt = size,
    prompt = flag, from_taus = flag, isolation = cone },
  photons = { pt = size, isolation = cone },
  jets = true_jets, extra_jets = schema.named(true_jets),
  met = { from = one_of("invisible", "prompt", "visible"), eta = size },
}

-- tag.lua checks a tagger when it is made.
local tagger = such_that("a tagger, a function or an expression", function(value)
  return type(value) == "table" or type(value) == "function" or type(value) == "string"
end)

local parts = {
  smearing = one_of("gaussian", "lognormal"),
  field = { tesla = within(-100, 100), radius = size, half_length = size },
  extent = unless_false { radius = size, half_length = size },
  tracks = { efficiency = efficiency, resolution = resolution },
  calorimeter = unless_false {
    towers = list_of { eta = within(0, 20), width = size, sectors = within(1, 4096, true) },
    em = layer, hadronic = layer,
  },
  electrons = object, muons = object, photons = object,
  jets = jets, extra_jets = schema.named(jets),
  met = { from = signals, muons = flag },
  partons = { resolution = resolution, met_noise = size },
  invisible = list_of(within(-2 ^ 31 + 1, 2 ^ 31 - 1, true)),
  taggers = schema.named(tagger),
  truth = truth,
}

schema.card = tables.merged(parts, { name = words, extends = words, particle_level = flag,
  variations = unless_false(schema.named(tables.merged(parts, { group = words }))) })

return schema
