-- The module that scripts require. Each part loads when it is first used.
local check = require "perigee.check"
local p4 = require "perigee.core.p4"
local process = require "perigee.core.process"

local pg = {
  version = process.versions.perigee,
  p4 = p4.new,
  p4_polar = p4.polar,
  delta_r = p4.delta_r,
  delta_phi = p4.delta_phi,
  mt = p4.mt,
}

-- A member is a module, or one function of a module.
local members = {
  analysis = { "analysis", "new" },
  study = { "study", "new" },
  histogram = { "histogram", "new" },
  list = { "list", "new" },
  open = { "dataset", "open" },
  run = { "runner", "run" },
  card = { "card" },
  combine = { "combine" },
  input = { "input" },
  jets = { "jets" },
  json = { "json" },
  model = { "model" },
  plot = { "plot" },
  solve = { "solve" },
  stats = { "stats" },
  tag = { "tag" },
}

return setmetatable(pg, {
  __index = function(_, name)
    local member = members[name] or check.fail("%s", check.unknown("member of perigee", name,
      check.merged(members, pg)))
    local module = require("perigee." .. member[1])
    pg[name] = member[2] and module[member[2]] or module
    return pg[name]
  end,
  __pairs = function()
    return next, check.merged(members, pg)
  end,
})
