-- N-1 plots: what each cut is about, for the events that pass all of the other cuts.
local axes = require "perigee.analysis.axes"
local expression = require "perigee.expression"
local interpreter = require "perigee.expression.interpreter"
local parser = require "perigee.expression.parser"

local n_minus_one = {}

local COMPARES = { ["<"] = true, ["<="] = true, [">"] = true, [">="] = true, ["=="] = true,
  ["~="] = true }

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
    if not found[1] then
      add(index, { bins = 2, from = -0.5, to = 1.5, label = "fails (0) or passes (1)" },
        type(source) == "string" and ("(%s\n) and 1 or 0"):format(source)
        or function(...) return source(...) and 1 or 0 end, 0.5)
    end
  end
  return plots
end

---A later cut may count on an earlier one for its objects. With that one left out, an event that
---lacks them fails the later cut.
---@param task perigee.Task
---@return fun(events: userdata)
function n_minus_one.start(task)
  local conditions, plots = {}, n_minus_one.plots(task.rows, task.scope.cuts)
  for i, row in ipairs(task.rows) do conditions[i] = expression.condition(task.scope, row, true) end
  for _, plot in ipairs(plots) do
    local row = task.rows[plot.row]
    plot.filling = expression.filling(task.scope,
      { { source = plot.source, whole = row.source, place = row.place, what = row.what } }, true)
    plot.filler = task:filler("histogram", plot.name, axes.edges(plot.axes))
  end
  return function(events)
    for left_out, condition in ipairs(conditions) do
      local others = events
      for later = left_out + 1, #conditions do others = conditions[later]:select(others) end
      for _, plot in ipairs(plots) do
        if plot.row == left_out then plot.filling:fill(others, plot.filler) end
      end
      events = condition:select(events)
    end
  end
end

return n_minus_one
