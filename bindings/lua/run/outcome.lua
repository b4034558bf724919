-- Reads one task's cutflow and histograms out of a sample's book, in the form of results.json.
local axes = require "perigee.axes"
local check = require "perigee.check"
local json = require "perigee.json"
local pages = require "perigee.run.pages"
local tasks = require "perigee.run.task"

local outcome = {}

local MOMENTS = { "sum_wx", "sum_wx2", "sum_wy", "sum_wy2", "sum_wxy" }

---Which band a weight belongs to, going by the names that generators give them.
---@param name string
---@return "scale"|"pdf"|"other"
function outcome.weight_group(name)
  name = name:lower()
  local has_factors = false
  for _, word in ipairs { "mu_?r", "mu_?f", "murfac", "muffac", "renscfact", "facscfact" } do
    local factor = name:match(word .. "[%s=:_]*(%d[%d.]*[ed]?[+-]?%d*)")
    factor = factor and tonumber((factor:gsub("d", "e"):gsub("e[+-]?$", "")))
    if factor and factor ~= 1 then return "scale" end
    has_factors = has_factors or factor ~= nil
  end
  if name:find "dyn" and not name:find "dyn[%a_]*=%s*%-1" then return "scale" end
  if name:find "pdf" or name:find "mem" then return "pdf" end
  return not has_factors and name:find "scale" and "scale" or "other"
end

---The order of the rows that ev:cut makes. It does not depend on the order of the events.
---@param a { depth: integer, cut: string }
---@param b { depth: integer, cut: string }
---@return boolean
function outcome.comes_before(a, b)
  if a.depth ~= b.depth then return a.depth < b.depth end
  return a.cut < b.cut
end

---@param book userdata
---@param key string
---@param variations string[]
---@return table[] the rows that ev:cut made in any variation: the earlier in an event, the sooner
local function marks_of(book, key, variations)
  local marks, by_label, contents = {}, {}, book:marks()
  for i = 0, #variations do
    local prefix = pages.name(key, variations[i], "mark", "")
    for _, page in ipairs(contents) do
      local label = page.name:sub(1, #prefix) == prefix and page.name:sub(#prefix + 1)
      if label and not by_label[label] then
        by_label[label] = true
        marks[#marks + 1] = { cut = label, kind = "mark", name = label, depth = page.depth }
      end
    end
  end
  table.sort(marks, outcome.comes_before)
  return marks
end

---@param plan perigee.Plan
---@param order perigee.TaskOrder
---@param n_minus_one? boolean
---@return table[] rows, table<string, perigee.Axis[]> histograms
local function declared(plan, order, n_minus_one)
  local cuts, selection = tasks.resolve(plan, order)
  local rows, histograms = {}, check.merged(plan.histograms)
  for i, row in ipairs(selection) do rows[i] = { cut = row.label, kind = "row", name = i } end
  if order.exclusive then
    rows[#rows + 1] = { cut = tasks.EXCLUSIVE_ROW, kind = "row", name = #rows + 1 }
  end
  for _, plot in ipairs(n_minus_one and require("perigee.run.n_minus_one").plots(selection, cuts)
    or {}) do
    histograms[plot.name] = plot.axes
  end
  return rows, histograms
end

---@param histogram userdata
---@param weight integer
---@param sums table
---@return table sums
local function with_moments(histogram, weight, sums)
  for _, name in ipairs(MOMENTS) do sums[name] = histogram:sums(name, weight) end
  return sums
end

---@param fed perigee.Fed
---@param total perigee.Totals
---@param plan perigee.Plan
---@param order perigee.TaskOrder
---@param options { n_minus_one?: boolean, variations: table<string, string> }
---@return table
function outcome.read(fed, total, plan, order, options)
  local book, key = fed.book, order.key
  local rows, histograms = declared(plan, order, options.n_minus_one)
  local marks = marks_of(book, key, check.keys(options.variations))
  table.move(marks, 1, #marks, #rows + 1, rows)
  local function counter(variation, row)
    return book:histogram(pages.name(key, variation, row.kind, row.name))
  end
  local function histogram(variation, name)
    return book:histogram(pages.name(key, variation, "histogram", name),
      axes.edges(histograms[name]))
  end

  local result =
    { histograms = json.object {}, moments = json.object {}, variations = json.object {},
    cutflow = { { cut = "all events", events = total.events, sum_w = total.sum_w[1],
      sum_w2 = total.sum_w2[1] } } }
  for i, row in ipairs(rows) do
    local sums = counter(nil, row)
    result.cutflow[i + 1] = { cut = row.cut, events = sums:sums("entries")[1],
      sum_w = sums:sums("values")[1], sum_w2 = sums:sums("variances")[1], depth = row.depth }
  end
  local nominal = {}
  for name, all in pairs(histograms) do
    nominal[name] = histogram(nil, name)
    result.histograms[name] = axes.uhi(all, nominal[name])
    result.moments[name] = with_moments(nominal[name], 1,
      { entries = nominal[name]:sums "entries", nan = nominal[name]:nan() })
  end

  local function varied(kind, group, variation, weight)
    local entry = { kind = kind, group = group, histograms = json.object {},
      cutflow = { sum_w = { total.sum_w[weight] }, sum_w2 = { total.sum_w2[weight] } } }
    for i, row in ipairs(rows) do
      local sums = counter(variation, row)
      entry.cutflow.sum_w[i + 1] = sums:sums("values", weight)[1]
      entry.cutflow.sum_w2[i + 1] = sums:sums("variances", weight)[1]
    end
    for name in pairs(histograms) do
      local sums = variation and histogram(variation, name) or nominal[name]
      entry.histograms[name] = with_moments(sums, weight,
        { values = sums:sums("values", weight), variances = sums:sums("variances", weight) })
    end
    return entry
  end
  for k = 2, #fed.weights do
    result.variations[fed.weights[k]] =
      varied("weight", outcome.weight_group(fed.weights[k]), nil, k)
  end
  for name, group in pairs(options.variations) do
    result.variations[result.variations[name] and "detector/" .. name or name] =
      varied("detector", group, name, 1)
  end
  return result
end

---The sums of weights of the events that each pair of channels both accept.
---@param book userdata
---@param orders perigee.TaskOrder[]
---@return { analyses: string[], sum_w: number[][] }
function outcome.overlap(book, orders)
  local overlap = { analyses = {}, sum_w = {} }
  for _, order in ipairs(orders) do
    if order.overlap then table.insert(overlap.analyses, order.key) end
  end
  for i, later in ipairs(overlap.analyses) do
    overlap.sum_w[i] = {}
    for j = 1, i do
      local sum = book:histogram(pages.name(later, nil, "overlap", overlap.analyses[j]))
        :sums("values")[1]
      overlap.sum_w[i][j], overlap.sum_w[j][i] = sum, sum
    end
  end
  return overlap
end

return outcome
