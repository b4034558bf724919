-- ROOT histograms, which the uproot bridge writes from a description in JSON.
local check = require "perigee.check"
local items = require "perigee.export.items"
local json = require "perigee.json"
local label = require "perigee.plot.label"
local python = require "perigee.python"
local system = require "perigee.system"

local root = {}

---A label as TLatex writes it.
---@param runs perigee.Run[]
---@return string
local function tlatex(runs)
  local parts = {}
  for i, run in ipairs(runs) do
    local accented = run.inner and run.text ~= label.text(run.inner)
    local words = accented and ("#%s{%s}"):format(run.accent, tlatex(run.inner))
      or run.symbol and run.symbol ~= run.text and "#" .. run.symbol or run.text
    parts[i] = run.shift == 0 and words or (run.shift > 0 and "^{%s}" or "_{%s}"):format(words)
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
        title = tlatex(label.runs(axis.label)) }
    end
    local path = item.path .. (item.variation and "__" .. item.variation:gsub("/", "_") or "")
    local title = tlatex(label.runs(item.title))
    if item.variation then title = ("%s [%s]"):format(title, item.variation):gsub("^ ", "") end
    path = distinct((path:gsub("[^%w_/]", "_"):gsub("//+", "/")))
    histograms[i] = { path = path, title = title, axes = axes, sums = item.sums }
  end
  return histograms
end

---@param selection perigee.Selection
---@return string
function root.write(selection)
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

return root
