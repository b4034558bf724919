-- ROOT histograms, which the uproot bridge writes from a description in JSON.
local check = require "perigee.base.check"
local items = require "perigee.export.items"
local json = require "perigee.base.json"
local label = require "perigee.base.label"
local python = require "perigee.base.python"
local system = require "perigee.base.system"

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

---@param selection perigee.Selection
---@return table[]
local function describe(selection)
  local histograms, distinct = {}, items.distinct()
  for i, item in ipairs(items.of(selection)) do
    local axes = {}
    for a, axis in ipairs(item.axes) do
      axes[a] = { edges = axis.edges, regular = axis.regular, names = axis.names,
        title = tlatex(label.runs(axis.label), 0) }
    end
    local path = item.path .. (item.variation and "__" .. item.variation:gsub("/", "_") or "")
    local title = tlatex(label.runs(item.title), 0)
    if item.variation then title = ("%s [%s]"):format(title, item.variation):gsub("^ ", "") end
    path = distinct((path:gsub("[^%w_/]", "_"):gsub("//+", "/")))
    histograms[i] = { path = path, title = title, axes = axes, sums = item.sums }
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
