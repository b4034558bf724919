-- Histograms as results.json holds them, in the UHI schema with flow bins.
local json = require "perigee.base.json"

local uhi = {}

---@param axis table
---@return number[]
function uhi.edges(axis)
  local edges = {}
  for i, edge in ipairs(axis.edges or {}) do edges[i] = json.number(edge) end
  for i = 0, axis.bins or -1 do
    edges[i + 1] =
      i == axis.bins and axis.upper or axis.lower + (axis.upper - axis.lower) * i / axis.bins
  end
  return edges
end

---@param axis table
---@return string[]? the labels of its bins, if they are categories
function uhi.categories(axis)
  local joined, names = (axis.metadata or {}).categories, {}
  for name in (joined and joined .. "\n" or ""):gmatch "(.-)\n" do names[#names + 1] = name end
  return joined and names
end

---Whether a histogram's stored values are what it shows, but for the sample's scale.
---@param histogram table
---@return boolean
function uhi.is_plain(histogram)
  local metadata, second = histogram.metadata or {}, histogram.axes[2] or {}
  return not (metadata.normalise or metadata.kind or (second.metadata or {}).kind)
end

---A copy of a list of values, or of a list of such lists, times a factor.
---@param values any[]
---@param factor number
---@return any[]
function uhi.scaled(values, factor)
  local copy = {}
  for i, value in ipairs(values) do
    copy[i] = type(value) == "table" and uhi.scaled(value, factor) or json.number(value) * factor
  end
  return copy
end

return uhi
