-- N-1 plots: what each cut is about, for the events that pass all of the other cuts.
local axes = require "perigee.analysis.axes"
local expression = require "perigee.expression"
local interpreter = require "perigee.expression.interpreter"
local interrupt = require "perigee.core.interrupt"
local notes = require "perigee.script.notes"
local parser = require "perigee.expression.parser"
local tables = require "perigee.base.tables"
local visit = require "perigee.analysis.visit"
local weighings = require "perigee.core.weighing"
local weights = require "perigee.analysis.weights"

local n_minus_one = {}

local COMPARES = { ["<"] = true, ["<="] = true, [">"] = true, [">="] = true, ["=="] = true,
  ["~="] = true }

local VERDICT = { bins = 2, from = -0.5, to = 1.5, label = "fails (0) or passes (1)" }

---@param tree table
---@param cuts table
---@return number? its value, if it is made of cuts and numbers alone
local function threshold(tree, cuts)
  local chunk = load("return " .. tree.text, "=", "t",
    setmetatable({ cuts = cuts }, { __index = cuts }))
  local ok, value = pcall(chunk)
  return ok and type(value) == "number" and math.abs(value) < math.huge and value or nil
end

---@param quantity string
---@param value number the cut
---@return table a histogram's spec that shows both sides of the cut
local function binning(quantity, value)
  if quantity:find "^#" or quantity:find "^count" then
    local top = math.ceil(math.min(math.max(2 * value + 4, 6), 1000))
    return { bins = top + 1, from = -0.5, to = top + 0.5 }
  end
  if value == 0 then return { bins = 40, from = -4, to = 4 } end
  local reach = math.abs(value)
  return value > 0 and { bins = 40, from = 0, to = 4 * reach }
    or { bins = 40, from = -20 * reach, to = 20 * reach }
end

---@param label string of a row from ev:cut
---@param value? number its cut, if it gave one with its quantity
---@return perigee.Axis[]
local function axes_of_mark(label, value)
  local all =
    axes.of(label, value and tables.merged(binning("", value), { label = label }) or VERDICT)
  all.cut_value = value or 0.5
  return all
end

---@param tree? table
---@param cuts table
---@param found table[] gains { quantity, threshold } for each comparison with a cut
---@return table[] found
local function comparisons(tree, cuts, found)
  if tree and tree.op == "and" then
    return comparisons(tree[2], cuts, comparisons(tree[1], cuts, found))
  end
  for side = 1, tree and COMPARES[tree.op] and 2 or 0 do
    local value = not threshold(tree[side], cuts) and threshold(tree[3 - side], cuts)
    if value then found[#found + 1] = { tree[side].text, value } end
  end
  return found
end

---The plots for a selection. A row that compares nothing with a cut shows only pass or fail.
---@param rows table[]
---@param cuts table
---@return { name: string, row: integer, axes: perigee.Axis[], source: string|function }[]
function n_minus_one.plots(rows, cuts)
  local plots, used = {}, {}
  local function add(index, spec, source, value)
    local name = "n-1/" .. rows[index].label
    used[name] = (used[name] or 0) + 1
    if used[name] > 1 then name = ("%s (%d)"):format(name, used[name]) end
    local all = axes.of(name, spec)
    all.cut_value = value
    plots[#plots + 1] = { name = name, row = index, axes = all, source = source }
  end
  for index, row in ipairs(rows) do
    local source = row.source
    local parsed = type(source) == "string" and pcall(interpreter.compile, source)
      and parser.parse(source)
    local found = comparisons(parsed or nil, cuts, {})
    for _, comparison in ipairs(found) do
      local spec = binning(table.unpack(comparison))
      spec.label = comparison[1]
      add(index, spec, table.unpack(comparison))
    end
    if not (found[1] or row.weight) then
      add(index, VERDICT,
        type(source) == "string" and ("(%s\n) and 1 or 0"):format(source)
        or function(...) return source(...) and 1 or 0 end, 0.5)
    end
  end
  return plots
end

---The plots of the rows that ev:cut makes, from the names of their pages.
---@param names string[] each a label, or with "\3" and the cut's value for a plot of its quantity
---@param taken table<string, any> the names of other histograms
---@return { name: string, page: string, axes: perigee.Axis[] }[]
function n_minus_one.of_marks(names, taken)
  local values, plots = {}, {}
  for _, name in ipairs(names) do
    local label, value = name:match "^(.*)\3([-+.%de]+)$"
    values[label or name] = values[label or name] or {}
    if label then table.insert(values[label], { name, tonumber(value) }) end
  end
  for _, label in ipairs(tables.keys(values)) do
    local page, value = table.unpack(#values[label] == 1 and values[label][1] or { label })
    local name = "n-1/" .. label
    while taken[name] do name = name .. " (ev:cut)" end
    plots[#plots + 1] = { name = name, page = page, axes = axes_of_mark(label, value) }
  end
  return plots
end

---@param plan perigee.Plan
---@param method string
---@return boolean whether the analysis may call that method of an event
local function may_call(plan, method)
  for _, source in pairs(plan.origin and plan.origin.files or { ":" .. method }) do
    if source:find("[:.\"']%s*" .. method .. "%f[^%w_]") then return plan.spec.event ~= nil end
  end
  return false
end

---@param task perigee.Task
---@param what string
---@param label string
local function warn(task, what, label)
  notes.warn("%s: the N-1 plot of '%s' %s", task.plan.path or task.plan.name, label, what)
end

---A function cannot be tried again as a rule is, so this goes by the words of its error.
---@param problem any
---@return boolean
local function lacks_object(problem)
  local message = tostring(problem)
  return (message:find "%f[%w]nil%f[%W]" or message:find "is not there") ~= nil
end

local SECOND_FAILURE = {}

---Calls the `event` function again, with ev:cut giving true for the first row that an event fails.
---@param task perigee.Task
---@return fun(events: userdata, weighing?: userdata)
local function start_marks(task)
  local visitor, fillers, cut_of = visit.new(task, false), {}, {}
  local met, failed
  local function filler_for(label, value)
    local name = value and ("%s\3%.17g"):format(label, value) or label
    fillers[name] = fillers[name]
      or task:filler("n-1", name, axes.edges(axes_of_mark(label, value)))
    return fillers[name]
  end
  function visitor.on_cut(label, passed, quantity, value)
    if not passed and failed and failed ~= label then error(SECOND_FAILURE) end
    failed = not passed and label or failed
    local fills = { filler_for(label), passed and 1 or 0 }
    if type(passed) == "boolean" and type(quantity) == "number" and type(value) == "number"
      and math.abs(value) < math.huge and cut_of[label] ~= false then
      fills[3], fills[4] = filler_for(label, value), quantity
      if (cut_of[label] or value) ~= value then
        warn(task, "shows only pass or fail, as the value of its cut differs between events", label)
      end
      cut_of[label] = (cut_of[label] or value) == value and value
    end
    met[label] = met[label] and met[label][2] == 1 and met[label] or fills
    return true
  end
  local function try(handle, event)
    met, failed = {}, nil
    local ok, problem = pcall(handle, event, task.discards, task.scope.strict_cuts)
    if interrupt.pending() and not ok then error(problem, 0) end
    if not ok and problem ~= SECOND_FAILURE and failed and not lacks_object(problem) then
      warn(task, "leaves out the events in which the function fails without that cut", failed)
    end
    for label, fills in pairs(ok and met or {}) do
      local n_fills = (not failed or label == failed) and #fills or 0
      for i = 1, n_fills, 2 do fills[i]:fill(fills[i + 1]) end
    end
  end
  return function(events, weighing) visitor:run(events, weighing, try) end
end

---Fills a row's plots with all of the analysis's weights, as far as an event allows them.
---@param task perigee.Task
---@param label string
---@param plots table[]
---@return fun(events: userdata)
local function weighted_filling(task, label, plots)
  local scope, weighers = task.scope, {}
  local function on_failure(problem)
    if interrupt.pending() then error(problem, 0) end
    warn(task, "leaves out a weight where it cannot be had without that cut", label)
  end
  for _, row in ipairs(task.rows) do
    weighers[#weighers + 1] = row.weight
      and weights.row(scope, row, { nominal_only = task.nominal_only, on_failure = on_failure })
  end
  local visitor = may_call(task.plan, "weigh") and visit.new(task, false)
  local function weigh_and_fill(handle, event, index)
    local ok, problem = pcall(handle, event, task.discards, scope.strict_cuts)
    if not ok and not lacks_object(problem) then on_failure(problem) end
    for _, plot in ipairs(plots) do plot.filling.fill_one(index, plot.filler) end
  end
  return function(events)
    local weighing
    for _, weigh in ipairs(weighers) do weighing = weigh(events, weighing) end
    weighings.apply(scope.view, weighing)
    if visitor then return visitor:run(events, weighing, weigh_and_fill) end
    for _, plot in ipairs(plots) do plot.filling:fill(events, plot.filler) end
  end
end

---A later cut may count on an earlier one for its objects. With that one left out, an event that
---lacks them fails the later cut.
---@param task perigee.Task
---@return fun(events: userdata)
function n_minus_one.start(task)
  local cuts, by_row, scope = {}, {}, task.scope
  for _, plot in ipairs(n_minus_one.plots(task.rows, scope.cuts)) do
    local row = task.rows[plot.row]
    plot.filling = expression.filling(scope,
      { { source = plot.source, whole = row.source, place = row.place, what = row.what } }, true)
    plot.filler = task:filler("histogram", plot.name, axes.edges(plot.axes))
    by_row[plot.row] = tables.append(by_row[plot.row] or {}, { plot })
  end
  for i, row in ipairs(task.rows) do
    cuts[#cuts + 1] = by_row[i] and { condition = expression.condition(scope, row, true),
      fill = weighted_filling(task, row.label, by_row[i]) }
  end
  local marks = may_call(task.plan, "cut") and start_marks(task)
  return function(events)
    if marks then marks(task:select(events)) end
    for left_out, cut in ipairs(cuts) do
      weighings.apply(scope.view, nil)
      local others = events
      for later = left_out + 1, #cuts do others = cuts[later].condition:select(others) end
      events = cut.condition:select(events)
      cut.fill(others)
    end
  end
end

return n_minus_one
