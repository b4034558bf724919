-- Reads cutflows and histograms out of a sample's book, in the form of results.json.
local axes = require "perigee.analysis.axes"
local check = require "perigee.base.check"
local json = require "perigee.base.json"
local pages = require "perigee.analysis.pages"
local sums = require "perigee.results.sums"
local tables = require "perigee.base.tables"
local tasks = require "perigee.analysis.task"
local totals = require "perigee.events.totals"
local warnings = require "perigee.base.warnings"

local readout = {}

---@class perigee.Reading one task's pages in a book
---@field rows { cut: string, row?: integer, depth?: number, weighs?: boolean }[]
---@field steps table<string, table[]> what ev:weigh changes after each row of ev:cut, in order
---@field plots table<string, { kind: string, page: string, axes: perigee.Axis[] }> by name
---@field variations (string|false)[] that its pages may be named for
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

---@param kind string
---@return string[] the names of its pages of that kind, in any variation
---@return table<string, integer> their depths: the nominal ones, where there are such
function Reading:named(kind)
  local depths = {}
  for _, variation in ipairs(self.variations) do
    for _, name in ipairs(self.sums:named(self.key, variation, kind)) do
      depths[name] = depths[name] or self.sums.depths[pages.name(self.key, variation, kind, name)]
    end
  end
  return tables.keys(depths), depths
end

---Adds the rows that ev:cut and ev:weigh made. One that weighs stands after the cuts that came
---before it in any event, at a depth between theirs and the next.
function Reading:add_marks()
  local labels, depths = self:named "mark"
  local marks, weighing = {}, {}
  for i, label in ipairs(labels) do marks[i] = { cut = label, depth = depths[label] } end
  for _, name in ipairs((self:named "after")) do
    local label, rank, anchor = name:match "^(%C*)\3(%d+)\3(.*)$"
    if depths[label] then
      check.fail("%s: '%s' is the label of both an ev:cut and an ev:weigh", self.key, label)
    end
    local step = { name = name, cut = label,
      depth = (anchor ~= "" and depths[anchor:sub(2)] or 0) + rank / 1000 }
    self.steps[anchor] = tables.append(self.steps[anchor] or {}, { step })
    if not weighing[label] then
      weighing[label] = { cut = label, weighs = true, depth = 0 }
      marks[#marks + 1] = weighing[label]
    end
    weighing[label].depth = math.max(weighing[label].depth, step.depth)
  end
  for _, steps in pairs(self.steps) do table.sort(steps, readout.comes_before) end
  table.sort(marks, readout.comes_before)
  tables.append(self.rows, marks)
end

---What a weight changes is summed apart, and the squares of a group's parts are not its square.
---@param label string
function Reading:warn_of_groups(label)
  warnings.add_once(self.measured.warnings, { ("%s: only some events call ev:weigh for '%s', so "
    .. "with counter-events the errors of its row and its variations are wrong; call it for every "
    .. "event, with 1 where it has no effect"):format(self.key, label) })
end

---@param page string
---@return string page
function Reading:noted(page)
  for label in pairs(self.sums.labels[page] or {}) do self.labels[label] = true end
  return page
end

---@param way perigee.Side
---@param n_weights integer
---@return perigee.Totals[] by row, all events first
function Reading:counts(way, n_weights)
  local counts, last = { self.measured.total }, self.measured.seen
  local steps, n_taken = self.steps[""], 0
  local function count(page) return self.sums:count(self:noted(page), way, n_weights) end
  local function own(kind, name) return count(pages.name(self.key, way.variation, kind, name)) end
  for i, row in ipairs(self.rows) do
    if row.row then
      last = count(pages.row(self.spec, way.variation, row.row))
    elseif not row.weighs then
      last, steps, n_taken = own("mark", row.cut), self.steps["=" .. row.cut], 0
    end
    while row.depth and steps and steps[n_taken + 1]
      and not readout.comes_before(row, steps[n_taken + 1]) do
      n_taken = n_taken + 1
      local step = steps[n_taken]
      local before = own("before", step.name)
      if self.measured.grouped and before.events > 0 and before.events < last.events then
        self:warn_of_groups(step.cut)
      end
      last = sums.exchanged(last, before, own("after", step.name))
    end
    counts[i + 1] = last
  end
  return counts
end

---@param way perigee.Side
---@return table<string, userdata>
function Reading:histograms(way)
  local histograms = {}
  for name, plot in pairs(self.plots) do
    local page = self:noted(pages.name(self.key, way.variation, plot.kind, plot.page))
    histograms[name] = self.sums:histogram(page, way, axes.edges(plot.axes))
  end
  return histograms
end

---@param histogram userdata
---@param weight integer
---@param entry table
---@return table entry
local function with_moments(histogram, weight, entry)
  for _, name in ipairs(axes.MOMENTS) do entry[name] = histogram:sums(name, weight) end
  return entry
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

---@param selection table[]
---@param cuts table
function Reading:add_n_minus_one(selection, cuts)
  local n_minus_one = require "perigee.analysis.n_minus_one"
  for _, plot in ipairs(n_minus_one.plots(selection, cuts)) do
    self.plots[plot.name] = { kind = "histogram", page = plot.name, axes = plot.axes }
  end
  for _, plot in ipairs(n_minus_one.of_marks(self:named "n-1", self.plots)) do
    self.plots[plot.name] = { kind = "n-1", page = plot.page, axes = plot.axes }
  end
end

---@param measured perigee.Measured
---@param plan perigee.Plan
---@param task_spec perigee.TaskSpec
---@param variations table<string, string>
---@param with_n_minus_one? boolean
---@return perigee.Reading
local function new_reading(measured, plan, task_spec, variations, with_n_minus_one)
  local cuts, selection = tasks.resolve(plan, task_spec)
  local self = setmetatable({ measured = measured, sums = sums.of(measured.book), spec = task_spec,
    key = task_spec.key, rows = {}, steps = {}, plots = {}, labels = {},
    variations = tables.append({ false }, tables.keys(variations)) }, Reading)
  for _, name in ipairs(tables.keys(task_spec.variations or {})) do
    table.insert(self.variations, pages.of_objects(name))
  end
  for i, row in ipairs(selection) do
    self.rows[i] = { cut = row.label, row = i, weighs = row.weight and true }
    if row.up and not task_spec.is_data then self.labels[row.label] = true end
  end
  if task_spec.exclusive then
    table.insert(self.rows, { cut = tasks.EXCLUSIVE_ROW, row = #self.rows + 1 })
  end
  self:add_marks()
  for name, all in pairs(plan.histograms) do
    self.plots[name] = { kind = "histogram", page = name, axes = all }
  end
  if with_n_minus_one then self:add_n_minus_one(selection, cuts) end
  return self
end

---Adds the variations that are not the input's weights. A name that is taken gains their kind.
---@param others table<string, table>
---@param of_detector table<string, string>
function Reading:add_variations(others, of_detector)
  local function add(name, about, way)
    others[others[name] and about.kind .. "/" .. name or name] =
      tables.merged(about, varied(self:counts(way, 1), self:histograms(way), 1))
  end
  for name, group in pairs(of_detector) do
    add(name, { kind = "detector", group = group }, { variation = name })
  end
  local of_objects = self.spec.variations or {}
  for name, about in pairs(of_objects) do
    add(name, tables.merged(about, { kind = "analysis" }), { variation = pages.of_objects(name) })
  end
  for _, label in ipairs(tables.keys(self.labels)) do
    for side, place in pairs { up = 1, down = -1 } do
      if not of_objects[label .. "_" .. side] then
        add(label .. "_" .. side, { kind = "analysis", group = label, place = place },
          { label = label, side = side })
      end
    end
  end
end

---@param measured perigee.Measured
---@param plan perigee.Plan
---@param task_spec perigee.TaskSpec
---@param variations table<string, string> the detector's, with their groups
---@param with_n_minus_one? boolean
---@return table
function readout.task(measured, plan, task_spec, variations, with_n_minus_one)
  local reading = new_reading(measured, plan, task_spec, variations, with_n_minus_one)
  local counts, histograms = reading:counts({}, #measured.weights), reading:histograms {}

  local cutflow = { totals.row("all events", measured.total) }
  for i, row in ipairs(reading.rows) do
    cutflow[i + 1] = totals.row(row.cut, counts[i + 1])
    cutflow[i + 1].depth, cutflow[i + 1].weighs = row.depth, row.weighs
  end
  local uhi, moments, others = json.object {}, json.object {}, json.object {}
  for name, histogram in pairs(histograms) do
    uhi[name] = axes.uhi(reading.plots[name].axes, histogram)
    moments[name] =
      with_moments(histogram, 1, { entries = histogram:sums "entries", nan = histogram:nan() })
  end
  for k = 2, #measured.weights do
    others[measured.weights[k]] =
      tables.merged({ kind = "weight" }, measured.meanings[k], varied(counts, histograms, k))
  end
  reading:add_variations(others, variations)
  return { cutflow = cutflow, histograms = uhi, moments = moments, variations = others }
end

---@param posted string[] a note for each two regions that accept one event
---@return table<string, string[]> by region, the others, sorted
function readout.sharing(posted)
  local sharing = {}
  for _, note in ipairs(posted) do
    local first, second = note:match "^(.-)\1(.*)$"
    sharing[first], sharing[second] = sharing[first] or {}, sharing[second] or {}
    table.insert(sharing[first], second)
    table.insert(sharing[second], first)
  end
  for _, others in pairs(sharing) do table.sort(others) end
  return sharing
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
