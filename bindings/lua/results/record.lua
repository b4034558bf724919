-- A histogram as results.json holds it, and back.
local axes = require "perigee.analysis.axes"
local cells = require "perigee.analysis.histogram.cells"
local histogram = require "perigee.analysis.histogram"
local tables = require "perigee.base.tables"
local uhi = require "perigee.results.uhi"

local record = {}

local SETTINGS =
  { "title", "log", "cut_value", "value_label", "normalise", "normalised", "with_flow" }

---@param described table in UHI
---@return perigee.Axis[]
function record.axes(described)
  local about, all = described.metadata or {}, {}
  for _, key in ipairs(SETTINGS) do all[key] = about[key] end
  for i, axis in ipairs(described.axes) do
    local metadata = axis.metadata or {}
    local categories = uhi.categories(axis)
    all[i] = metadata.kind and axes.hidden(metadata.kind)
      or categories
      and axes.of_categories("an axis", { categories = categories, label = metadata.label })
      or { edges = uhi.edges(axis), regular = axis.type == "regular", label = metadata.label }
  end
  return all
end

---@param described table in UHI, for its axes
---@param sums table its values and variances, and any moments, `entries` and `nan`; or for an
---estimate its values, `down` and `up`
---@return perigee.Histogram
function record.read(described, sums)
  local all, kind = record.axes(described), (described.metadata or {}).kind
  if kind and (kind ~= "counts" or axes.PER_WIDTH[all.normalised]) then
    local values, errors = cells.flat(sums.values), {}
    for i, variance in ipairs(sums.down and {} or cells.flat(sums.variances)) do
      errors[i] = math.sqrt(variance)
    end
    all.of_counts = kind == "counts"
    return histogram.of_estimate(all, { values = values,
      down = sums.down and cells.flat(sums.down) or errors,
      up = sums.up and cells.flat(sums.up) or errors })
  end
  local found = histogram.wrap(all)
  for _, name in ipairs { "values", "variances", "entries", table.unpack(axes.MOMENTS) } do
    if sums[name] then found.sums:set(name, cells.flat(sums[name]), sums.nan) end
  end
  return found
end

---What a variation of a histogram needs, as record.read takes it.
---@param one perigee.Histogram
---@return table
function record.sums(one)
  local sums = { values = one:values(true), variances = one:variances(true) }
  if one.kind == "counts" and not histogram.is_per_width(one) then
    for _, name in ipairs(axes.MOMENTS) do sums[name] = one.sums:sums(name) end
  end
  return sums
end

---A histogram that stands for itself: one that is derived, or a reference.
---@param one perigee.Histogram
---@return { histogram: table, moments?: table, errors?: table, reference?: table }
function record.whole(one)
  local whole = { histogram = one:uhi() }
  if one.kind ~= "counts" then
    local down, up = one:errors(true)
    whole.errors = { down = down, up = up }
  elseif not histogram.is_per_width(one) then
    whole.moments = tables.merged(record.sums(one), { entries = one.sums:sums "entries" })
    whole.moments.values, whole.moments.variances = nil, nil
  end
  whole.reference = one.axes.reference and record.whole(one.axes.reference)
  return whole
end

---@param whole table from record.whole
---@param varied? table from record.sums, in place of its own
---@return perigee.Histogram
function record.read_whole(whole, varied)
  local found = record.read(whole.histogram,
    varied or tables.merged(whole.moments, whole.errors, whole.histogram.storage))
  found.axes.reference = whole.reference and record.read_whole(whole.reference)
  return found
end

return record
