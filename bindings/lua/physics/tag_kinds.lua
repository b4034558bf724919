-- The kinds of tagger: their own fields, their defaults, and the rules that they stand for.
local schema = require "perigee.physics.schema"

local kinds = {}

---@param value any
---@return boolean
local function is_callable(value)
  return type(value) == "function" or getmetatable(value) == "perigee.function"
end

local rate = schema.such_that("a number from 0 to 1, or a function of pT and eta", function(value)
  return is_callable(value) or type(value) == "number" and value >= 0 and value <= 1
end)

local window = schema.such_that("a window, { low, high }", function(value)
  return type(value) == "table" and type(value[1]) == "number" and type(value[2]) == "number"
    and value[1] <= value[2]
end)

---A rate, or two: for one track, and for more.
---@param where string
---@param value any
local function rate_by_tracks(where, value)
  if type(value) ~= "table" then return rate(where, value) end
  rate(where .. "[1]", value[1])
  rate(where .. "[2]", value[2])
end

---@param field string
---@param low number?
---@param high number?
---@return table
local function where(field, low, high)
  return { field = field, low = low, high = high }
end

---@param tau number|function the rate for a hadronic tau
---@param fake number|function the rate for any other jet
---@param ... table further windows
---@return table
local function tau_rule(tau, fake, ...)
  return { tau = tau, b = fake, c = fake, light = fake, where("has_electron", 0, 0), ... }
end

-- A jet of partons has neither a core nor tracks, and says so with -1.
local NO_CORE, NO_TRACKS = where("core_fraction", -1, -1), where("n_tracks", -1, -1)

kinds.flavour = {
  fields = { b = rate, c = rate, light = rate, tau = rate },
  defaults = { b = 0, c = 0, light = 0 },
  rules = function(t) return { { b = t.b, c = t.c, light = t.light, tau = t.tau or t.light } } end,
}

kinds.tau = {
  fields = { efficiency = rate_by_tracks, fake = rate_by_tracks },
  defaults = { fake = 0 },
  required = { "efficiency" },
  rules = function(t)
    if type(t.efficiency) ~= "table" and type(t.fake) ~= "table" then
      return { tau_rule(t.efficiency, t.fake) }
    end
    local tau = type(t.efficiency) == "table" and t.efficiency or { t.efficiency, t.efficiency }
    local fake = type(t.fake) == "table" and t.fake or { t.fake, t.fake }
    return { tau_rule(tau[1], fake[1], where("n_tracks", 1, 1)),
      tau_rule(tau[2], fake[2], where("n_tracks", 2)), tau_rule(tau[2], fake[2], NO_TRACKS) }
  end,
}

kinds.cone = {
  fields = { core_fraction = schema.size, tracks = window, parton_efficiency = rate,
    parton_fake = rate },
  defaults = { core_fraction = 0.95, tracks = { 1, 1 }, parton_efficiency = 0.27,
    parton_fake = 0.0017 },
  rules = function(t)
    return { tau_rule(t.parton_efficiency, t.parton_fake, NO_CORE),
      tau_rule(1, 1, where("core_fraction", t.core_fraction),
      where("n_tracks", table.unpack(t.tracks))) }
  end,
}

kinds.top = {
  fields = { mass = window, field = schema.words, tau32 = schema.size },
  defaults = { mass = { 140, 210 }, field = "mass" },
  rules = function(t)
    return { { b = 1, c = 1, tau = 1, light = 1, where(t.field, table.unpack(t.mass)),
      t.tau32 and where("tau32", nil, t.tau32) } }
  end,
}

kinds.custom = {
  fields = { bulky = schema.flag,
    functions = schema.named(schema.such_that("a function", is_callable)),
    tag = schema.such_that("a function or an expression", function(value)
      return type(value) == "function" or type(value) == "string"
    end) },
  defaults = { bulky = true },
  required = { "tag" },
}

return kinds
