-- Histograms drawn with characters.
local binning = require "perigee.explore.binning"
local system = require "perigee.system"
local text = require "perigee.text"

local HEIGHT, MARGIN = 12, 9
local EIGHTHS = { [0] = " ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█" }
local MARKERS, COLOURS = { "█", "●", "×", "+", "○", "◆" }, { 34, 31, 32, 35, 33, 36 }
local SHADES = { [0] = " ", "·", "░", "▒", "▓", "█" }

---@param characters string
---@param series integer
---@return string
local function coloured(characters, series)
  if not system.terminal(1) or os.getenv "NO_COLOR" then return characters end
  return ("\27[%dm%s\27[0m"):format(COLOURS[(series - 1) % #COLOURS + 1], characters)
end

---@param edges number[]
---@return number low, number high with an open end given the width of the bin beside it
local function finite_range(edges)
  local n = #edges
  local low = edges[1] > -math.huge and edges[1] or n > 3 and 2 * edges[2] - edges[3] or -1
  return low, edges[n] < math.huge and edges[n] or n > 3 and 2 * edges[n - 1] - edges[n - 2]
    or low + 2
end

---The value under each column: of the bin at its middle, or the largest of several.
---@param edges number[]
---@param values number[]
---@param axis { low: number, high: number, columns: integer }
---@return number[]
local function by_column(edges, values, axis)
  local columns, step = {}, (axis.high - axis.low) / axis.columns
  for bin, value in ipairs(values) do
    local from = math.max((edges[bin] - axis.low) / step, 0)
    local to = math.min((edges[bin + 1] - axis.low) / step, axis.columns)
    for column = math.floor(from + 0.5) + 1, to > from and math.max(to + 0.5, from + 1.5) or 0 do
      columns[column] = math.max(columns[column] or value, value)
    end
  end
  return columns
end

---@param axis { low: number, high: number, columns: integer }
---@param label? string
---@return string
local function x_axis(axis, label)
  local step = binning.round_up((axis.high - axis.low) * 10 / axis.columns)
  if step == 2.5 then step = 2 end
  local line, numbers = {}, ""
  for column = 0, axis.columns do line[column] = "─" end
  for tick = math.ceil(axis.low / step - 1e-9), math.floor(axis.high / step + 1e-9) do
    local column =
      math.floor((tick * step - axis.low) / (axis.high - axis.low) * axis.columns + 1e-9)
    local number = text.number(tick * step + 0.0)
    line[column] = "┬"
    numbers = numbers .. (" "):rep(math.max(1, MARGIN + 1 + column - #number // 2 - #numbers))
      .. number
  end
  label = text.printable(label or "")
  return ("%s└%s\n%s\n%s%s"):format((" "):rep(MARGIN), table.concat(line, "", 0, axis.columns),
    numbers,
    (" "):rep(math.max(0, MARGIN + 1 + (axis.columns - text.width(label)) // 2)), label)
end

---@param label? string
---@return string
local function y_label(label)
  return ("%" .. MARGIN - 1 .. "s %s"):format(label or "", label and "┤" or "│")
end

---@param columns number[][]
---@param log boolean
---@return fun(value: number): number height in rows
---@return fun(row: integer): number value at the top of a row
local function y_scale(columns, log)
  local least, most = math.huge, 0
  for _, values in ipairs(columns) do
    for _, value in pairs(values) do
      if value > 0 then least, most = math.min(least, value), math.max(most, value) end
    end
  end
  if log and most > 0 then
    local bottom, top = math.ceil(math.log(least, 10)) - 1, math.ceil(math.log(most, 10))
    while HEIGHT % (top - bottom) ~= 0 and top - bottom < HEIGHT do top = top + 1 end
    return function(value) return value > 0 and (math.log(value, 10) - bottom) / (top - bottom)
      * HEIGHT or 0 end,
      function(row)
        local power = bottom + (top - bottom) * row / HEIGHT
        return (power % 1 == 0 or row == HEIGHT) and 10 ^ power or nil
      end
  end
  local top = most > 0 and 4 * binning.round_up(most / 4) or 1
  if most <= top * 0.75 and most > 0 then top = top * 0.75 end
  return function(value) return value / top * HEIGHT end,
    function(row) return row % (most <= top and top / 4 == binning.round_up(top / 4) and 3
      or 4) == 0
      and top * row / HEIGHT or nil end
end

---@param one perigee.Series
---@return string
local function statistics(one)
  local histogram = one.histogram
  local flows, sum = histogram:values(true), histogram:integral(true)
  local words = { one.events and text.count(one.events, "event") }
  words[#words + 1] = "sum " .. text.number(sum)
  words[#words + 1] = sum ~= 0 and not histogram.axes[2]
    and "mean " .. text.number(histogram:mean()) or nil
  local outside = histogram.axes[2] and { outside = sum - histogram:integral() }
    or { below = flows[1], above = flows[#flows] }
  for _, name in ipairs { "below", "above", "outside" } do
    words[#words + 1] = (outside[name] or 0) ~= 0 and text.number(outside[name]) .. " " .. name
      or nil
  end
  words[#words + 1] = histogram:nan() > 0 and histogram:nan() .. " NaN" or nil
  return table.concat(words, ", ")
end

---@param series perigee.Series[]
---@param axis table
---@param log boolean
---@return string[] lines
local function bars(series, axis, log)
  local columns, lines = {}, {}
  for i, one in ipairs(series) do
    columns[i] = by_column(one.histogram:edges(), one.histogram:values(), axis)
  end
  local height_of, value_at = y_scale(columns, log)
  for row = HEIGHT, 1, -1 do
    local cells = {}
    for column = 1, axis.columns do
      local eighths = math.ceil(8 * (height_of(columns[1][column] or 0) - row + 1) - 1e-9)
      local cell = EIGHTHS[math.max(0, math.min(8, eighths))]
      cells[column] = eighths > 0 and coloured(cell, 1) or cell
      for i = 2, #series do
        if math.ceil(height_of(columns[i][column] or 0) - 1e-9) == row then
          cells[column] = coloured(MARKERS[(i - 2) % (#MARKERS - 1) + 2], i)
        end
      end
    end
    local value = value_at(row)
    lines[#lines + 1] = (y_label(value and text.number(value, 3)) .. table.concat(cells))
      :gsub(" +$", "")
  end
  return lines
end

---@param histogram perigee.Histogram
---@param axis table
---@param log boolean
---@return string[] lines
local function map(histogram, axis, log)
  local x_edges, y_edges = histogram:edges()
  local values, most, n_rows = histogram:values(), 0, math.min(#y_edges - 1, 24)
  local y_axis, lines = { columns = n_rows },
    { (" "):rep(MARGIN) .. text.printable(histogram.axes[2].label or "") }
  y_axis.low, y_axis.high = finite_range(y_edges)
  for x, along_y in ipairs(values) do
    values[x] = by_column(y_edges, along_y, y_axis)
    for _, value in pairs(values[x]) do most = math.max(most, value) end
  end
  for row = n_rows, 1, -1 do
    local along_x, cells = {}, {}
    for x, along_y in ipairs(values) do along_x[x] = along_y[row] or 0 end
    along_x = by_column(x_edges, along_x, axis)
    for column = 1, axis.columns do
      local share = (along_x[column] or 0) / most
      share = share > 0
        and (log and math.max(1 + math.log(share, 10) / 4, 0.01) or math.sqrt(share)) or 0
      cells[column] = SHADES[math.ceil(share * #SHADES)]
    end
    local edge = y_axis.low + (y_axis.high - y_axis.low) * (row - 1) / n_rows
    lines[#lines + 1] = (y_label(row % 3 == 1 and text.number(edge) or nil) .. table.concat(cells))
      :gsub(" +$", "")
  end
  return lines
end

---@param series perigee.Series[]
---@param labels string[]
---@param log boolean
---@return string
return function(series, labels, log)
  local first = series[1].histogram
  local edges, room =
    first:edges(), math.max(20, math.min(system.terminal(1) or 80, 110) - MARGIN - 6)
  local axis = { columns = #edges - 1 <= room and room // (#edges - 1) * (#edges - 1) or room }
  axis.low, axis.high = finite_range(edges)
  local lines = first.axes[2] and map(first, axis, log) or bars(series, axis, log)
  lines[#lines + 1] = x_axis(axis, first.axes[1].label)
  for i, one in ipairs(series) do
    local marker = series[2] and coloured(MARKERS[i == 1 and 1 or (i - 2) % (#MARKERS - 1) + 2], i)
      or " "
    lines[#lines + 1] =
      (" %s %s%s"):format(marker, labels[i] ~= "" and text.printable(labels[i]) .. ": " or "",
      statistics(one))
  end
  return table.concat(lines, "\n")
end
