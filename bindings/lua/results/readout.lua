-- Reads cutflows and histograms out of a sample's book, in the form of results.json.
local axes = require "perigee.analysis.axes"
local json = require "perigee.base.json"
local pages = require "perigee.analysis.pages"
local tables = require "perigee.base.tables"
local tasks = require "perigee.analysis.task"
local totals = require "perigee.events.totals"

local readout = {}

local MOMENTS = { "sum_wx", "sum_wx2", "sum_wy", "sum_wy2", "sum_wxy" }

---@class perigee.Reading one task's pages in a book
---@field rows { cut: string, kind: string, name: string|integer, depth?: integer }[]
---@field axes table<string, perigee.Axis[]> by histogram
local Reading = {}
Reading.__index = Reading

---The order of the rows that ev:cut makes. It does not depend on the order of the events.
---@param a { depth: integer, cut: string }
---@param b { depth: integer, cut: string }
---@return boolean
function readout.comes_before(a, b)
  if a.depth ~= b.depth then return a.depth < b.depth end
  return a.cut < b.cut
end

---Adds the rows that ev:cut made, for the nominal detector or any variation.
---@param variations string[]
function Reading:add_marks(variations)
  local marks, known, all = {}, {}, self.measured.book:marks()
  for i = 0, #variations do
    local prefix = pages.name(self.key, variations[i], "mark", "")
    for _, page in ipairs(all) do
      local label = page.name:sub(1, #prefix) == prefix and page.name:sub(#prefix + 1)
      if label and not known[label] then
        known[label] = true
        marks[#marks + 1] = { cut = label, kind = "mark", name = label, depth = page.depth }
      end
    end
  end
  table.sort(marks, readout.comes_before)
  tables.append(self.rows, marks)
end

---@param variation? string
---@param n_weights integer
---@return perigee.Totals[] by row, all events first
function Reading:counts(variation, n_weights)
  local counts = { self.measured.total }
  for i, row in ipairs(self.rows) do
    local page = pages.name(self.key, variation, row.kind, row.name)
    counts[i + 1] = totals.read(self.measured.book, page, n_weights)
  end
  return counts
end

---@param variation? string
---@return table<string, userdata>
function Reading:histograms(variation)
  local histograms = {}
  for name, all in pairs(self.axes) do
    local page = pages.name(self.key, variation, "histogram", name)
    histograms[name] = self.measured.book:histogram(page, axes.edges(all))
  end
  return histograms
end

---@param histogram userdata
---@param weight integer
---@param sums table
---@return table sums
local function with_moments(histogram, weight, sums)
  for _, name in ipairs(MOMENTS) do sums[name] = histogram:sums(name, weight) end
  return sums
end

---@param counts perigee.Totals[]
---@param histograms table<string, userdata>
---@param weight integer
---@return table
local function varied(counts, histograms, weight)
  local entry = { cutflow = { sum_w = {}, sum_w2 = {} }, histograms = json.object {} }
  for row, count in ipairs(counts) do
    entry.cutflow.sum_w[row], entry.cutflow.sum_w2[row] = count.sum_w[weight], count.sum_w2[weight]
  end
  for name, histogram in pairs(histograms) do
    entry.histograms[name] = with_moments(histogram, weight, {
      values = histogram:sums("values", weight),
      variances = histogram:sums("variances", weight),
    })
  end
  return entry
end

---@param measured perigee.Measured
---@param plan perigee.Plan
---@param task_spec perigee.TaskSpec
---@param with_n_minus_one? boolean
---@return perigee.Reading
local function new_reading(measured, plan, task_spec, with_n_minus_one)
  local cuts, selection = tasks.resolve(plan, task_spec)
  local rows, all_axes = {}, tables.merged(plan.histograms)
  for i, row in ipairs(selection) do rows[i] = { cut = row.label, kind = "row", name = i } end
  if task_spec.exclusive then
    table.insert(rows, { cut = tasks.EXCLUSIVE_ROW, kind = "row", name = #rows + 1 })
  end
  if with_n_minus_one then
    local plots = require("perigee.analysis.n_minus_one").plots(selection, cuts)
    for _, plot in ipairs(plots) do all_axes[plot.name] = plot.axes end
  end
  return setmetatable({ measured = measured, key = task_spec.key, rows = rows, axes = all_axes },
    Reading)
end

---@param measured perigee.Measured
---@param plan perigee.Plan
---@param task_spec perigee.TaskSpec
---@param variations table<string, string> the detector's, with their groups
---@param with_n_minus_one? boolean
---@return table
function readout.task(measured, plan, task_spec, variations, with_n_minus_one)
  local reading = new_reading(measured, plan, task_spec, with_n_minus_one)
  reading:add_marks(tables.keys(variations))
  local counts, histograms = reading:counts(nil, #measured.weights), reading:histograms()

  local cutflow = { totals.row("all events", measured.total) }
  for i, row in ipairs(reading.rows) do
    cutflow[i + 1] = tables.merged(totals.row(row.cut, counts[i + 1]), { depth = row.depth })
  end
  local uhi, moments, others = json.object {}, json.object {}, json.object {}
  for name, histogram in pairs(histograms) do
    uhi[name] = axes.uhi(reading.axes[name], histogram)
    moments[name] =
      with_moments(histogram, 1, { entries = histogram:sums "entries", nan = histogram:nan() })
  end
  for k = 2, #measured.weights do
    others[measured.weights[k]] =
      tables.merged({ kind = "weight" }, measured.meanings[k], varied(counts, histograms, k))
  end
  for name, group in pairs(variations) do
    others[others[name] and "detector/" .. name or name] = tables.merged(
      { kind = "detector", group = group },
      varied(reading:counts(name, 1), reading:histograms(name), 1))
  end
  return { cutflow = cutflow, histograms = uhi, moments = moments, variations = others }
end

---The sums of weights of the events that each pair of channels both accept.
---@param book userdata
---@param task_specs perigee.TaskSpec[]
---@return { analyses: string[], sum_w: number[][] }
function readout.overlap(book, task_specs)
  local keys, matrix = {}, {}
  for _, task_spec in ipairs(task_specs) do
    if task_spec.overlap then table.insert(keys, task_spec.key) end
  end
  for i, later in ipairs(keys) do
    matrix[i] = {}
    for j = 1, i do
      local shared = totals.read(book, pages.name(later, nil, "overlap", keys[j])).sum_w[1]
      matrix[i][j], matrix[j][i] = shared, shared
    end
  end
  return { analyses = keys, sum_w = matrix }
end

return readout
