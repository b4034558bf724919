-- Histograms drawn with characters.
local ruler = require "perigee.explore.ruler"
local series = require "perigee.explore.series"
local system = require "perigee.base.system"
local text = require "perigee.base.text"

local HEIGHT, MAP_HEIGHT, MARGIN, WIDEST = 12, 24, 9, 110
local EIGHTHS = { "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█" }
local LAYERS = { "█", "▒", "▓", "░" }
local MARKERS = { "●", "×", "+", "○", "◆" }
local COLOURS = { 34, 31, 32, 35, 33, 36 }
local SHADES = { [0] = " ", "·", "░", "▒", "▓", "█" }

---@param characters string
---@param colour? integer a place in the palette
---@return string
local function coloured(characters, colour)
  if not (colour and system.terminal(1)) or os.getenv "NO_COLOR" then return characters end
  return ("\27[%dm%s\27[0m"):format(COLOURS[(colour - 1) % #COLOURS + 1], characters)
end

---@class perigee.Layout how a series is drawn
---@field form "bars"|"line"|"points"
---@field symbol string
---@field colour? integer
---@field edges number[]
---@field values number[] of bars, with those below them
---@field down number[]
---@field up number[]

---@param histogram perigee.Histogram
---@return boolean whether bars from zero up would show it: it is counts, and hardly negative
local function stands(histogram)
  local least, most = 0, 0
  for _, value in ipairs(histogram.axes[2] and {} or histogram:values()) do
    least, most = math.min(least, value), math.max(most, value)
  end
  return histogram.kind == "counts" and -least <= most / HEIGHT
end

---Backgrounds, or else the first series, are bars. Data, and what is no count, are points.
---@param all perigee.Drawn[]
---@return perigee.Layout[]
local function layouts_of(all)
  local layouts, below, n_bars, n_markers, has_data = {}, nil, 0, 0, false
  for _, one in ipairs(all) do has_data = has_data or one.role == "data" end
  for i, one in ipairs(all) do
    local histogram = one.histogram
    local layout = { edges = histogram:edges(), values = histogram:values(), colour = i }
    layout.down, layout.up = histogram:errors()
    if series.stacks(one) or i == 1 and stands(histogram) and not (one.name and all[2])
      and one.role ~= "data" then
      for bin, value in ipairs(below or {}) do layout.values[bin] = layout.values[bin] + value end
      below, n_bars = layout.values, n_bars + 1
      layout.form, layout.symbol = "bars", LAYERS[(n_bars - 1) % #LAYERS + 1]
    elseif one.role == "data" then
      layout.form, layout.symbol, layout.colour = "points", MARKERS[1], nil
    else
      n_markers = n_markers + 1
      layout.form = stands(histogram) and one.role ~= "reference" and "line" or "points"
      layout.symbol = has_data and MARKERS[(n_markers - 1) % (#MARKERS - 1) + 2]
        or MARKERS[(n_markers - 1) % #MARKERS + 1]
    end
    layouts[i] = layout
  end
  return layouts
end

---@param value? number|string to write beside the row
---@param cells string[]
---@return string
local function row_of(value, cells)
  local label =
    type(value) == "number" and text.number(value, 3) or ruler.shortened(value or "", MARGIN - 1)
  if #label >= MARGIN and type(value) == "number" then label = ("%.3g"):format(value) end
  label = (" "):rep(MARGIN - 1 - text.width(label)) .. label
  return ((label .. (value and " ┤" or " │") .. table.concat(cells)):gsub(" +$", ""))
end

---@param lists number[][] which may have gaps
---@return number least, number most of the values above zero; 1 if there are none
local function extent(lists)
  local least, most = math.huge, 0
  for _, values in ipairs(lists) do
    for _, value in pairs(values) do
      if value > 0 and value < math.huge then
        least, most = math.min(least, value), math.max(most, value)
      end
    end
  end
  if most == 0 then return 1, 1 end
  return least, most
end

---@param layouts perigee.Layout[]
---@param curve table<integer, number> by column
---@param options table
---@return perigee.Height
local function height_of(layouts, curve, options)
  local lists, low, high = { curve }, math.huge, -math.huge
  for _, layout in ipairs(layouts) do
    lists[#lists + 1] = layout.values
    for _, value in ipairs(layout.values) do
      if math.abs(value) < math.huge then
        low, high = math.min(low, value), math.max(high, value)
      end
    end
  end
  local least, most = extent(lists)
  if options.log then return ruler.logarithmic(least, most, HEIGHT) end
  if options.counts or low > high then return ruler.linear(most, HEIGHT) end
  return ruler.between(low, high, HEIGHT)
end

---@param cells string[] of one column, from the bottom up
---@param tops { height: number, layout: perigee.Layout }[]
local function draw_stack(cells, tops)
  local top = tops[#tops].height
  for row = 1, math.min(math.ceil(top - 1e-9), HEIGHT) do
    local filled, layer = math.min(top - row + 1, 1), 1
    while tops[layer].height < row - 1 + filled / 2 do layer = layer + 1 end
    local layout, eighths = tops[layer].layout, math.ceil(8 * filled - 1e-9)
    cells[row] = coloured(eighths < 8 and EIGHTHS[eighths] or layout.symbol, layout.colour)
  end
end

---@param grid string[][] by column and row
---@param layout perigee.Layout
---@param across perigee.Ruler
---@param row_at fun(value: number): integer
local function draw_points(grid, layout, across, row_at)
  for bin, value in ipairs(layout.values) do
    local middle = across:position((layout.edges[bin] + layout.edges[bin + 1]) / 2)
    local cells, spread = grid[middle // 1 + 1], layout.down[bin] + layout.up[bin]
    if cells and math.abs(value) < math.huge and (value ~= 0 or spread > 0) then
      local first = spread > 0 and math.max(row_at(value - layout.down[bin]), 1) or 1
      for row = first, spread > 0 and math.min(row_at(value + layout.up[bin]), HEIGHT) or 0 do
        cells[row] = cells[row] or coloured("│", layout.colour)
      end
      cells[row_at(value)] = coloured(layout.symbol, layout.colour)
    end
  end
end

---@param fit? perigee.FitResult
---@param across perigee.Ruler
---@return table<integer, number> by column
local function curve_of(fit, across)
  local curve = {}
  for column = 1, fit and across.cells or 0 do
    local x = across.low + (across.high - across.low) * (column - 0.5) / across.cells
    curve[column] = x >= fit.from and x < fit.to and fit.at(x) or nil
  end
  return curve
end

---@param layouts perigee.Layout[]
---@param across perigee.Ruler
---@param options table
---@return string[] lines
local function bars(layouts, across, options)
  local curve, grid, spread, lines = curve_of(options.fit, across), {}, {}, {}
  local height = height_of(layouts, curve, options)
  local function row_at(value)
    local rows = height.of(value)
    return math.abs(rows) < 1e6 and math.ceil(rows - 1e-9) or rows > 0 and HEIGHT + 1 or 0
  end
  for i, layout in ipairs(layouts) do spread[i] = across:spread(layout.edges, layout.values) end
  for column = 1, across.cells do
    local cells, tops = {}, {}
    for i, layout in ipairs(layouts) do
      tops[#tops + 1] = layout.form == "bars"
        and { height = height.of(spread[i][column] or 0), layout = layout } or nil
    end
    if tops[1] then draw_stack(cells, tops) end
    for i, layout in ipairs(layouts) do
      if layout.form == "line" then
        cells[row_at(spread[i][column] or 0)] = coloured(layout.symbol, layout.colour)
      end
    end
    if curve[column] then cells[row_at(curve[column])] = coloured("*", 5) end
    grid[column] = cells
  end
  for _, layout in ipairs(layouts) do
    if layout.form == "points" then draw_points(grid, layout, across, row_at) end
  end
  local marked =
    options.cut and grid[math.min(across:position(options.cut) + 1e-9, across.cells - 1) // 1 + 1]
  for row = HEIGHT, 1, -1 do
    local cells = {}
    for column = 1, across.cells do
      cells[column] = grid[column] == marked and "┃" or grid[column][row] or " "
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
  if share <= 0 or share ~= share then return SHADES[0] end
  local depth = log and 1 + math.log(share, 10) / DECADES or math.sqrt(share)
  return SHADES[math.max(1, math.ceil(math.min(depth, 1) * #SHADES))]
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
  local _, names = histogram:categories()
  local lines = { (" "):rep(MARGIN) .. text.label(histogram.axes[2].label or "") }
  for row = up.cells, 1, -1 do
    local along_x, cells = {}, {}
    for x, column in ipairs(columns) do along_x[x] = column[row] or 0 end
    along_x = across:spread(x_edges, along_x)
    for cell = 1, across.cells do cells[cell] = shade((along_x[cell] or 0) / most, log) end
    local lower_edge = up.low + (up.high - up.low) * (row - 1) / up.cells
    lines[#lines + 1] = row_of(names and #names == up.cells and names[row]
      or row % 3 == 1 and lower_edge or nil, cells)
  end
  return lines
end

---@param one perigee.Drawn
---@return string
local function statistics(one)
  local histogram, words = one.histogram, { one.events and text.count(one.events, "event") }
  local function mention(amount, word)
    if amount ~= 0 and amount == amount then
      words[#words + 1] = text.number(amount) .. " " .. word
    end
  end
  if histogram.kind == "counts" then
    local sum, flows = histogram:integral(true), histogram:values(true)
    local rms = histogram:rms()
    words[#words + 1] = "sum " .. text.number(sum)
    if histogram.axes[2] then
      mention(sum - histogram:integral(), "outside")
    elseif not histogram:categories() then
      words[#words + 1] = rms == rms
        and ("mean %s, rms %s"):format(text.number(histogram:mean()), text.number(rms)) or nil
      mention(flows[1], "below")
      mention(flows[#flows], "above")
    end
  else
    words[#words + 1] = histogram.axes.value_label or histogram.kind
  end
  mention(histogram:nan(), "NaN")
  return table.concat(words, ", ")
end

---@param all perigee.Drawn[]
---@param reference perigee.Histogram
---@return string how well the backgrounds, or else the first series, agree with it
local function agreement(all, reference)
  local compared = all[1]
  for _, one in ipairs(all) do
    if series.stacks(one) then compared = series.only(all, { "background" }) end
  end
  local chi2, ndf, p = compared.histogram:chi2(reference)
  return ("chi2/ndf = %.1f/%d, p = %.2g%s"):format(chi2, ndf, p,
    all[2] and " for " .. text.label(compared.label or "the first") or "")
end

---@param given perigee.Drawn[]
---@param options { log: boolean, fit?: perigee.FitResult, cut?: number, brief?: boolean }
---@return string
return function(given, options)
  local first, width = given[1].histogram, math.min(system.terminal(1) or 80, WIDEST)
  local across = ruler.over(first:edges(), math.max(20, width - MARGIN - 6))
  local all, labels, reference = { table.unpack(given) }, series.labels(given), first.axes.reference
  if reference and not first.axes[2] then
    all[#given + 1] = { histogram = reference, role = "reference" }
    labels[#all] = reference.axes.title or "reference"
  end
  options.counts = series.stacks(given[1]) or stands(first)
  local layouts, legend = not first.axes[2] and layouts_of(all), {}
  local lines = layouts and bars(layouts, across, options) or map(first, across, options.log)
  lines[#lines + 1] =
    across:drawn(MARGIN, text.label(first.axes[1].label or ""), (first:categories()))
  for i, one in ipairs(all) do
    local symbol = all[2] and coloured(layouts[i].symbol, layouts[i].colour) or " "
    legend[i] = (" %s %s"):format(symbol, text.label(labels[i]))
    if not options.brief then
      legend[i] = legend[i] .. (labels[i] ~= "" and ": " or "")
        .. (given[i] and statistics(one) or agreement(given, reference))
    end
  end
  lines[#lines + 1] = table.concat(legend, options.brief and "  " or "\n")
  return table.concat(lines, "\n")
end
