-- A HEPData submission as a single YAML file: a table for each histogram, with a column for each
-- sample and variation.
local items = require "perigee.export.items"
local json = require "perigee.json"
local label = require "perigee.plot.label"
local text = require "perigee.text"

local hepdata = {}

local quoted = items.quoted

---YAML 1.1 takes an exponent for a number only after a point.
---@param value number
---@return string
local function number(value)
  if math.abs(value) == math.huge then return value > 0 and ".inf" or "-.inf" end
  return (json.format_number(value):gsub("^(%-?%d+)e", "%1.0e"))
end

---HEPData sets what lies between dollars, and shows the rest as it is.
---@param words string
---@return string
local function typeset(words)
  local plain = label.plain(words) == words
  return quoted(plain and words or label.tex(words))
end

---The bins that get a row: those within the edges, and flow bins that hold anything.
---@param columns perigee.Item[]
---@return integer[][] each one's place in the sums, and along each axis
local function rows_of(columns)
  local rows, axes = {}, columns[1].axes
  for at, i, j in items.bins(columns[1]) do
    local wanted = i > 1 and i <= #axes[1].edges and (not axes[2] or j > 1 and j <= #axes[2].edges)
    for _, item in ipairs(columns) do wanted = wanted or item.sums.variances[at] ~= 0 end
    rows[#rows + 1] = wanted and { i, j, at = at } or nil
  end
  return rows
end

---@param lines string[]
---@param axis table
---@param a integer which axis it is
---@param rows integer[][]
local function add_axis(lines, axis, a, rows)
  local name, units = axis.label:match "^(.-)%s*%[([^%[]+)%]$"
  name = name or axis.label
  lines[#lines + 1] = ("- header: {name: %s%s}\n  values:"):format(typeset(name ~= "" and name
    or a == 1 and "x" or "y"),
    units and ", units: " .. typeset(units) or "")
  for _, row in ipairs(rows) do
    local low, high = items.bounds(axis, row[a])
    -- HEPData refuses a name that looks like a range of numbers, which one with its place does not.
    lines[#lines + 1] = axis.names
      and ("  - {value: %s}"):format(typeset(("%d: %s"):format(row[a] - 1, axis.names[row[a] - 1])))
      or ("  - {low: %s, high: %s}"):format(number(low), number(high))
  end
end

---@param lines string[]
---@param item perigee.Item
---@param rows integer[][]
---@param lumi number?
local function add_column(lines, item, rows, lumi)
  lines[#lines + 1] = ("- header: {name: %s}\n  qualifiers:\n  - {name: Sample, value: %s}"):format(
    item.part.raw and "Sum of weights" or "Events", typeset(item.part.label))
  if lumi and not item.part.raw then
    lines[#lines + 1] =
      ('  - {name: Luminosity, value: %s, units: "fb$^{-1}$"}'):format(number(lumi))
  end
  lines[#lines + 1] =
    item.variation and ("  - {name: Variation, value: %s}"):format(quoted(item.variation))
  lines[#lines + 1] = "  values:"
  for _, row in ipairs(rows) do
    local value, spread =
      item.sums.values[row.at] or 0 / 0, math.sqrt(item.sums.variances[row.at] or 0)
    lines[#lines + 1] =
      not (math.abs(value) < math.huge and spread < math.huge) and '  - {value: "-"}'
      or ("  - {value: %s%s}"):format(number(value),
        spread > 0 and (", errors: [{label: stat, symerror: %s}]"):format(number(spread)) or "")
  end
end

---@param selection perigee.Selection
---@return string
function hepdata.write(selection)
  local tables, named, distinct = {}, {}, items.distinct()
  for _, item in ipairs(items.of(selection)) do
    -- Samples whose cutflows differ in their rows cannot share a table.
    local key = text.literal { item.run.name, item.name, item.axes[1].names or false }
    if not named[key] then
      named[key] = {}
      tables[#tables + 1] = named[key]
    end
    table.insert(named[key], item)
  end
  local lines =
    { "---", "comment: " .. typeset(selection.results.title or "Results of a Perigee analysis") }
  for _, columns in ipairs(tables) do
    local first, rows = columns[1], rows_of(columns)
    local name = first.run.name .. " " .. first.name
    local title = first.title ~= "" and first.title or first.name
    lines[#lines + 1] = "---\nname: " .. quoted(distinct(name:gsub("[^%w_.@+-]", "_"):sub(1, 56)))
    lines[#lines + 1] =
      "description: " .. typeset(title .. " in " .. (first.run.title or first.run.name))
    lines[#lines + 1] = "keywords:\n- {name: observables, values: [N]}\nindependent_variables:"
    for a, axis in ipairs(first.axes) do add_axis(lines, axis, a, rows) end
    lines[#lines + 1] = "dependent_variables:"
    for _, item in ipairs(columns) do add_column(lines, item, rows, selection.results.lumi) end
  end
  return table.concat(lines, "\n") .. "\n"
end

return hepdata
