-- The module that scripts require. What is not listed here is private. Each part loads when it is
-- first used.
local check = require "perigee.base.check"
local p4 = require "perigee.core.p4"
local process = require "perigee.core.process"
local tables = require "perigee.base.tables"

-- "MODULE NAME" is one value of a module. A table is a part of pg: each item of its list names a
-- module and the values that it gives, or a module alone if all that it has is public.
local MEMBERS = {
  analysis = "analysis new",
  study = "analysis.study new",
  correction = "script.mappings correction",
  learned = "script.mappings learned",
  histogram = "results.readback public",
  list = "expression.list new",
  open = "explore.dataset open",
  pdg = "physics.pdg describe",
  reference = "analysis.reference read",
  run = "run run",
  card = { "physics.card load" },
  combine = { "physics.combine assign away_from best_mass opposite_pair pairs subsets" },
  input = { "events.input events expand nominal open", "events.info info" },
  jets = { "physics.jets cluster groom" },
  json = { "base.json decode encode format_number null number object read write" },
  model = { "leptoquark.model alpha_s crossover decays label masses multiplets partonic pdf",
    "leptoquark.model state states width xsec" },
  plot = { "plot both_scales histogram svg" },
  solve = { "physics.solve" },
  stats = { "core.stats significance morph", "base.text with_error round", "stats.mass quantiles",
    "stats.combination workspace", model = "stats.model new", limits = "stats.limit of_results",
    fit_mass = "stats.mass fit", fit_regions = "stats.postfit of_results",
    reach = "leptoquark.reach scan",
    identify = "leptoquark.identify rank" },
  tag = { "physics.tag apply change cone custom flavour tau top" },
}

---@param source string
---@return table<string, any>
local function values_of(source)
  local name, wanted = source:match "^(%S+)(.*)$"
  local module, values = require("perigee." .. name), {}
  for key in wanted:gmatch "%S+" do values[key] = module[key] end
  return wanted == "" and module or values
end

---@param member string|table
---@return any
local function resolve(member)
  if type(member) == "string" then return (select(2, next(values_of(member)))) end
  local part = {}
  for _, source in ipairs(member) do part = tables.merged(part, values_of(source)) end
  for _, name in ipairs(tables.keys(member)) do part[name] = resolve(member[name]) end
  return part
end

local loaded = { version = process.versions.perigee, p4 = p4.new, p4_polar = p4.polar,
  delta_r = p4.delta_r, delta_phi = p4.delta_phi, mt = p4.mt }

return setmetatable(loaded, {
  __index = function(pg, name)
    pg[name] = resolve(MEMBERS[name]
      or check.fail("%s", check.unknown("member of perigee", name, tables.merged(MEMBERS, pg))))
    return pg[name]
  end,
  __pairs = function(pg)
    return next, tables.merged(MEMBERS, pg)
  end,
})
