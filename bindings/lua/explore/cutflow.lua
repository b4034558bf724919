-- A cutflow to look at: a list of rows that prints as a table, or for a study one for each sample.
local summary = require "perigee.results.summary"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

local cutflow = {}

local SAMPLES_A_TABLE = 4

---@class perigee.Counted one sample's outcome
---@field cutflow table[]
---@field scale number
---@field normalised boolean
---@field xsec? number
---@field pb? number the cross section that a weight of 1 stands for
---@field sample? perigee.Sample

---@param outcomes perigee.Counted[]
---@return string[] the labels of the rows that any sample has
---@return table<string, table>[] each sample's rows, by key
---@return string[] keys
local function aligned(outcomes)
  local labels, keys, rows = {}, {}, {}
  for i, outcome in ipairs(outcomes) do
    rows[i] = {}
    for _, row in ipairs(outcome.cutflow) do
      local key = row.cut
      while rows[i][key] do key = key .. "\0" end
      rows[i][key] = row
      if not tables.find(keys, key) then labels[#keys + 1], keys[#keys + 1] = row.cut, key end
    end
  end
  return labels, rows, keys
end

---@class perigee.Column a sample, or all backgrounds
---@field name string
---@field role string
---@field raw boolean
---@field values number[] by row
---@field variances number[]

---@param outcomes perigee.Counted[]
---@return perigee.Column[] columns with the sum of the backgrounds last, if there are several
---@return string[] labels
---@return perigee.Column? background
function cutflow.columns(outcomes)
  local labels, rows, keys = aligned(outcomes)
  local columns, total = {}, { name = "all backgrounds", values = {}, variances = {}, count = 0 }
  for i, outcome in ipairs(outcomes) do
    local sample = outcome.sample or { name = "events", role = "signal" }
    local column = { name = sample.name, role = sample.role, values = {}, variances = {},
      raw = not outcome.normalised and sample.role ~= "data" }
    for k, key in ipairs(keys) do
      local row = rows[i][key] or { sum_w = 0, sum_w2 = 0 }
      column.values[k], column.variances[k] =
        row.sum_w * outcome.scale, row.sum_w2 * outcome.scale ^ 2
      for _, name in ipairs(sample.role == "background" and { "values", "variances" } or {}) do
        total[name][k] = (total[name][k] or 0) + column[name][k]
      end
    end
    if sample.role == "background" then
      total.count, total.raw = total.count + 1, total.raw or column.raw
    end
    columns[i] = column
  end
  columns[#columns + 1] = total.count > 1 and not total.raw and total or nil
  return columns, labels, total.count > 0 and total or nil
end

---@param column perigee.Column
---@param row integer
---@return string
function cutflow.cell(column, row)
  if column.role == "data" then return text.number(column.values[row]) end
  return text.estimate(column.values[row], math.sqrt(column.variances[row]))
end

---@param outcomes perigee.Counted[]
---@return string
function cutflow.text(outcomes)
  if not outcomes[1].sample then return summary.cutflow(outcomes[1]) end
  local columns, labels = cutflow.columns(outcomes)
  local blocks = {}
  for block, shown in ipairs(tables.parts(columns, SAMPLES_A_TABLE)) do
    local header, rows = { "cut" }, {}
    for r, label in ipairs(labels) do rows[r] = { label } end
    for _, column in ipairs(shown) do
      header[#header + 1] = column.name .. (column.raw and " (raw)" or "")
      for r, row in ipairs(rows) do row[#header] = cutflow.cell(column, r) end
    end
    blocks[block] = text.table(header, rows, "  ")
  end
  return table.concat(blocks, "\n\n")
end

---@param outcomes perigee.Counted[]
---@return table the rows; of a study, those of each sample under its name
function cutflow.new(outcomes)
  local by_sample = {}
  for _, outcome in ipairs(outcomes) do
    for _, row in ipairs(outcome.cutflow) do row.yield = row.sum_w * outcome.scale end
    if outcome.sample then by_sample[outcome.sample.name] = outcome.cutflow end
  end
  return setmetatable(outcomes[1].sample and by_sample or outcomes[1].cutflow,
    { __tostring = function() return cutflow.text(outcomes) end })
end

return cutflow
