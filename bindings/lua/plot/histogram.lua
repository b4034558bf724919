-- The figure of a histogram: its axes, labels and notes.
local coarsen = require "perigee.plot.coarsen"
local compose = require "perigee.plot.compose"
local curve = require "perigee.plot.curve"
local histograms = require "perigee.analysis.histogram"
local json = require "perigee.base.json"
local record = require "perigee.results.record"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"
local uhi = require "perigee.results.uhi"

---Edges to draw by: a bin that reaches infinity gets the width of its neighbour.
---@param axis table
---@return number[]
local function finite_edges(axis)
  local edges = uhi.edges(axis)
  for i = 1, uhi.categories(axis) and #edges or 0 do edges[i] = i - 1 end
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

---@param edges number[]
---@return boolean whether each is the same multiple of the one before, over a decade or more
local function is_geometric(edges)
  for i = 3, #edges do
    local is_in_step = math.abs(edges[i] / edges[i - 1] * edges[1] / edges[2] - 1) < 1e-4
    if not is_in_step then return false end
  end
  return #edges > 3 and edges[1] > 0 and edges[#edges] >= 10 * edges[1]
end

---@param axis table
---@return table
local function scale_of(axis)
  return { label = label_of(axis), names = uhi.categories(axis),
    log = axis.edges and is_geometric(uhi.edges(axis)) or nil }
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
    if entry.object and entry.object.sums then values = entry.object.sums:sums "values" end
    for _, value in ipairs(values) do total = total + size(value) end
    local percent = 100 * (size(values[1]) + size(values[#values])) / total
    if percent > 0.5 then
      parts[#parts + 1] = ("%.0f%% of %s"):format(percent, entry.label or "all")
    end
  end
  return parts[1] and "Outside the range: " .. table.concat(parts, ", ") .. "."
end

---@param first table the first entry
---@param axes table[]
---@param settings table
---@return string what the values are
local function value_label(first, axes, settings)
  local all = tables.merged(record.axes(first.histogram), { of_counts = settings.kind == "counts" })
  local axis, unit = axes[1], histograms.value_label(all, settings.kind or "counts", settings.unit)
  local is_per_bin = (settings.kind or "counts") == "counts" and (all.normalised or "sum") == "sum"
  if all.value_label or not is_per_bin then return unit end
  local of = label_of(axis):match "%[(.-)%]%s*$"
  if axes[2] or uhi.categories(axis) then return unit end
  if axis.type ~= "regular" then return unit .. " / bin" end
  local width = (axis.upper - axis.lower) / axis.bins
  if width == 1 and not of then return unit end
  return ("%s / %s%s"):format(unit, text.number(width, 3), of and " " .. of or "")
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

---@param entry table whose histogram may be one of those that scripts hold
---@return table with that in UHI, and as `object`
local function described(entry)
  local one = entry.histogram
  if not histograms.is(one) then return entry end
  local down, up = one:errors(true)
  local reference = histograms.comparable(one, one.axes.reference)
  return tables.merged(entry, { histogram = one:uhi(), object = one,
    errors = one.kind ~= "counts" and not one.axes.of_counts and { down = down, up = up } or nil,
    reference = reference and described { histogram = reference } })
end

---@param given table[] each with a histogram, and any of label, role, scale and variations
---@param options { title?: string, corner?: string, log?: boolean, unit?: string, raw?: boolean }
---@return perigee.Figure
return function(given, options)
  local entries = {}
  for i, entry in ipairs(given) do entries[i] = described(entry) end
  local merged
  entries, merged = coarsen(entries)
  local axes = entries[1].histogram.axes
  local settings = tables.merged({ unit = "Events" }, entries[1].histogram.metadata, options)
  local figure = { title = settings.title, corner = settings.corner, note = merged }
  local values = { label = value_label(entries[1], axes, settings), log = settings.log == true }
  figure.x = scale_of(axes[1])
  if axes[2] then
    figure.map, figure.y, figure.z = map_of(entries[1]), scale_of(axes[2]), values
    return figure
  end
  local edges, cut = finite_edges(axes[1]), tonumber(settings.cut_value)
  local counts = (settings.kind or "counts") == "counts"
  if counts and not (figure.x.names or entries[1].reference) then
    edges = table.move(edges, 1, bins_to_show(entries, edges, cut) + 1, 1, {})
  end
  local notes = { merged }
  figure.series, figure.below, notes[#notes + 1] = compose(entries, edges, settings)
  values.from = (counts or settings.kind == "efficiency") and not has_negative(figure.series) and 0
    or nil
  figure.y, figure.marks = values, cut and { { x = cut, label = "cut at " .. text.number(cut) } }
  notes[#notes + 1] = counts and outside_note(entries) or nil
  figure.note = notes[1] and table.concat(notes, " ")
  return figure
end
