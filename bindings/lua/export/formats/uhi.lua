-- UHI JSON: one object of histograms by path.
local items = require "perigee.export.items"
local json = require "perigee.base.json"
local tables = require "perigee.base.tables"

---@param axis table
---@return table
local function axis_of(axis)
  local edges, metadata = axis.edges, { label = axis.label }
  if axis.names then
    local names, distinct = {}, items.distinct()
    for i, name in ipairs(axis.names) do names[i] = distinct(name) end
    return { type = "category_str", categories = names, flow = false, metadata = metadata }
  end
  local shape = { type = "variable", edges = edges }
  if axis.regular then
    shape = { type = "regular", bins = #edges - 1, lower = edges[1], upper = edges[#edges] }
  end
  return tables.merged(shape,
    { underflow = true, overflow = true, circular = false, metadata = metadata })
end

---JSON has no NaN, so what is not known is 0.
---@param item perigee.Item
---@param value_at fun(at: integer): number|number[]
---@return any[]
local function array_of(item, value_at)
  local array, x = {}, item.axes[1]
  for at, i, j in items.bins(item) do
    if not items.is_flow(item, i, j, true) then
      local value, place = value_at(at), x.names and i - 1 or i
      if item.shown and value ~= value then value = 0 end
      array[place] = item.axes[2] and tables.append(array[place] or {}, { value }) or value
    end
  end
  return array
end

---An efficiency has a second axis for whether an entry passes, and a profile UHI's means.
---@param item perigee.Item
---@return table
local function storage_of(item)
  local sums, passed = item.sums, item.passed
  local function array(key)
    return array_of(item, function(at)
      return passed and { sums[key][at] - passed[key][at], passed[key][at] } or sums[key][at]
    end)
  end
  if item.kind ~= "profile" then
    return { type = "weighted", values = array "values", variances = array "variances" }
  end
  return { type = "weighted_mean", sum_of_weights = array "values",
    sum_of_weights_squared = array "variances",
    values = array_of(item, function(at) return item.shown.values[at] end),
    variances = array_of(item, function(at) -- of the entries, not of their mean
      return item.shown.up[at] ^ 2 * sums.values[at] ^ 2 / sums.variances[at]
    end) }
end

---@param selection perigee.Selection
---@return string
local function write(selection)
  local histograms, distinct = {}, items.distinct()
  for _, item in ipairs(items.of(selection)) do
    histograms[distinct(item.path .. (item.variation and "[" .. item.variation .. "]" or ""))] = {
      uhi_schema = 1,
      axes = { axis_of(item.axes[1]), item.axes[2] and axis_of(item.axes[2])
        or item.passed and { type = "boolean", metadata = { label = "passes" } } },
      storage = storage_of(item),
      metadata = {
        analysis = item.run.name, sample = item.part.name, name = item.name, title = item.title,
        variation = item.variation, group = item.group, scale = item.part.scale,
        kind = item.shown and item.kind, value_label = item.value_label,
      },
    }
  end
  return json.encode(histograms) .. "\n"
end

return { formats = { uhi = { ending = ".uhi.json", write = write } } }
