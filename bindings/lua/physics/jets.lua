-- Jets from any list of four-vectors.
local core = require "perigee.core.jets"
local schema = require "perigee.physics.schema"

local jets = {}

---@param inputs perigee.P4[]
---@param definition? { algorithm?: string, r?: number, pt?: number, exclusive?: integer }
---@return perigee.List
function jets.cluster(inputs, definition)
  definition = definition or {}
  schema.check("pg.jets.cluster", definition, schema.jet_definition)
  local found = core.cluster(inputs, definition)
  for i, jet in ipairs(found) do
    found[i] = jet.p4:with { constituents = jet.constituents:sorted() }
  end
  return found
end

---@param jet perigee.P4|perigee.P4[] a jet that has constituents, or a list of them
---@param options? table
---@return { trimmed: perigee.P4, softdrop: perigee.P4, tau21: number, tau32: number }
function jets.groom(jet, options)
  options = options or {}
  schema.check("pg.jets.groom", options, schema.grooming_of_jet)
  return core.groom(type(jet) == "userdata" and jet.constituents or jet, options)
end

return jets
