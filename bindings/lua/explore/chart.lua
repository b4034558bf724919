-- Histograms drawn with characters.
local ruler = require "perigee.explore.ruler"
local system = require "perigee.base.system"
local text = require "perigee.base.text"

local HEIGHT, MAP_HEIGHT, MARGIN, WIDEST = 12, 24, 9, 110
local EIGHTHS = { "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█" }
local MARKERS = { "●", "×", "+", "○", "◆" }
local COLOURS = { 34, 31, 32, 35, 33, 36 }
local SHADES = { [0] = " ", "·", "░", "▒", "▓", "█" }

---@param characters string
---@param series integer
---@return string
local function coloured(characters, series)
  if not system.terminal(1) or os.getenv "NO_COLOR" then return characters end
  return ("\27[%dm%s\27[0m"):format(COLOURS[(series - 1) % #COLOURS + 1], characters)
end

---The first series is drawn as bars, and the others as markers over them.
---@param series integer
---@return string
local function symbol(series)
  return coloured(series == 1 and EIGHTHS[8] or MARKERS[(series - 2) % #MARKERS + 1], series)
end

---@param value? number to write beside the row
---@param cells string[]
---@return string
local function row_of(value, cells)
  local label = ("%" .. MARGIN - 1 .. "s"):format(value and text.number(value, 3) or "")
  return ((label .. (value and " ┤" or " │") .. table.concat(cells)):gsub(" +$", ""))
end

---@param lists number[][] which may have gaps
---@return number least, number most of the values above zero; 1 if there are none
local function extent(lists)
  local least, most = math.huge, 0
  for _, values in ipairs(lists) do
    for _, value in pairs(values) do
      if value > 0 then least, most = math.min(least, value), math.max(most, value) end
    end
  end
  if most == 0 then return 1, 1 end
  return least, most
end

---@param heights number[] of each series in a column, in rows
---@param row integer
---@return string
local function bar_cell(heights, row)
  for series = #heights, 2, -1 do
    if math.ceil(heights[series] - 1e-9) == row then return symbol(series) end
  end
  local eighths = math.ceil(8 * (heights[1] - row + 1) - 1e-9)
  return eighths > 0 and coloured(EIGHTHS[math.min(8, eighths)], 1) or " "
end

---@param series perigee.Series[]
---@param across perigee.Ruler
---@param log boolean
---@return string[] lines
local function bars(series, across, log)
  local values, lines = {}, {}
  for i, one in ipairs(series) do
    values[i] = across:spread(one.histogram:edges(), one.histogram:values())
  end
  local least, most = extent(values)
  local height = log and ruler.logarithmic(least, most, HEIGHT) or ruler.linear(most, HEIGHT)
  for row = HEIGHT, 1, -1 do
    local cells = {}
    for column = 1, across.cells do
      local heights = {}
      for i in ipairs(series) do heights[i] = height.of(values[i][column] or 0) end
      cells[column] = bar_cell(heights, row)
    end
    lines[#lines + 1] = row_of(height.labels[row], cells)
  end
  return lines
end

---@param share number of the largest value
---@param log boolean
---@return string
local function shade(share, log)
  local DECADES = 4
  if share <= 0 then return SHADES[0] end
  local depth = log and 1 + math.log(share, 10) / DECADES or math.sqrt(share)
  return SHADES[math.max(1, math.ceil(depth * #SHADES))]
end

---@param histogram perigee.Histogram
---@param across perigee.Ruler
---@param log boolean
---@return string[] lines
local function map(histogram, across, log)
  local x_edges, y_edges = histogram:edges()
  local up, columns = ruler.over(y_edges, math.min(#y_edges - 1, MAP_HEIGHT)), {}
  for x, along_y in ipairs(histogram:values()) do columns[x] = up:spread(y_edges, along_y) end
  local _, most = extent(columns)
  local lines = { (" "):rep(MARGIN) .. text.label(histogram.axes[2].label or "") }
  for row = up.cells, 1, -1 do
    local along_x, cells = {}, {}
    for x, column in ipairs(columns) do along_x[x] = column[row] or 0 end
    along_x = across:spread(x_edges, along_x)
    for cell = 1, across.cells do cells[cell] = shade((along_x[cell] or 0) / most, log) end
    local lower_edge = up.low + (up.high - up.low) * (row - 1) / up.cells
    lines[#lines + 1] = row_of(row % 3 == 1 and lower_edge or nil, cells)
  end
  return lines
end

---@param series perigee.Series
---@return string
local function statistics(series)
  local histogram, words = series.histogram, {}
  local sum, flows = histogram:integral(true), histogram:values(true)
  local function mention(amount, word)
    if amount ~= 0 then words[#words + 1] = text.number(amount) .. " " .. word end
  end
  words[1] = series.events and text.count(series.events, "event")
  words[#words + 1] = "sum " .. text.number(sum)
  if histogram.axes[2] then
    mention(sum - histogram:integral(), "outside")
  else
    if sum ~= 0 then words[#words + 1] = "mean " .. text.number(histogram:mean()) end
    mention(flows[1], "below")
    mention(flows[#flows], "above")
  end
  mention(histogram:nan(), "NaN")
  return table.concat(words, ", ")
end

---@param series perigee.Series[]
---@param labels string[]
---@param log boolean
---@return string
return function(series, labels, log)
  local first, width = series[1].histogram, math.min(system.terminal(1) or 80, WIDEST)
  local across = ruler.over(first:edges(), math.max(20, width - MARGIN - 6))
  local lines = first.axes[2] and map(first, across, log) or bars(series, across, log)
  lines[#lines + 1] = across:drawn(MARGIN, text.label(first.axes[1].label or ""))
  for i, one in ipairs(series) do
    local name = labels[i] ~= "" and text.label(labels[i]) .. ": " or ""
    lines[#lines + 1] = (" %s %s%s"):format(series[2] and symbol(i) or " ", name, statistics(one))
  end
  return table.concat(lines, "\n")
end
