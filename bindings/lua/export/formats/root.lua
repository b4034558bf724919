-- ROOT histograms, which the uproot bridge writes from a description in JSON.
local check = require "perigee.base.check"
local items = require "perigee.export.items"
local json = require "perigee.base.json"
local label = require "perigee.base.label"
local python = require "perigee.base.python"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"

-- The commands that TLatex lacks, or spells in its own way.
local SPELLINGS = { ell = "#it{l}", cdot = "#upoint", to = "#rightarrow", le = "#leq", ge = "#geq",
  ne = "#neq", sim = "~", prime = "'", langle = "#LT", rangle = "#GT", overline = "#bar",
  slashed = "#slash" }

---@param run perigee.Run
---@return string
local function command_of(run)
  local name = run.accent or run.symbol
  return run.symbol == "sqrt" and "#surd" or SPELLINGS[name] or "#" .. name
end

---A label as TLatex writes it.
---@param runs perigee.Run[]
---@param base integer the shift that the runs already stand in
---@return string
local function tlatex(runs, base)
  local parts = {}
  for i, run in ipairs(runs) do
    local words = run.text
    if run.inner then
      words = tlatex(run.inner, run.shift)
      local accented = run.text ~= label.text(run.inner)
      if accented then words = ("%s{%s}"):format(command_of(run), words) end
    elseif run.symbol and run.symbol ~= run.text then
      words = command_of(run)
    end
    local opening, closing = label.script_marks(runs, i, base)
    parts[i] = opening .. words .. closing
  end
  return table.concat(parts)
end

---A histogram in ROOT has one error a bin, so the ends of uneven ones go into two more. An
---efficiency also brings the two histograms that a TEfficiency is made from.
---@param item perigee.Item
---@return { ending?: string, kind: string, sums: table }[]
local function forms_of(item)
  local shown = item.shown
  if not shown or item.kind == "profile" then return { { kind = item.kind, sums = item.sums } } end
  local variances, low, high, zeros, is_uneven = {}, {}, {}, {}, false
  for at, value in ipairs(shown.values) do
    local down, up = shown.down[at], shown.up[at]
    variances[at], low[at], high[at], zeros[at] = ((down + up) / 2) ^ 2, value - down, value + up, 0
    is_uneven = is_uneven or down < up or down > up
  end
  local function estimate(ending, values, squares)
    return { ending = ending, kind = "estimate", sums = { values = values, variances = squares,
      entries = item.sums.entries, sum_wx = zeros, sum_wx2 = zeros, sum_wy = zeros, sum_wy2 = zeros,
      sum_wxy = zeros } }
  end
  return tables.append({ estimate(nil, shown.values, variances) },
    is_uneven and { estimate("_low", low, zeros), estimate("_high", high, zeros) } or {},
    item.passed and { { ending = "_passed", kind = "counts", sums = item.passed },
      { ending = "_total", kind = "counts", sums = item.sums } } or {})
end

---@param selection perigee.Selection
---@return table[]
local function describe(selection)
  local histograms, distinct = {}, items.distinct()
  for _, item in ipairs(items.of(selection)) do
    local axes = {}
    for a, axis in ipairs(item.axes) do
      axes[a] = { edges = axis.edges, regular = axis.regular, names = axis.names,
        title = tlatex(label.runs(axis.label), 0) }
    end
    local path = item.path .. (item.variation and "__" .. item.variation:gsub("/", "_") or "")
    local title = tlatex(label.runs(item.title), 0)
    if item.variation then title = ("%s [%s]"):format(title, item.variation):gsub("^ ", "") end
    path = distinct((path:gsub("[^%w_/]", "_"):gsub("//+", "/")))
    local value_title = item.value_label and tlatex(label.runs(item.value_label), 0)
    for _, form in ipairs(forms_of(item)) do
      histograms[#histograms + 1] = { path = form.ending and distinct(path .. form.ending) or path,
        title = title, axes = axes, sums = form.sums, kind = form.kind,
        value_title = form.kind ~= "counts" and value_title or nil }
    end
  end
  return histograms
end

---@param selection perigee.Selection
---@return string
local function write(selection)
  local program, folder = python.argv("root")[1], system.temporary_folder()
  local description, file = folder .. "/histograms.json", folder .. "/histograms.root"
  local _ <close> = setmetatable({}, { __close = function()
    os.remove(description)
    os.remove(file)
    os.remove(folder)
  end })
  json.write(description, describe(selection))
  local bridge = system.data_path "scripts/bridges/root_histograms.py"
  local status, said = system.run({ program, "-B", bridge, description, file }, "all")
  if status ~= 0 then
    check.fail("the ROOT bridge failed:\n%s", (said:sub(-800):gsub("%s+$", "")))
  end
  return system.read(file)
end

return { formats = { root = { ending = ".root", write = write } } }
