-- A number for each bin, flow bins included: in one list with y running fastest, or nested by x.
local json = require "perigee.base.json"

local cells = {}

---@param nested any[] a list, or a list of lists
---@return number[]
function cells.flat(nested)
  local flat, n, number = {}, 0, json.number
  for _, item in ipairs(nested) do
    if type(item) == "table" then
      for j = 1, #item do flat[n + j] = number(item[j]) end
      n = n + #item
    else
      n = n + 1
      flat[n] = number(item)
    end
  end
  return flat
end

---@param flat number[]
---@param all perigee.Axis[]
---@param with_flow? boolean
---@return table
function cells.nested(flat, all, with_flow)
  local margin, row = with_flow and 0 or 1, all[2] and #all[2].edges + 1
  if not row then return table.move(flat, 1 + margin, #flat - margin, 1, {}) end
  local nested = {}
  for i = margin, #all[1].edges - margin do
    nested[#nested + 1] = table.move(flat, i * row + 1 + margin, (i + 1) * row - margin, 1, {})
  end
  return nested
end

---The reverse of cells.nested without flow bins, which get `outside`.
---@param nested any
---@param all perigee.Axis[]
---@param outside number
---@return number[]? nil if the shape is not that of the axes
function cells.padded(nested, all, outside)
  local flat = {}
  local function add(values, a)
    local count = #all[a].edges - 1
    if values and (type(values) ~= "table" or #values ~= count) then return false end
    for i = 0, count + 1 do
      local value = values and i >= 1 and i <= count and values[i] or nil
      if all[a + 1] and not add(value, a + 1) then return false end
      if not all[a + 1] and value ~= nil and type(value) ~= "number" then return false end
      flat[#flat + 1] = not all[a + 1] and (value or outside) or nil
    end
    return true
  end
  return add(nested, 1) and flat or nil
end

---The width of each bin, or its area. One that reaches infinity has none: NaN.
---@param all perigee.Axis[]
---@return number[]
function cells.widths(all)
  local function along(axis)
    local widths = {}
    for i = 1, #axis.edges + 1 do
      local width = (axis.edges[i] or math.huge) - (axis.edges[i - 1] or -math.huge)
      widths[i] = width < math.huge and width or 0 / 0
    end
    return widths
  end
  local flat, of_y = {}, all[2] and along(all[2]) or { 1 }
  for _, width in ipairs(along(all[1])) do
    for _, height in ipairs(of_y) do flat[#flat + 1] = width * height end
  end
  return flat
end

---@param nested table|number
---@return number
function cells.total(nested)
  if type(nested) == "number" then return nested end
  local sum = 0
  for _, item in ipairs(nested) do sum = sum + cells.total(item) end
  return sum
end

return cells
