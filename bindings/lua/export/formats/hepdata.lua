-- A HEPData submission as a single YAML file: a table for each histogram, with a column for each
-- sample and variation.
local items = require "perigee.export.items"
local json = require "perigee.base.json"
local label = require "perigee.base.label"
local lines = require "perigee.base.lines"
local tex = require "perigee.export.tex"
local text = require "perigee.base.text"

local quoted = items.quoted

local OBSERVABLES = { counts = "N", profile = "MEAN", efficiency = "EFF", estimate = "" }
local MAX_NAME = 56 -- of the 64 that HEPData allows, the rest is for telling names apart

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
  return quoted(plain and words or tex(words))
end

---The bins that get a row: those within the edges, and flow bins that hold anything.
---@param columns perigee.Item[]
---@return integer[][] each one's place in the sums, and along each axis
local function rows_of(columns)
  local rows = {}
  for at, i, j in items.bins(columns[1]) do
    local wanted = not items.is_flow(columns[1], i, j)
    for _, item in ipairs(columns) do
      wanted = wanted or item.sums.variances[at] > 0
    end
    rows[#rows + 1] = wanted and { i, j, at = at } or nil
  end
  return rows
end

---@param words string such as "p_{T} [GeV]"
---@param otherwise string
---@return string
local function header(words, otherwise)
  local name, units = words:match "^(.-)%s*%[([^%[]+)%]$"
  name = name or words ~= "" and words or otherwise
  units = units and ", units: " .. typeset(units) or ""
  return ("- header: {name: %s%s}"):format(typeset(name), units)
end

---@param out perigee.Lines
---@param axis table
---@param a integer which axis it is
---@param rows integer[][]
---@param is_numbered? boolean
local function add_axis(out, axis, a, rows, is_numbered)
  out:add("%s", header(axis.label, ({ "x", "y" })[a]))
  -- HEPData refuses a name that looks like a range, which one after its place does not.
  for _, name in ipairs(axis.names or {}) do
    is_numbered = is_numbered or name:find "[%d.]%s*%-%s*[%d.+-]"
  end
  out:add "  values:"
  for _, row in ipairs(rows) do
    if axis.names then
      local place = is_numbered and row[a] - 1 .. ": " or ""
      out:add("  - {value: %s}", typeset(place .. axis.names[row[a] - 1]))
    else
      local low, high = items.bounds(axis, row[a])
      out:add("  - {low: %s, high: %s}", number(low), number(high))
    end
  end
end

---@param out perigee.Lines
---@param item perigee.Item
---@param rows integer[][]
---@param lumi number?
local function add_column(out, item, rows, lumi)
  local measure = item.value_label or item.part.raw and "Sum of weights" or "Events"
  out:add("%s", header(measure, item.name))
  out:add("  qualifiers:\n  - {name: Sample, value: %s}", typeset(item.part.label))
  if lumi and not item.part.raw then
    out:add('  - {name: Luminosity, value: %s, units: "fb$^{-1}$"}', number(lumi))
  end
  if item.variation then out:add("  - {name: Variation, value: %s}", quoted(item.variation)) end
  out:add "  values:"
  for _, row in ipairs(rows) do
    local value, down, up = items.value(item, row.at)
    if down + up > 0 and math.abs(value) + down + up < math.huge then
      out:add("  - {value: %s, errors: [{label: stat, %s}]}", number(value),
        down == up and "symerror: " .. number(up)
          or ("asymerror: {minus: %s, plus: %s}"):format(number(-down), number(up)))
    else
      out:add("  - {value: %s}", math.abs(value) < math.huge and number(value) or '"-"')
    end
  end
end

---The items that share a table. Samples whose cutflows differ in their rows cannot.
---@param selection perigee.Selection
---@return perigee.Item[][]
local function tables_of(selection)
  local tables, named = {}, {}
  for _, item in ipairs(items.of(selection)) do
    local key = text.literal { item.run.name, item.name, item.axes[1].names or false,
      item.part.derived and item.part.derived[item.name] and item.axes or false }
    if not named[key] then
      named[key] = {}
      tables[#tables + 1] = named[key]
    end
    table.insert(named[key], item)
  end
  return tables
end

---@param selection perigee.Selection
---@return string
local function write(selection)
  local out, distinct, results = lines.new(), items.distinct(), selection.results
  out:add("---\ncomment: %s", typeset(results.title or "Results of a Perigee analysis"))
  for _, columns in ipairs(tables_of(selection)) do
    local first, run, rows = columns[1], columns[1].run, rows_of(columns)
    local name = (run.name .. "_" .. first.name):gsub("[^%w_.@+-]", "_"):sub(1, MAX_NAME)
    local title = first.title ~= "" and first.title or first.name
    out:add("---\nname: %s", quoted(distinct(name)))
    out:add("description: %s", typeset(title .. " in " .. (run.title or run.name)))
    out:add("keywords:\n- {name: observables, values: [%s]}\nindependent_variables:",
      OBSERVABLES[first.kind])
    for a, axis in ipairs(first.axes) do add_axis(out, axis, a, rows, first.is_cutflow) end
    out:add "dependent_variables:"
    for _, item in ipairs(columns) do add_column(out, item, rows, results.lumi) end
  end
  return out:text()
end

return { formats = { hepdata = { ending = ".yaml", write = write } } }
