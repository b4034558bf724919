-- pg.pdg: what a PDG code says about its particle.
local check = require "perigee.base.check"
local core = require "perigee.core.pdg"
local show = require "perigee.script.show"

local pdg = {}

---@param code integer
---@return perigee.Species
function pdg.describe(code)
  local species = core.describe(code)
  species.name = show.particle_name(math.tointeger(code))
  return setmetatable(species, { __index = function(_, name)
    if type(name) == "string" then check.fail("%s", check.unknown("field", name, species)) end
  end })
end

return pdg
