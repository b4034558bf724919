-- The figure of a histogram: backgrounds stacked, signals over them, data as points.
local canvas = require "perigee.plot.canvas"
local check = require "perigee.check"
local json = require "perigee.json"
local text = require "perigee.text"
local uhi = require "perigee.uhi"

local BAND_COLOURS = { "#00897b", "#832db6", "#e76300", "#1845fb", "#c849a9" }
local GROUP_NAMES = { scale = "Scale", pdf = "PDF", other = "Other weights" }

---Edges to draw by: a bin that reaches infinity gets the width of its neighbour.
---@param axis table
---@return number[]
local function finite_edges(axis)
  local edges = uhi.edges(axis)
  local function width(a, b)
    local size = a and b and math.abs(a - b)
    return size and size < math.huge and size or 1
  end
  if edges[1] == -math.huge then
    edges[1] = math.min(edges[2], 1e300) - width(edges[2], edges[3])
  end
  if edges[#edges] == math.huge then
    edges[#edges] = edges[#edges - 1] + width(edges[#edges - 1], edges[#edges - 2])
  end
  return edges
end

---@param axis table
---@return string
local function label_of(axis)
  return axis.metadata and axis.metadata.label or ""
end

---The first `count` bins, without the underflow.
---@param values any[]
---@param count integer
---@param scale number
---@return number[]
local function bins(values, count, scale)
  local scaled = {}
  for i = 1, count do scaled[i] = json.number(values[i + 1]) * scale end
  return scaled
end

---@param a number[]
---@param b number[]
---@param join fun(a: number, b: number): number
---@return number[]
local function zip(a, b, join)
  local joined = {}
  for i = 1, #a do joined[i] = join(a[i], b[i]) end
  return joined
end

local function plus(a, b) return a + b end
local function minus(a, b) return a - b end
local function unless_empty(y, variance) return variance > 0 and y or 0 / 0 end
local function over(a, b) return b > 0 and a / b or 0 / 0 end

---@class perigee.Curve
---@field y number[]
---@field variance number[]
---@field bands table<string, { low: number[], high: number[] }> envelopes by group

---@param entry table
---@param count integer
---@return perigee.Curve
local function curve_of(entry, count)
  local storage, scale = entry.histogram.storage, entry.scale or 1
  local curve = { y = bins(storage.values, count, scale), bands = {},
    variance = bins(storage.variances or storage.values, count, scale * scale) }
  for _, variation in ipairs(entry.variations or {}) do
    local band = curve.bands[variation.group] or { low = curve.y, high = curve.y }
    local y = bins(variation.values, count, scale)
    curve.bands[variation.group] =
      { low = zip(band.low, y, math.min), high = zip(band.high, y, math.max) }
  end
  return curve
end

---Envelopes add edge to edge, as for fully correlated samples.
---@param a perigee.Curve
---@param b perigee.Curve
---@return perigee.Curve
local function add_curves(a, b)
  local sum = { y = zip(a.y, b.y, plus), variance = zip(a.variance, b.variance, plus), bands = {} }
  for group in pairs(check.merged(a.bands, b.bands)) do
    local one = a.bands[group] or { low = a.y, high = a.y }
    local other = b.bands[group] or { low = b.y, high = b.y }
    sum.bands[group] =
      { low = zip(one.low, other.low, plus), high = zip(one.high, other.high, plus) }
  end
  return sum
end

---@param curve perigee.Curve
---@return number[]
local function errors_of(curve)
  return zip(curve.variance, curve.y, math.sqrt)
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
  local parts = {}
  for _, entry in ipairs(entries) do
    local values, total = entry.histogram.storage.values, 0
    for _, value in ipairs(values) do total = total + math.abs(json.number(value)) end
    local share =
      (math.abs(json.number(values[1])) + math.abs(json.number(values[#values]))) / total
    if share >= 0.005 then
      parts[#parts + 1] = ("%.0f%% of %s"):format(100 * share, entry.label or "all")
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

---Adds the bands of the reference curve, and a panel that shows them and the data relative to it.
---@param figure perigee.Figure
---@param edges number[]
---@param reference perigee.Curve
---@param data perigee.Curve?
local function add_comparison(figure, edges, reference, data)
  local y, errors = reference.y, errors_of(reference)
  local below = { { kind = "band", x = edges, colour = canvas.FAINT,
    low = zip(zip(y, errors, minus), y, over), high = zip(zip(y, errors, plus), y, over) } }
  local reach = 0.1
  for i, group in ipairs(check.keys(reference.bands)) do
    local band, colour = reference.bands[group], BAND_COLOURS[(i - 1) % #BAND_COLOURS + 1]
    table.insert(figure.series, { kind = "band", label = GROUP_NAMES[group] or group, x = edges,
      low = band.low, high = band.high, colour = colour })
    below[i + 1] = { kind = "band", x = edges, colour = colour, low = zip(band.low, y, over),
      high = zip(band.high, y, over) }
    for k, high in ipairs(below[i + 1].high) do
      if high == high then reach = math.max(reach, high - 1, 1 - below[i + 1].low[k]) end
    end
  end
  if not (data or below[2]) then return end
  below[#below + 1] =
    { x = { edges[1], edges[#edges] }, y = { 1, 1 }, colour = canvas.FAINT, dashed = true }
  below[#below + 1] = data and { kind = "points", x = edges, colour = canvas.INK,
    y = zip(data.y, y, over), errors = zip(errors_of(data), y, over) }
  reach = data and 0.95 or math.min(0.95, 1.2 * reach)
  figure.below = { series = below, y = { label = data and "Data / pred." or "Ratio",
    from = 1 - reach, to = 1 + reach } }
end

---@param figure perigee.Figure
---@param entries table[]
---@param edges number[]
local function add_samples(figure, entries, edges)
  local series, curves, total, first, data = figure.series, {}, nil, nil, nil
  for i, entry in ipairs(entries) do
    local curve = curve_of(entry, #edges - 1)
    curves[i] = curve
    if entry.role == "background" then
      local low = total and total.y
      total = total and add_curves(total, curve) or curve
      series[#series + 1] = { kind = "bars", label = entry.label, colour = entry.colour, x = edges,
        y = total.y, low = low }
    elseif entry.role == "data" then
      data = data and add_curves(data, curve) or curve
    else
      first = first or curve
    end
  end
  if total then
    local errors = errors_of(total)
    series[#series + 1] = { kind = "band", label = "Stat. error", colour = canvas.FAINT, x = edges,
      low = zip(total.y, errors, minus), high = zip(total.y, errors, plus) }
  end
  if total or first then add_comparison(figure, edges, total or first, data) end
  for i, entry in ipairs(entries) do
    if entry.role ~= "background" then
      local curve, is_data = curves[i], entry.role == "data"
      local one = { kind = is_data and "points" or "steps", label = entry.label, x = edges,
        y = curve.y,
        errors = errors_of(curve), colour = is_data and canvas.INK or entry.colour or i,
        dashed = (entry.colour or i) > 10 }
      if is_data then one.y = zip(curve.y, curve.variance, unless_empty) end
      for _, band in pairs(curve ~= (total or first) and curve.bands or {}) do
        one.low = zip(one.low or curve.y, band.low, math.min)
        one.high = zip(one.high or curve.y, band.high, math.max)
      end
      series[#series + 1] = one
    end
  end
end

---@param entries table[] each with a histogram, and any of label, role, scale, colour, variations
---@param options { title?: string, corner?: string, log?: boolean, unit?: string }
---@return perigee.Figure
return function(entries, options)
  local histogram = entries[1].histogram
  local axes, metadata, unit = histogram.axes, histogram.metadata or {}, options.unit or "Events"
  local log = options.log == nil and metadata.log == true or options.log == true
  local figure = { title = options.title or metadata.title, corner = options.corner,
    x = { label = label_of(axes[1]) } }
  local edges = finite_edges(axes[1])
  if axes[2] then
    local map = { x = edges, y = finite_edges(axes[2]), values = {} }
    for i = 1, #edges - 1 do
      map.values[i] = bins(histogram.storage.values[i + 1], #map.y - 1, entries[1].scale or 1)
    end
    return check.merged(figure, { map = map, y = { label = label_of(axes[2]) },
      z = { label = unit, log = log } })
  end
  local cut = tonumber(metadata.cut_value)
  edges = table.move(edges, 1, bins_to_show(entries, edges, cut) + 1, 1, {})
  figure.y = { label = per_bin(axes[1], unit), log = log, from = 0 }
  figure.marks = cut and { { x = cut, label = "cut at " .. text.number(cut) } }
  figure.series, figure.note = {}, outside_note(entries)
  add_samples(figure, entries, edges)
  for _, one in ipairs(figure.series) do
    for _, y in ipairs(one.y or {}) do
      if y < 0 then figure.y.from = nil end
    end
  end
  return figure
end
