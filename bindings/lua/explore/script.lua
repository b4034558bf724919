-- Writes a dataset's selection, derived names and plots as an analysis.
local check = require "perigee.base.check"
local objects = require "perigee.analysis.objects"
local query = require "perigee.explore.query"
local source = require "perigee.explore.source"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"
local variables = require "perigee.explore.variables"

local SECTIONS = { "cuts", "functions", "objects", "define", "selection", "histograms" }

---@class perigee.Writing
---@field ds perigee.DatasetState
---@field writer perigee.Writer
---@field kept table<string, any>
---@field histograms table<string, string> by name
---@field derived table<string, string> by name

---@param title string
---@return string
local function name_of(title)
  return (title:gsub("#", "n "):gsub("%W+", "_"):match "^_*(.-)_*$")
end

---The cuts that another dataset has beyond ours, if that is all that it differs in.
---@param ds perigee.DatasetState
---@param other perigee.DatasetState
---@return perigee.Rule[]
local function further_cuts(ds, other)
  local further = table.move(other.rows, #ds.rows + 1, #other.rows, 1, {})
  local follows = other.parts == ds.parts and other.variation == ds.variation
  for i, row in ipairs(ds.rows) do follows = follows and other.rows[i] == row end
  for _, row in ipairs(further) do follows = follows and type(row.raw) == "string" end
  for name, definition in pairs(other.definitions) do
    follows = follows and ds.definitions[name] == definition
  end
  if not follows then
    check.fail "it needs a dataset that is more than this one with further cuts"
  end
  return further
end

---@param writing perigee.Writing
---@param filled perigee.Recipe
---@return string its declaration
local function declaration(writing, filled)
  local scope, spec, fills = query.scope(writing.ds), tables.copy(filled.spec), {}
  local function bound(rule) return (variables.bind(scope, writing.kept, rule.raw, rule.used)) end
  for i, rule in ipairs(filled.rules) do fills[i] = bound(rule) end
  local further = filled.dataset == writing.ds and {} or further_cuts(writing.ds, filled.dataset)
  for i = #further, 1, -1 do
    if type(fills[1]) ~= "string" then check.fail "a Lua function cannot be joined to a cut" end
    fills[1] = ("(%s) and (%s)"):format(bound(further[i]), fills[1])
  end
  if spec.x then
    spec.x.fill, spec.y.fill = fills[1], fills[2]
  else
    spec.fill, spec[spec.profile and "profile" or "efficiency"] = fills[1], fills[2]
  end
  return (writing.writer:value(spec):gsub(" }, y = { ", " },\n      y = { ", spec.x and 1 or 0))
end

---@param entries table<string, string>
---@param name string
---@param written string
---@return string that name, or with a number if something else has it
local function place_for(entries, name, written)
  local free, number = name, 1
  while entries[free] and entries[free] ~= written do
    number = number + 1
    free = name .. "_" .. number
  end
  entries[free] = written
  return free
end

---@param writing perigee.Writing
---@param one perigee.Recipe|number
---@return string Lua for it, within `finalize`
local function formula(writing, one)
  if type(one) == "number" then return text.literal(one) end
  if one.dataset then
    local name = place_for(writing.histograms, name_of(one.title), declaration(writing, one))
    return text.is_name(name) and "h." .. name or "h" .. text.key(name)
  end
  local operands = {}
  for i, operand in ipairs(one.operands) do operands[i] = formula(writing, operand) end
  return one.format:format(table.unpack(operands))
end

---Of the histograms of one name, the last is written, and those that others are derived from.
---@param writing perigee.Writing
---@return string[] why some are left out
local function add_plots(writing)
  local latest, derived, left_out = {}, {}, {}
  for _, one in ipairs(writing.ds.plotted) do
    if one.dataset then latest[name_of(one.title)] = one else derived[#derived + 1] = one end
  end
  local function attempt(one)
    local before = tables.merged(writing.histograms)
    local ok, written = pcall(formula, writing, one)
    if ok then return written end
    writing.histograms = before
    left_out[#left_out + 1] = ("'%s' is left out: %s"):format(one.title, written)
  end
  for _, name in ipairs(tables.keys(latest)) do attempt(latest[name]) end
  for i, one in ipairs(derived) do
    derived[i] = { name = name_of(one.title), written = attempt(one) }
  end
  local names = tables.merged(writing.histograms)
  for _, one in ipairs(derived) do
    if one.written then writing.derived[place_for(names, one.name, one.written)] = one.written end
  end
  return left_out
end

---@param entries table<string, string>
---@return string[]
local function assignments(entries)
  local lines = {}
  for i, name in ipairs(tables.keys(entries)) do
    lines[i] = text.key(name) .. " = " .. entries[name]
  end
  return lines
end

---@param writing perigee.Writing
---@return table<string, string[]> the entries of each section
local function sections_of(writing)
  local ds, writer = writing.ds, writing.writer
  local named, selection = { cuts = {}, functions = {}, objects = {}, define = {} }, {}
  for name, value in pairs(tables.merged(writing.kept, ds._functions, ds.cuts)) do
    named[check.is_callable(value) and "functions" or "cuts"][name] = value
  end
  for name, definition in pairs(ds.definitions) do
    local declared = {}
    for key in pairs(objects.FIELDS) do declared[key] = definition[key] end
    named[definition.value and "define" or "objects"][name] = definition.value or declared
  end
  local sections = { selection = selection, histograms = assignments(writing.histograms) }
  for _, section in ipairs { "cuts", "functions", "objects", "define" } do
    for _, name in ipairs(tables.keys(named[section])) do
      named[section][name] = check.within(name, writer.value, writer, named[section][name])
    end
    sections[section] = assignments(named[section])
  end
  for i, row in ipairs(ds.rows) do
    selection[i] = writer:value(not row.weight and { row.label, row.source } or { row.label,
      weight = row.weight.source, up = row.up and row.up.source,
      down = row.down and row.down.source })
  end
  return sections
end

---@param ds perigee.DatasetState
---@param path string
---@return string source
---@return string[] why some plots are left out
return function(ds, path)
  if ds.taggers then check.fail "a selection with its own taggers cannot be written out" end
  local writing = { ds = ds, writer = source.writer(path), kept = tables.merged(ds._kept),
    histograms = {}, derived = {} }
  local left_out = add_plots(writing)
  local sections, locals = sections_of(writing), writing.writer.locals
  local lines =
    { 'local pg = require "perigee"\n', locals[1] and table.concat(locals, "\n") .. "\n" }
  tables.append(lines, { "return pg.analysis {",
    ("  name = %s,"):format(text.literal((system.basename(path):gsub("%.lua$", "")))),
    "  skip_missing = true, -- as in the REPL, an event that lacks an object fails the cut" })
  for _, name in ipairs(SECTIONS) do
    if sections[name][1] then
      lines[#lines + 1] =
        ("  %s = {\n    %s,\n  },"):format(name, table.concat(sections[name], ",\n    "))
    end
  end
  if next(writing.derived) then
    lines[#lines + 1] = ("  finalize = function(h)\n    return {\n      %s,\n    }\n  end,")
      :format(table.concat(assignments(writing.derived), ",\n      "))
  end
  return table.concat(lines, "\n") .. "\n}\n", left_out
end
