-- pg.analysis: checks what a script declares, and remembers where it was written.
local axes = require "perigee.axes"
local check = require "perigee.check"
local script = require "perigee.script"
local text = require "perigee.text"

local analysis = {}

local FIELDS = { name = "string!", title = "string", detector = "string", cuts = "table",
  taggers = "table", objects = "table", define = "table", selection = "table", regions = "table",
  histograms = "table", event = "function", skip_missing = "boolean" }
local RESERVED = { ev = true, cuts = true, cut = true, self = true, number = true, weight = true,
  key = true, particles = true }

---@class perigee.Plan an analysis as the runner has it
---@field spec table as the script wrote it
---@field path? string
---@field origin? perigee.Origin
---@field definitions table<string, table>
---@field rows table[] each { label =, source =, place = }
---@field regions table<string, { rows: table[], cuts: table }>
---@field histograms table<string, perigee.Axis[]>

local plans = setmetatable({}, { __mode = "k" })

---@param plan perigee.Plan
---@param source any
---@return fun(): string finds the line of a piece of the script, when a message needs it
local function placer(plan, source)
  return function()
    local info = type(source) == "function" and debug.getinfo(source, "S")
    if info then return info.source:sub(2) .. ":" .. info.linedefined end
    local ok, whole = pcall(script.read, plan.path or "")
    for _, wanted in ipairs(ok and { '"' .. source .. '"', source, source:sub(1, 16) } or {}) do
      local at = whole:find(wanted, 1, true)
      if at then return plan.path .. ":" .. script.line_at(whole, at) end
    end
    return plan.path or ("the analysis '%s'"):format(plan.spec.name)
  end
end

---@param what string
---@param set? table
---@return string[] its keys, which must all be names
local function names_in(what, set)
  for key in pairs(set or {}) do
    if not text.is_name(key) or RESERVED[key] then
      check.fail("%s: '%s' cannot be used as a name; write NAME = ...", what, key)
    end
  end
  return check.keys(set or {})
end

---@param plan perigee.Plan
---@param what string
---@param selection table
---@param rows table[] those that come before
---@return table[]
local function with_rows(plan, what, selection, rows)
  rows = table.move(rows, 1, #rows, 1, {})
  if check.keys(selection)[1] then check.fail("%s must be a list of { label, condition }", what) end
  for i, given in ipairs(selection) do
    local row = type(given) == "table" and given or { given, given }
    local kind = type(row[2])
    if type(row[1]) ~= "string" or #row ~= 2 or kind ~= "string" and kind ~= "function" then
      check.fail("%s: row %d must be { label, condition }, the condition a string or a function",
        what, i)
    end
    rows[#rows + 1] = { label = row[1], source = row[2], place = placer(plan, row[2]) }
  end
  return rows
end

---@param plan perigee.Plan
---@param spec table
local function add_definitions(plan, spec)
  for _, name in ipairs(names_in("objects", spec.objects)) do
    local given = check.fields("objects." .. name, spec.objects[name],
      { from = "string!", where = "string|function" })
    plan.definitions[name] =
      check.merged(given, { place = placer(plan, given.where or given.from) })
  end
  for _, name in ipairs(names_in("define", spec.define)) do
    local value = spec.define[name]
    if plan.definitions[name] then check.fail("'%s' is in both objects and define", name) end
    check.fields("define", { [name] = value }, { [name] = "string|function" })
    plan.definitions[name] = { value = value, place = placer(plan, value) }
  end
end

---@param plan perigee.Plan
---@param name string
---@param given any a list of rows, which may have `cuts`
local function add_region(plan, name, given)
  local what = "regions." .. name
  check.fields(what, given, { cuts = "table", selection = "table" })
  for _, key in ipairs(check.keys(given.cuts or {})) do
    if plan.cuts[key] == nil then
      check.fail("%s: %s", what, check.unknown("cut", key, plan.cuts))
    end
  end
  plan.regions[name] = { cuts = given.cuts or {},
    rows = with_rows(plan, what, given.selection or { table.unpack(given) }, plan.rows) }
end

---@param spec table
---@return table spec
function analysis.new(spec)
  check.fields("pg.analysis", spec, FIELDS)
  if spec.name == "" or spec.name:find "%z" then
    check.fail "pg.analysis: the name must be some text"
  end
  local plan = { spec = spec, name = spec.name, cuts = check.merged(spec.cuts), definitions = {},
    regions = {}, histograms = {} }
  names_in("cuts", spec.cuts)
  add_definitions(plan, spec)
  plan.rows = with_rows(plan, "selection", spec.selection or {}, {})
  for _, name in ipairs(check.keys(spec.regions or {})) do
    add_region(plan, name, spec.regions[name])
  end
  if spec.histograms and spec.histograms[1] or spec.regions and spec.regions[1] then
    check.fail "each histogram and region needs a name: NAME = { ... }"
  end
  for _, name in ipairs(check.keys(spec.histograms or {})) do
    local all = axes.of(("the histogram '%s'"):format(name), spec.histograms[name])
    for _, axis in ipairs(all) do
      axis.rule = axis.fill and { source = axis.fill, place = placer(plan, axis.fill) }
    end
    plan.histograms[name] = all
  end
  plans[spec] = plan
  return spec
end

---@param value any
---@return perigee.Plan? nil unless pg.analysis made the value
function analysis.plan(value)
  return plans[value]
end

analysis.SHIPPED =
  { "analyses/leptoquark", "analyses/leptoquark/study", "analyses/examples", "analyses/adl" }

---The path of an analysis or study that is given by path, or by name if it comes with Perigee.
---@param name string
---@return string
function analysis.find(name)
  return script.find("analysis or study", name, analysis.SHIPPED)
end

local loaded = {}

---Loads the analysis that a reference stands for: a script, or an item of a study's `analyses`.
---@param reference { path: string, item?: integer }
---@return perigee.Plan
function analysis.load(reference)
  local path = reference.path
  local value, origin = analysis.script(path)
  local plan = plans[reference.item and value.analyses[reference.item] or value]
    or check.fail("%s: an analysis ends with `return pg.analysis { ... }`", path)
  plan.path, plan.origin, plan.reference = path, origin, reference
  return plan
end

---What a script returns, run once however often it is asked for.
---@param path string
---@return any value, perigee.Origin
function analysis.script(path)
  loaded[path] = loaded[path] or { script.load(path) }
  return table.unpack(loaded[path], 1, 2)
end

---Makes the next load read the scripts afresh.
function analysis.forget()
  loaded = {}
end

---Whether the script has any of the words. It is how the runner knows what to simulate and keep.
---@param plan perigee.Plan
---@param ... string
---@return boolean
function analysis.mentions(plan, ...)
  for _, source in pairs(plan.origin and plan.origin.files or {}) do
    source = script.without_comments(source)
    for _, word in ipairs { ... } do
      if source:find("%f[%w_]" .. word .. "%f[^%w_]") then return true end
    end
  end
  return not plan.origin
end

return analysis
