-- Joins bins that are too fine to see, which would only make a drawing large and slow.
local json = require "perigee.base.json"
local tables = require "perigee.base.tables"
local uhi = require "perigee.results.uhi"

local MOST_BINS = { 1000, 200 } -- along an axis, by the number of axes

---Adds the sums of a histogram, flow bins and all, to those of a coarser one.
---@param into any[]
---@param values any[]
---@param strides integer[] how many bins become one, along each axis
---@param a integer the axis that `values` runs along
---@return any[] into
local function gather(into, values, strides, a)
  local overflow = (#values - 3) // strides[a] + 3
  for i, value in ipairs(values) do
    local at = i == #values and overflow or (i - 2) // strides[a] + 2
    into[at] = strides[a + 1] and gather(into[at] or {}, value, strides, a + 1)
      or (into[at] or 0) + json.number(value)
  end
  return into
end

---@param axis table
---@param stride integer
---@return table
local function coarse_axis(axis, stride)
  local fine, edges = uhi.edges(axis), {}
  for i = 1, #fine - 1, stride do edges[#edges + 1] = fine[i] end
  edges[#edges + 1] = fine[#fine]
  return { type = "variable", edges = edges, metadata = axis.metadata }
end

---@param entries table[] as for plot.histogram
---@return table[] entries, string? a note, if they have changed
return function(entries)
  -- Only sums can be joined.
  if (entries[1].histogram.metadata or {}).kind or entries[1].reference then return entries end
  local axes, strides, together = {}, {}, 1
  for a, axis in ipairs(entries[1].histogram.axes) do
    if uhi.categories(axis) then return entries end
    strides[a] = math.ceil((axis.bins or #axis.edges - 1) / MOST_BINS[#entries[1].histogram.axes])
    axes[a] = strides[a] > 1 and coarse_axis(axis, strides[a]) or axis
    together = together * strides[a]
  end
  if together == 1 then return entries end
  local function sums(values) return values and gather({}, values, strides, 1) end
  local coarse = {}
  for i, entry in ipairs(entries) do
    local fine, variations = entry.histogram.storage, {}
    for k, variation in ipairs(entry.variations or {}) do
      variations[k] = tables.merged(variation, { values = sums(variation.values) })
    end
    local storage = { values = sums(fine.values), variances = sums(fine.variances) }
    local histogram = tables.merged(entry.histogram, { axes = axes, storage = storage })
    coarse[i] = tables.merged(entry, { histogram = histogram, variations = variations })
  end
  return coarse, ("Each bin here is %d bins of the histogram."):format(together)
end
