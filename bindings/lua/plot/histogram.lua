-- The figure of a histogram: backgrounds stacked, signals over them, data as points.
local canvas = require "perigee.plot.canvas"
local coarsen = require "perigee.plot.coarsen"
local curve = require "perigee.plot.curve"
local json = require "perigee.base.json"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"
local uhi = require "perigee.results.uhi"

local BAND_COLOURS = { "#00897b", "#832db6", "#e76300", "#1845fb", "#c849a9" }
local GROUP_NAMES = { scale = "Scale", pdf = "PDF", alphas = "\\alpha_{s}", isr = "ISR",
  fsr = "FSR", shower = "Shower", other = "Other weights" }
local SOLID_LINES = 10 -- then the colours come round again

---Edges to draw by: a bin that reaches infinity gets the width of its neighbour.
---@param axis table
---@return number[]
local function finite_edges(axis)
  local edges = uhi.edges(axis)
  local function width(a, b)
    return b and math.abs(a - b) < math.huge and math.abs(a - b) or 1
  end
  local last = #edges
  if edges[1] == -math.huge then
    edges[1] = (edges[2] < math.huge and edges[2] or 0) - width(edges[2], edges[3])
  end
  if edges[last] == math.huge then
    edges[last] = edges[last - 1] + width(edges[last - 1], edges[last - 2])
  end
  return edges
end

---@param axis table
---@return string
local function label_of(axis)
  return axis.metadata and axis.metadata.label or ""
end

---How many bins to show: a long empty tail is left off, but never the place of a cut.
---@param entries table[]
---@param edges number[]
---@param cut number?
---@return integer
local function bins_to_show(entries, edges, cut)
  local all, last = #edges - 1, 0
  for _, entry in ipairs(entries) do
    local values = entry.histogram.storage.values
    for i = last + 1, all do
      if values[i + 1] ~= 0 or cut and edges[i] <= cut then last = i end
    end
  end
  if last == 0 or last > 0.75 * all or edges[1] < 0 then return all end
  return math.min(all, math.max(10, last + 1 + last // 10))
end

---@param entries table[]
---@return string?
local function outside_note(entries)
  local function size(value) return math.abs(json.number(value)) end
  local parts = {}
  for _, entry in ipairs(entries) do
    local values, total = entry.histogram.storage.values, 0
    for _, value in ipairs(values) do total = total + size(value) end
    local percent = 100 * (size(values[1]) + size(values[#values])) / total
    if percent > 0.5 then
      parts[#parts + 1] = ("%.0f%% of %s"):format(percent, entry.label or "all")
    end
  end
  return parts[1] and "Outside the range: " .. table.concat(parts, ", ") .. "."
end

---@param axis table
---@param unit string
---@return string
local function per_bin(axis, unit)
  if axis.type ~= "regular" then return unit .. " / bin" end
  local width, of = (axis.upper - axis.lower) / axis.bins, label_of(axis):match "%[(.-)%]%s*$"
  if width == 1 and not of then return unit end
  return ("%s / %s%s"):format(unit, text.number(width, 3), of and " " .. of or "")
end

---@param series table[] gets the band of the curve's errors, if `with_errors`, and of each group
---@param edges number[]
---@param one perigee.Curve
---@param with_errors boolean
local function add_bands(series, edges, one, with_errors)
  local function add(band, label, colour)
    local style = { kind = "band", x = edges, label = label, colour = colour }
    series[#series + 1] = tables.merged(band, style)
  end
  if with_errors then add(curve.error_band(one), "Stat. error", canvas.FAINT) end
  for i, group in ipairs(tables.keys(one.bands)) do
    add(one.bands[group], GROUP_NAMES[group] or group, BAND_COLOURS[(i - 1) % #BAND_COLOURS + 1])
  end
end

---@param edges number[]
---@param data perigee.Curve
---@param label string?
---@return table
local function points(edges, data, label)
  return { kind = "points", x = edges, y = curve.filled(data), errors = data.errors,
    label = label, colour = canvas.INK }
end

---The panel that shows the reference's bands, and the data, relative to the reference.
---@param edges number[]
---@param reference perigee.Curve
---@param data perigee.Curve?
---@return table
local function ratio_panel(edges, reference, data)
  local unity, series, reach = curve.relative(reference, reference), {}, 0.1
  add_bands(series, edges, unity, true)
  table.insert(series,
    { x = { edges[1], edges[#edges] }, y = { 1, 1 }, colour = canvas.FAINT, dashed = true })
  series[#series + 1] = data and points(edges, curve.relative(data, reference))
  for _, band in pairs(unity.bands) do
    for i, high in ipairs(band.high) do
      if high == high then reach = math.max(reach, high - 1, 1 - band.low[i]) end
    end
  end
  reach = data and 0.95 or math.min(0.95, 1.2 * reach)
  local scale = { label = data and "Data / pred." or "Ratio", from = 1 - reach, to = 1 + reach }
  return { series = series, y = scale }
end

---@param entries table[]
---@param edges number[]
---@return table[] series, table? the panel below
local function compose(entries, edges)
  local series, signals, total, data, data_label = {}, {}, nil, nil, nil
  for _, entry in ipairs(entries) do
    local own = curve.of(entry, #edges - 1)
    if entry.role == "background" then
      local below = total and total.y
      total = curve.sum(total, own)
      table.insert(series, { kind = "bars", label = entry.label, x = edges, y = total.y,
        low = below })
    elseif entry.role == "data" then
      data, data_label = curve.sum(data, own), data and "Data" or entry.label
    else
      table.insert(signals, { curve = own, label = entry.label })
    end
  end
  local reference = total or signals[1] and signals[1].curve
  if reference then add_bands(series, edges, reference, total ~= nil) end
  for i, signal in ipairs(signals) do
    local own = signal.curve
    local line = { kind = "steps", label = signal.label, x = edges, y = own.y, errors = own.errors,
      colour = i, dashed = i > SOLID_LINES }
    table.insert(series, tables.merged(line, own ~= reference and curve.outer_band(own) or nil))
  end
  series[#series + 1] = data and points(edges, data, data_label)
  local compared = reference and (data or next(reference.bands))
  return series, compared and ratio_panel(edges, reference, data) or nil
end

---@param series table[]
---@return boolean
local function has_negative(series)
  for _, one in ipairs(series) do
    for _, y in ipairs(one.y or {}) do
      if y < 0 then return true end
    end
  end
  return false
end

---@param entry table
---@return table
local function map_of(entry)
  local histogram = entry.histogram
  local map = { x = finite_edges(histogram.axes[1]), y = finite_edges(histogram.axes[2]) }
  map.values = {}
  for i = 1, #map.x - 1 do
    map.values[i] = curve.bins(histogram.storage.values[i + 1], #map.y - 1, entry.scale or 1)
  end
  return map
end

---@param entries table[] each with a histogram, and any of label, role, scale and variations
---@param options { title?: string, corner?: string, log?: boolean, unit?: string }
---@return perigee.Figure
return function(entries, options)
  local merged
  entries, merged = coarsen(entries)
  local axes = entries[1].histogram.axes
  local settings = tables.merged({ unit = "Events" }, entries[1].histogram.metadata, options)
  local figure = { title = settings.title, corner = settings.corner, note = merged }
  figure.x = { label = label_of(axes[1]) }
  if axes[2] then
    figure.map, figure.y = map_of(entries[1]), { label = label_of(axes[2]) }
    figure.z = { label = settings.unit, log = settings.log == true }
    return figure
  end
  local edges, cut = finite_edges(axes[1]), tonumber(settings.cut_value)
  edges = table.move(edges, 1, bins_to_show(entries, edges, cut) + 1, 1, {})
  figure.series, figure.below = compose(entries, edges)
  figure.y = { label = per_bin(axes[1], settings.unit), log = settings.log == true,
    from = not has_negative(figure.series) and 0 or nil }
  figure.marks = cut and { { x = cut, label = "cut at " .. text.number(cut) } }
  local outside = outside_note(entries)
  figure.note = merged and outside and merged .. " " .. outside or merged or outside
  return figure
end
