-- A cutflow to look at: a list of rows that prints as a table.
local query = require "perigee.explore.query"
local summary = require "perigee.results.summary"

local cutflow = {}

---@param outcome { cutflow: table[], scale: number, normalised?: boolean }
---@return table[]
function cutflow.new(outcome)
  return setmetatable(outcome.cutflow,
    { __tostring = function() return summary.cutflow(outcome) end })
end

---@param ds perigee.DatasetState
---@return table[]
function cutflow.of(ds)
  return cutflow.new { cutflow = query.run(ds).cutflow, scale = 1 }
end

return cutflow
