-- A selection as a flat list of histograms: one for each sample and variation, scaled, and with
-- cutflows among them.
local label = require "perigee.base.label"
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
---@field axes { edges: number[], label: string, regular: boolean, names?: string[] }[]
---@field sums table<string, number[]> by SUMS, with flow bins, and x running fastest

---Few formats have infinite edges, and a bin that reaches infinity is the same as the flow bin.
---@param axis table
---@return table
local function axis_of(axis)
  local edges = uhi.edges(axis)
  local result = { edges = edges, regular = axis.type == "regular", shift = 0, names = axis.names,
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
  local flat, width = {}, #axes[1].edges + 1
  local function place(axis, index)
    return axis and math.max(1, math.min(index - axis.shift, #axis.edges + 1)) or 1
  end
  for i = 1, width * (axes[2] and #axes[2].edges + 1 or 1) do flat[i] = 0 end
  for i, column in ipairs(uhi.scaled(values or {}, factor)) do
    for j, value in ipairs(axes[2] and column or { column }) do
      local at = place(axes[1], i) + (place(axes[2], j) - 1) * width
      flat[at] = flat[at] + value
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

---@param list perigee.Item[]
---@param base table what the nominal histogram and its variations share
---@param histogram table
---@param moments table?
---@param varied fun(variation: table): table?
local function add(list, base, histogram, moments, varied)
  local part = base.part
  base.title = histogram.metadata and histogram.metadata.title or ""
  base.axes = { axis_of(histogram.axes[1]), histogram.axes[2] and axis_of(histogram.axes[2]) }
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

---@param selection perigee.Selection
---@return perigee.Item[]
function items.of(selection)
  local list = {}
  for _, run in ipairs(selection.runs) do
    for _, part in ipairs(run.parts) do
      local folder = run.name .. (selection.one_sample and "" or "/" .. part.name) .. "/"
      local function base(name)
        return { run = run, part = part, name = name, path = folder .. name }
      end
      for _, name in ipairs(tables.keys(part.histograms)) do
        add(list, base(name), part.histograms[name], (part.moments or {})[name],
          function(variation) return (variation.histograms or {})[name] end)
      end
      local spare = "cutflow"
      while part.histograms[spare] do spare = spare .. "_" end
      if part.cutflow[1] then add(list, base(spare), cutflow_of(part)) end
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
