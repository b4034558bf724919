-- Writes a dataset's selection, derived names and plots as an analysis.
local check = require "perigee.base.check"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

---@param source string|function
---@return string
local function quoted(source)
  if type(source) == "function" then
    check.fail "a Lua function cannot be written out; give that step as an expression in quotes"
  end
  return text.literal(source)
end

---@param rule perigee.Rule
---@param spec table
---@return string
local function axis(rule, spec)
  local parts = {}
  for _, key in ipairs { "bins", "from", "to", "edges", "label" } do
    parts[#parts + 1] = spec[key] and key .. " = " .. text.literal(spec[key])
  end
  return ("{ %s, fill = %s }"):format(table.concat(parts, ", "), quoted(rule.source))
end

---@param ds perigee.DatasetState
---@return string[]
local function histograms(ds)
  local latest, lines = {}, {}
  for _, plot in ipairs(ds.plotted) do
    local x, y = table.unpack(plot.rules)
    if type(x.source) == "string" and type((y or x).source) == "string" then
      local title = x.label .. (y and " vs " .. y.label or "")
      local name = title:gsub("#", "n "):gsub("%W+", "_"):match "^_*(.-)_*$"
      latest[name] = not y and axis(x, plot.specs[1])
        or ("{ x = %s,\n      y = %s }"):format(axis(x, plot.specs[1]), axis(y, plot.specs[2]))
    end
  end
  for i, name in ipairs(tables.keys(latest)) do
    lines[i] = text.key(name) .. " = " .. latest[name]
  end
  return lines
end

---@param ds perigee.DatasetState
---@param path string
---@return string source
return function(ds, path)
  if ds.taggers then check.fail "a selection with its own taggers cannot be written out" end
  local sections =
    { cuts = {}, objects = {}, define = {}, selection = {}, histograms = histograms(ds) }
  for i, name in ipairs(tables.keys(ds.cuts)) do
    sections.cuts[i] = name .. " = " .. text.literal(ds.cuts[name])
  end
  for _, name in ipairs(tables.keys(ds.definitions)) do
    local definition = ds.definitions[name]
    if definition.value then
      table.insert(sections.define, name .. " = " .. quoted(definition.value))
    else
      table.insert(sections.objects, ("%s = { from = %s%s }"):format(name, quoted(definition.from),
        definition.where and ", where = " .. quoted(definition.where) or ""))
    end
  end
  for i, row in ipairs(ds.rows) do
    sections.selection[i] = ("{ %s, %s }"):format(text.literal(row.label), quoted(row.source))
  end
  local lines = { 'local pg = require "perigee"\n\nreturn pg.analysis {',
    ("  name = %s,"):format(text.literal((system.basename(path):gsub("%.lua$", "")))),
    "  skip_missing = true, -- as in the REPL, an event that lacks an object fails the cut" }
  for _, name in ipairs { "cuts", "objects", "define", "selection", "histograms" } do
    if sections[name][1] then
      lines[#lines + 1] =
        ("  %s = {\n    %s,\n  },"):format(name, table.concat(sections[name], ",\n    "))
    end
  end
  return table.concat(lines, "\n") .. "\n}\n"
end
