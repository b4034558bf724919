-- A selection as a flat list of histograms: one for each sample and variation, scaled, and with
-- cutflows among them.
local histograms = require "perigee.analysis.histogram"
local json = require "perigee.base.json"
local label = require "perigee.base.label"
local outcome = require "perigee.results"
local readback = require "perigee.results.readback"
local regions = require "perigee.results.regions"
local tables = require "perigee.base.tables"
local uhi = require "perigee.results.uhi"

local items = {}

local SUMS =
  { "values", "variances", "entries", "sum_wx", "sum_wx2", "sum_wy", "sum_wy2", "sum_wxy" }

---@class perigee.Item
---@field run perigee.Outcome
---@field part perigee.Part
---@field name string of the histogram
---@field path string analysis/sample/name
---@field variation? string
---@field group? string of the variation
---@field title string
---@field kind "counts"|"profile"|"efficiency"|"estimate" counts by bin width are an estimate
---@field value_label? string what its values are, unless they are events
---@field is_cutflow? boolean
---@field is_finished? boolean more was done to its sums than to take the sample's scale
---@field axes { edges: number[], label: string, regular: boolean, names?: string[] }[]
---@field sums table<string, number[]> by SUMS, with flow bins, and x running fastest. An
---efficiency's are of all entries; an estimate's values and variances are those of `shown`
---@field passed? table<string, number[]> the same for the entries that pass an efficiency
---@field shown? perigee.Estimate laid out as the sums are; for every kind but counts

---Few formats have infinite edges, and a bin that reaches infinity is the same as the flow bin.
---@param axis table
---@return table
local function axis_of(axis)
  local edges = uhi.edges(axis)
  local result = { edges = edges, regular = axis.type == "regular", shift = 0,
    names = axis.names or uhi.categories(axis),
    label = axis.metadata and axis.metadata.label or "" }
  if edges[#edges] == math.huge and #edges > 2 then edges[#edges] = nil end
  if edges[1] == -math.huge and #edges > 2 then result.shift = table.remove(edges, 1) and 1 end
  edges[1], edges[#edges] = math.max(edges[1], -1e308), math.min(edges[#edges], 1e308)
  return result
end

---@param values any[]? as in results.json
---@param axes table[]
---@param factor number
---@return number[]
local function flatten(values, axes, factor)
  local flat, x, y = {}, axes[1], axes[2]
  local width, height = #x.edges + 1, y and #y.edges + 1 or 1
  for i = 1, width * height do flat[i] = 0 end
  for i = 1, values and #values or 0 do
    local column, along = values[i], i - x.shift
    along = along < 1 and 1 or along > width and width or along
    for j = 1, y and #column or 1 do
      local value, up = y and column[j] or column, y and j - y.shift or 1
      local at = along + (up < 1 and 0 or up > height and height - 1 or up - 1) * width
      if value ~= 0 then flat[at] = flat[at] + json.number(value) * factor end
    end
  end
  return flat
end

---As flatten, for values that cannot be added: a bin that reaches infinity is the flow bin.
---@param values any[]
---@param axes table[]
---@return number[]
local function picked(values, axes)
  local flat, x, y = {}, axes[1], axes[2]
  for j = 1, y and #y.edges + 1 or 1 do
    for i = 1, #x.edges + 1 do
      flat[#flat + 1] = y and values[i + x.shift][j + y.shift] or values[i + x.shift]
    end
  end
  return flat
end

---The cutflow as a histogram with a bin for each row, in the layout of the others.
---@param part perigee.Part
---@return table histogram, table moments, fun(variation: table): table
local function cutflow_of(part)
  local function padded(value_of)
    local values = { 0 }
    for i, row in ipairs(part.cutflow) do values[i + 1] = value_of(row, i) or 0 end
    values[#values + 1] = 0
    return values
  end
  local function sums(sum_w, sum_w2)
    local values = uhi.scaled(padded(sum_w), 1)
    return { values = values, variances = padded(sum_w2),
      sum_wx = padded(function(_, i) return values[i + 1] * (i - 0.5) end),
      sum_wx2 = padded(function(_, i) return values[i + 1] * (i - 0.5) ^ 2 end) }
  end
  local names = {}
  for i, row in ipairs(part.cutflow) do names[i] = row.cut end
  local axis = { type = "regular", bins = #names, lower = 0, upper = #names, names = names,
    metadata = { label = "Cut" } }
  local storage = sums(function(row) return row.sum_w end, function(row) return row.sum_w2 end)
  return { axes = { axis }, storage = storage },
    { entries = padded(function(row) return row.events end) },
    function(variation)
      local rows = variation.cutflow
      return sums(function(_, i) return rows.sum_w[i] end, function(_, i) return rows.sum_w2[i] end)
    end
end

---@param base table gains the histogram's title and axes
---@param histogram table in UHI
local function describe(base, histogram)
  local metadata = histogram.metadata or {}
  base.title, base.kind, base.value_label = metadata.title or "", "counts", metadata.value_label
  base.axes = { axis_of(histogram.axes[1]), histogram.axes[2] and axis_of(histogram.axes[2]) }
end

---@param list perigee.Item[]
---@param base table what the nominal histogram and its variations share
---@param histogram table
---@param moments table?
---@param varied fun(variation: table): table?
local function add(list, base, histogram, moments, varied)
  local part = base.part
  describe(base, histogram)
  local function add_one(given, variation, group)
    local sums = {}
    for _, key in ipairs(SUMS) do
      local factor = key == "entries" and 1 or key == "variances" and part.scale ^ 2 or part.scale
      sums[key] = flatten(given[key] or key == "entries" and moments and moments.entries or nil,
        base.axes, factor)
    end
    list[#list + 1] = tables.merged(base, { sums = sums, variation = variation, group = group })
  end
  add_one(tables.merged(moments, histogram.storage))
  for _, name in ipairs(tables.keys(part.variations or {})) do
    local given = varied(part.variations[name])
    if given then add_one(given, name, part.variations[name].group) end
  end
end

---@param one perigee.Histogram
---@param axes table[]
---@param rows? integer[] the places to sum along the axis of a profile's or an efficiency's values
---@return table<string, number[]>
local function sums_of(one, axes, rows)
  local sums = {}
  for _, key in ipairs(SUMS) do
    local values = one.sums and one.sums:sums(key)
    for i, column in ipairs(values and rows and values or {}) do
      values[i] = column[rows[1]] + (rows[2] and column[rows[2]] or 0)
    end
    sums[key] = flatten(values, axes, 1)
  end
  return sums
end

local ROWS = { profile = { 2 }, efficiency = { 2, 3 } }

---@param one perigee.Histogram
---@param base table
---@return table the item's own fields
local function finished(one, base)
  local axes = base.axes
  local item = { sums = sums_of(one, axes, ROWS[one.kind]),
    kind = histograms.is_per_width(one) and "estimate" or one.kind }
  if item.kind == "counts" then return item end
  local down, up = one:errors(true)
  item.shown = { values = picked(one:values(true), axes), down = picked(down, axes),
    up = picked(up, axes) }
  item.passed = one.kind == "efficiency" and sums_of(one, axes, { 3 }) or nil
  if item.kind == "estimate" then
    item.sums.values, item.sums.variances = item.shown.values, picked(one:variances(true), axes)
  end
  return item
end

---@param list perigee.Item[]
---@param base table
local function add_finished(list, base)
  local parts, name = { base.part }, base.name
  local nominal, variations = readback.histogram(parts, name), readback.variations(parts, name)
  describe(base, nominal:uhi())
  base.is_finished = true
  base.value_label = histograms.value_label(nominal.axes, nominal.kind,
    base.part.raw and "Sum of weights" or "Events")
  list[#list + 1] = tables.merged(base, finished(nominal, base))
  for _, variation in ipairs(tables.keys(variations)) do
    local meaning = variations[variation]
    list[#list + 1] = tables.merged(base, { variation = variation, group = meaning.group },
      finished(readback.histogram(parts, name, meaning), base))
  end
end

---The chosen runs, and for many regions one more that has their yields.
---@param selection perigee.Selection
---@return perigee.Outcome[]
local function runs_of(selection)
  local runs = tables.append({}, selection.runs)
  for _, family in ipairs((outcome.families(selection.runs))) do
    runs[#runs + 1] = regions.as_run(family.name, family.regions)
  end
  return runs
end

---@param selection perigee.Selection
---@return perigee.Item[]
function items.of(selection)
  local list = {}
  for _, run in ipairs(runs_of(selection)) do
    for _, part in ipairs(run.parts) do
      local folder = run.name .. (selection.one_sample and "" or "/" .. part.name) .. "/"
      local function base(name)
        return { run = run, part = part, name = name, path = folder .. name }
      end
      for _, name in ipairs(tables.keys(tables.merged(part.histograms, part.derived))) do
        if readback.is_plain(part, name) then
          add(list, base(name), part.histograms[name], (part.moments or {})[name],
            function(variation) return (variation.histograms or {})[name] end)
        else
          add_finished(list, base(name))
        end
      end
      local spare = "cutflow"
      while part.histograms[spare] or (part.derived or {})[spare] do spare = spare .. "_" end
      if part.cutflow[1] then
        add(list, tables.merged(base(spare), { is_cutflow = true }), cutflow_of(part))
      end
    end
  end
  return list
end

---Gives a function that makes names distinct, by numbering those that come again.
---@return fun(name: string): string
function items.distinct()
  local taken = {}
  return function(name)
    local chosen, count = name, 1
    while taken[chosen] do
      count = count + 1
      chosen = name .. "_" .. count
    end
    taken[chosen] = true
    return chosen
  end
end

---The edges of bin `index` of an axis, counting the underflow as 1.
---@param axis table
---@param index integer
---@return number, number
function items.bounds(axis, index)
  return axis.edges[index - 1] or -math.huge, axis.edges[index] or math.huge
end

---Whether a bin is a flow bin.
---@param item perigee.Item
---@param i integer along x
---@param j integer along y
---@param only_of_names? boolean of an axis of labels, which holds nothing
---@return boolean
function items.is_flow(item, i, j, only_of_names)
  for a, axis in ipairs(item.axes) do
    local index, counts = a == 1 and i or j, axis.names or not only_of_names
    if counts and (index == 1 or index > #axis.edges) then return true end
  end
  return false
end

---@param item perigee.Item
---@param at integer
---@return number value, number down, number up
function items.value(item, at)
  local shown = item.shown
  if shown then return shown.values[at], shown.down[at], shown.up[at] end
  local spread = math.sqrt(item.sums.variances[at])
  return item.sums.values[at], spread, spread
end

---Iterates over the bins: the place in the sums, and along x and y. Without a y axis, that is 1.
---@param item perigee.Item
---@return fun(): integer?, integer, integer
function items.bins(item)
  local at, width = 0, #item.axes[1].edges + 1
  return function()
    at = at + 1
    if at <= #item.sums.values then return at, (at - 1) % width + 1, (at - 1) // width + 1 end
  end
end

---A YAML string in ASCII that reads back as exactly these words.
---@param words string
---@return string
function items.quoted(words)
  local parts = {}
  for _, code in utf8.codes(utf8.len(words) and words or label.clean(words)) do
    parts[#parts + 1] = (code == 34 or code == 92) and "\\" .. string.char(code)
      or code >= 32 and code < 127 and string.char(code)
      or (code < 0x10000 and "\\u%04X" or "\\U%08X"):format(code)
  end
  return '"' .. table.concat(parts) .. '"'
end

return items
