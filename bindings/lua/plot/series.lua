-- Draws series. One with an x more than it has values is binned, and its x are the edges.
local canvas = require "perigee.plot.canvas"

local series = {}

-- Told apart with any common form of colour blindness (M. Petroff, arXiv:2107.02270).
local LINES = { "#bd1f01", "#1845fb", "#832db6", "#e76300", "#00897b", "#a96b59", "#c849a9",
  "#717581", "#b9ac70", "#3f90da" }
local FILLS = { "#a9c8ec", "#ffd08a", "#c3cdcb", "#b5e3c8", "#dcc3ee", "#e9bfb1", "#e2dcb4" }

local concat = table.concat

---@param one table a series
---@param index integer its place among those that have a colour of their own
---@return string
function series.colour(one, index)
  local colour = one.colour or index
  if type(colour) == "string" then return colour end
  local palette = one.kind == "bars" and FILLS or LINES
  return palette[(colour - 1) % #palette + 1]
end

---The outline of binned values, from bin `first` to bin `last`, in either direction.
---@return string
local function staircase(edges, values, up, first, last, parts)
  local step = first <= last and 1 or -1
  for i = first + step, last, step do
    if values[i] ~= values[i - step] then
      parts[#parts + 1] = "H" .. edges[step > 0 and i or i + 1] .. "V" .. up(values[i])
    end
  end
  parts[#parts + 1] = "H" .. edges[step > 0 and last + 1 or last]
  return concat(parts)
end

---Calls `draw(first, last)` for each run of places where nothing is NaN, and joins the results.
---@return string
local function runs(x, a, b, draw)
  local parts, first = {}, nil
  for i = 1, #a + 1 do
    local sound = i <= #a and a[i] == a[i] and b[i] == b[i] and x[i] == x[i]
    if sound then
      first = first or i
    elseif first then
      parts[#parts + 1], first = draw(first, i - 1), nil
    end
  end
  return concat(parts)
end

---A path through values that goes on from where the last one ended, or starts with "M".
---@return string
local function trace(one, at, values, up, first, last, start)
  if #at > #values then
    local edge = at[first <= last and start ~= "L" and first or first + 1]
    if first == last and start == "L" then
      return ("V%dH%d"):format(up(values[first]), at[first])
    end
    return staircase(at, values, up, first, last, { start .. edge .. " " .. up(values[first]) })
  end
  local parts = {}
  for i = first, last, first <= last and 1 or -1 do
    local y = up(values[i])
    parts[#parts + 1] = i ~= first and one.kind == "steps" and "H" .. at[i] .. "V" .. y
      or (i == first and start or "L") .. at[i] .. " " .. y
  end
  return concat(parts)
end

local function outline(one, at, up)
  return runs(one.x, one.y, one.y, function(first, last)
    return trace(one, at, one.y, up, first, last, "M")
  end)
end

local function region(one, at, low, high, up)
  return runs(one.x, low, high, function(first, last)
    return trace(one, at, high, up, first, last, "M") .. trace(one, at, low, up, last, first, "L")
      .. "z"
  end)
end

local function centre(one, at, i)
  if #at == #one.y then return at[i] end
  local shift = math.min(60, (at[i + 1] - at[i]) / 8) * (one.aside or 0)
  return math.floor((at[i] + at[i + 1]) / 2 + shift)
end

local function error_bars(one, at, up)
  local parts = {}
  for i, y in ipairs(one.y) do
    local low = one.errors and y - one.errors[i] or one.low[i]
    local high = one.errors and y + one.errors[i] or one.high[i]
    if high > low then
      parts[#parts + 1] = "M" .. centre(one, at, i) .. " " .. up(low) .. "V" .. up(high)
    end
    if one.spans and y == y and #at > #one.y then
      parts[#parts + 1] = "M" .. at[i] .. " " .. up(y) .. "H" .. at[i + 1]
    end
  end
  return concat(parts)
end

local function dots(one, at, up)
  local parts = {}
  for i, y in ipairs(one.y) do
    if y == y then parts[#parts + 1] = "M" .. centre(one, at, i) .. " " .. up(y) .. "h0" end
  end
  return concat(parts)
end

local STROKE = '<path d="%s" stroke="%s" stroke-width="%d"%s/>'
local SHADE = '<path d="%s" fill="%s" fill-opacity="%g"/>'

---@param page table a canvas, within an area
---@param one table
---@param colour string
---@param at integer[] the places of its x
---@param up function
function series.draw(page, one, colour, at, up)
  if one.kind == "bars" then
    local base = one.low or {}
    for i = 1, one.low and 0 or #one.y do base[i] = 0 end
    page:add(SHADE, region(one, at, base, one.y, up), colour, 1)
    page:add(STROKE, outline(one, at, up), canvas.FAINT, 7, "")
  elseif one.low and one.kind ~= "points" then
    page:add(SHADE, region(one, at, one.low, one.high, up), colour,
      one.kind == "band" and 0.28 or 0.18)
  end
  if one.y and (one.errors or one.low and one.kind == "points") then
    page:add(STROKE, error_bars(one, at, up), colour, 11, "")
  end
  if one.kind == "points" then
    page:add(STROKE, dots(one, at, up), colour, 64, ' stroke-linecap="round"')
  elseif one.y and one.kind ~= "bars" then
    page:add(STROKE, outline(one, at, up), colour, 19,
      ' stroke-linejoin="round"' .. (one.dashed and ' stroke-dasharray="60 40"' or ""))
  end
end

---The sample of a series in the legend, 22 wide, around the height `y`.
---@param page table
---@param one table
---@param colour string
---@param x number
---@param y number
function series.key(page, one, colour, x, y)
  if one.kind == "bars" or one.kind == "band" then
    page:add('<rect x="%.1f" y="%.1f" width="22" height="11" fill="%s" %s/>', x, y - 5.5, colour,
      one.kind == "band" and 'fill-opacity="0.28"'
      or ('stroke="%s" stroke-width="0.7"'):format(canvas.FAINT))
  elseif one.kind == "points" then
    page:add('<circle cx="%.1f" cy="%.1f" r="3.2" fill="%s"/>', x + 11, y, colour)
  else
    page:add('<path d="M%.1f %.1fh22" stroke="%s" stroke-width="1.9"%s/>', x, y, colour,
      one.dashed and ' stroke-dasharray="6 4"' or "")
  end
end

return series
