-- Finds each analysis's `finalize` and references, for a whole run or for shards that are merged.
local tables = require "perigee.base.tables"
local warnings = require "perigee.base.warnings"

local finalize = {}

-- For the results that this process has measured, each analysis's function.
local functions_for = setmetatable({}, { __mode = "k" })

---Puts into the results their references, and where a merge can find each `finalize`.
---@param results table
---@param plans perigee.Plan[]
function finalize.prepare(results, plans)
  local functions, places, references = {}, {}, {}
  for _, plan in ipairs(plans) do
    functions[plan.name] = plan.spec.finalize
    places[plan.name] = plan.spec.finalize
      and tables.merged(plan.reference, { digest = plan.origin and plan.origin.digest })
    for name, all in pairs(plan.histograms) do
      if all.reference then
        references[plan.name] = references[plan.name] or {}
        references[plan.name][name] = require("perigee.results.record").whole(all.reference)
      end
    end
  end
  for _, entry in pairs(results.analyses) do entry.references = references[entry.analysis] end
  results.provenance.finalize, functions_for[results] = next(places) and places, functions
end

---The functions of merged results, from those scripts that are still as they were.
---@param results table
---@return table<string, function>
local function reloaded(results)
  local functions, places = {}, results.provenance.finalize
  for _, name in ipairs(tables.keys(places)) do
    local place = places[name]
    local found, plan = pcall(require("perigee.analysis").load, place)
    functions[name] = found and plan.origin.digest == place.digest and plan.spec.finalize or nil
    for _, sample in pairs(functions[name] and {} or results.samples) do
      warnings.add_once(sample.warnings, { ("%s has moved or changed since the shards were made, "
        .. "so what its finalize derives is left out"):format(place.path or name) })
    end
  end
  return functions
end

---@param results table
function finalize.apply(results)
  if not results.provenance.finalize or results.provenance.shard then return end
  require("perigee.results.derive")(results, functions_for[results] or reloaded(results))
end

return finalize
