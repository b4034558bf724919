-- The series of a histogram's figure. Counts of backgrounds are stacked, signals are drawn over
-- them and data are points; what does not add up is drawn for each sample. The panel below has the
-- ratio to the reference if there is one, and else to the prediction.
local canvas = require "perigee.plot.canvas"
local curve = require "perigee.plot.curve"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

local BAND_COLOURS = { "#00897b", "#832db6", "#e76300", "#1845fb", "#c849a9" }
local GROUP_NAMES = { scale = "Scale", pdf = "PDF", alphas = "\\alpha_{s}", isr = "ISR",
  fsr = "FSR", shower = "Shower", other = "Other weights" }
local SOLID_LINES = 10 -- then the colours come round again
local TOTAL_COLOUR = "#3f5468"

---@class perigee.Layer a sample, or several, as one curve
---@field curve perigee.Curve
---@field label? string
---@field colour? integer|string
---@field aside? number keeps its points clear of those of others
---@field object? perigee.Histogram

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
---@param colour? integer|string
---@return table
local function points(edges, data, label, colour)
  return tables.merged({ kind = "points", x = edges, y = curve.filled(data), label = label,
    colour = colour or canvas.INK },
    data.up and tables.merged(curve.error_band(data), { spans = true }) or { errors = data.errors })
end

---@param series table[] gains the layer, with one band around all of its own if `with_band`
---@param edges number[]
---@param layer perigee.Layer
---@param own perigee.Curve the layer's, or its ratio
---@param with_band boolean
local function add_layer(series, edges, layer, own, with_band)
  local band = with_band and curve.outer_band(own) or nil
  if own.up then
    series[#series + 1] =
      band and tables.merged(band, { kind = "band", x = edges, colour = layer.colour })
    series[#series + 1] =
      tables.merged(points(edges, own, layer.label, layer.colour), { aside = layer.aside })
    return
  end
  series[#series + 1] = tables.merged({ kind = "steps", label = layer.label, x = edges, y = own.y,
    errors = own.errors, colour = layer.colour,
    dashed = math.type(layer.colour) and layer.colour > SOLID_LINES or false }, band)
end

---@param edges number[]
---@return table
local function line_at_one(edges)
  return { x = { edges[1], edges[#edges] }, y = { 1, 1 }, colour = canvas.FAINT, dashed = true }
end

---@param lists number[][]
---@return number how far from 1 the farthest value is
local function reach_of(lists)
  local reach = 0.1
  for _, values in ipairs(lists) do
    for _, value in ipairs(values) do
      if value == value then reach = math.max(reach, math.abs(value - 1)) end
    end
  end
  return reach
end

---The panel that shows the prediction's bands, and the data, relative to the prediction.
---@param edges number[]
---@param predicted perigee.Curve
---@param data perigee.Curve?
---@return table
local function over_prediction(edges, predicted, data)
  local unity, series, lists = curve.relative(predicted, predicted), {}, {}
  add_bands(series, edges, unity, true)
  series[#series + 1] = line_at_one(edges)
  series[#series + 1] = data and points(edges, curve.relative(data, predicted))
  for _, band in pairs(unity.bands) do tables.append(lists, { band.low, band.high }) end
  local reach = data and 0.95 or math.min(0.95, 1.2 * reach_of(lists))
  local scale = { label = data and "Data / pred." or "Ratio", from = 1 - reach, to = 1 + reach }
  return { series = series, y = scale }
end

---@param edges number[]
---@param reference perigee.Curve
---@param layers perigee.Layer[]
---@return table
local function over_reference(edges, reference, layers)
  local band = curve.error_band(curve.relative(reference, reference))
  local series = { tables.merged(band, { kind = "band", x = edges, colour = canvas.FAINT }),
    line_at_one(edges) }
  local lists = { band.low, band.high }
  for _, layer in ipairs(layers) do
    local ratio = curve.relative(layer.curve, reference)
    add_layer(series, edges, layer, ratio, true)
    lists[#lists + 1] = ratio.y
  end
  local reach = 1.15 * reach_of(lists)
  return { series = series,
    y = { label = "Ratio to ref.", from = math.max(1 - reach, 0), to = 1 + math.min(reach, 3.9) } }
end

---@param layers perigee.Layer[]
---@param reference perigee.Histogram
---@return string?
local function chi2_note(layers, reference)
  local found = {}
  for _, layer in ipairs(layers) do
    if layer.object then
      local chi2, ndf = layer.object:chi2(reference)
      found[#found + 1] = ("%s / %d%s"):format(text.number(chi2, 3), ndf,
        layers[2] and layer.label and (" (%s)"):format(layer.label) or "")
    end
  end
  return found[1] and "\\chi^{2} / ndf = " .. table.concat(found, ", ") .. "."
end

---@param layer? perigee.Layer
---@param more perigee.Layer
---@return perigee.Layer
local function joined(layer, more)
  if not layer then return more end
  return { curve = curve.sum(layer.curve, more.curve),
    object = layer.object and more.object and layer.object + more.object }
end

---@param entries table[]
---@param edges number[]
---@param stacks boolean
---@return table[] bars, perigee.Layer[] lines, perigee.Layer? total, perigee.Layer? data
---@return perigee.Layer[] the backgrounds among the lines
local function sorted(entries, edges, stacks)
  local bars, lines, backgrounds, total, data = {}, {}, {}, nil, nil
  for _, entry in ipairs(entries) do
    local layer = { curve = curve.of(entry, #edges - 1), label = entry.label, colour = #lines + 1,
      object = entry.object and entry.object:copy():scale(entry.scale or 1) }
    if entry.role == "background" and stacks then
      local below = total and total.curve.y
      total = tables.merged(joined(total, layer), { colour = TOTAL_COLOUR })
      table.insert(bars,
        { kind = "bars", label = entry.label, x = edges, y = total.curve.y, low = below })
    elseif entry.role == "data" and (stacks or not data) then
      data = tables.merged(joined(data, layer), { label = data and "Data" or entry.label })
    else
      lines[#lines + 1] = layer
      backgrounds[#backgrounds + 1] = entry.role == "background" and layer or nil
      total = entry.role == "total" and layer or total
    end
  end
  if bars[2] then total.label = "All backgrounds" end
  return bars, lines, total or not backgrounds[2] and backgrounds[1] or nil, data, backgrounds
end

---@param entries table[] with the role "total" for all backgrounds, where they do not stack
---@param edges number[]
---@param settings { kind?: string, normalised?: string, raw?: boolean }
---@return table[] series, table? the panel below, string? a note
return function(entries, edges, settings)
  local stacks = (settings.kind or "counts") == "counts" and settings.normalised ~= "area"
    and settings.normalised ~= "sum"
  local series, lines, total, data, backgrounds = sorted(entries, edges, stacks)
  local is_stacked, main = series[1] ~= nil, total or lines[1]
  local banded = main or data and data.curve.up and data
  if banded then add_bands(series, edges, banded.curve, is_stacked) end
  for i, layer in ipairs(lines) do
    local place = i - (#lines + 1) / 2
    if data or entries[1].reference then place = place + (place < 0 and -0.5 or 0.5) end
    layer.aside = place * math.min(1, 6 / #lines)
    local is_crowded = layer.curve.up and lines[3] -- their bands would hide each other
    add_layer(series, edges, layer, layer.curve, layer ~= main and not is_crowded)
  end
  series[#series + 1] = data and points(edges, data.curve, data.label)
  local given = entries[1].reference
  if given and settings.raw then
    return series, nil,
      "These are raw sums, so the reference is left out: it needs a cross section or a luminosity."
  elseif given then
    local reference, compared = curve.of(given, #edges - 1), { total }
    reference.up = reference.up or reference.errors
    series[#series + 1] = points(edges, reference, given.object.axes.title or "Reference",
      data and canvas.FAINT)
    for _, layer in ipairs(lines) do
      local is_part = layer == total or total and tables.find(backgrounds, layer)
      compared[#compared + 1] = not is_part and layer or nil
    end
    compared[#compared + 1] = data and tables.merged(data, { colour = canvas.INK })
    return series, over_reference(edges, reference, compared), chi2_note(compared, given.object)
  end
  -- A ratio of what can be zero or negative, or to one of several backgrounds, would mislead.
  local has_ratio = settings.kind ~= "estimate" and settings.kind ~= "profile"
    and (total or not backgrounds[1])
  local compared = main and has_ratio and (data or next(main.curve.bands))
  return series, compared and over_prediction(edges, main.curve, data and data.curve) or nil
end
