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

---@param item perigee.Item
---@param key string
---@return any[]
local function array_of(item, key)
  local flat = item.sums[key]
  if item.axes[1].names then return table.move(flat, 2, #flat - 1, 1, {}) end
  if not item.axes[2] then return flat end
  local columns = {}
  for at, i, j in items.bins(item) do
    columns[i] = columns[i] or {}
    columns[i][j] = flat[at]
  end
  return columns
end

---@param selection perigee.Selection
---@return string
local function write(selection)
  local histograms, distinct = {}, items.distinct()
  for _, item in ipairs(items.of(selection)) do
    histograms[distinct(item.path .. (item.variation and "[" .. item.variation .. "]" or ""))] = {
      uhi_schema = 1,
      axes = { axis_of(item.axes[1]), item.axes[2] and axis_of(item.axes[2]) },
      storage = {
        type = "weighted",
        values = array_of(item, "values"), variances = array_of(item, "variances"),
      },
      metadata = {
        analysis = item.run.name, sample = item.part.name, name = item.name, title = item.title,
        variation = item.variation, group = item.group, scale = item.part.scale,
      },
    }
  end
  return json.encode(histograms) .. "\n"
end

return { formats = { uhi = { ending = ".uhi.json", write = write } } }
