-- Datasets: events to put questions to. A dataset is some stores, with cuts and derived names.
local axes = require "perigee.analysis.axes"
local check = require "perigee.base.check"
local expression = require "perigee.expression"
local interpreter = require "perigee.expression.interpreter"
local notes = require "perigee.script.notes"
local query = require "perigee.explore.query"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

local dataset = {}

---@class perigee.DatasetState
---@field parts table[] the stores
---@field rows perigee.Rule[] each with a `label`
---@field definitions table<string, table>
---@field cuts table
---@field taggers? table
---@field plotted table[] the histograms asked of it, for :write

local Dataset = { __metatable = "perigee.dataset", __name = "perigee.Dataset" }
local methods = {}

---@param files string|string[]
---@param options? table
---@return perigee.Dataset
function dataset.open(files, options)
  require("perigee.physics.cards").forget() -- a card may have been edited since it was last used
  local parts, name = require("perigee.explore.parts").open(files, options or {})
  return setmetatable({ parts = parts, name = name, rows = {}, definitions = {}, cuts = {},
    plotted = {}, cursor = false }, Dataset)
end

---Puts into an expression the values that the prompt's numbers and flags have now, wherever a name
---means nothing else.
---@param self perigee.Dataset
---@param source any
---@return any
local function with_variables(self, source)
  local prompt = interpreter.prompt
  if not (prompt and type(source) == "string" and pcall(interpreter.compile, source)
    and require("perigee.expression.parser").parse(source)) then
    return source
  end
  local scope = query.scope(self)
  local taken = tables.merged(scope.names, scope.cuts, require "perigee.expression.library",
    require("perigee.expression.nodes").QUANTITY, { self = true, cuts = true, ev = true })
  for _, collection in pairs(scope.schema) do taken = tables.merged(taken, collection.fields) end
  return (source:gsub("%f[%w_.:][%a_][%w_]*", function(name)
    local value = rawget(prompt, name)
    if taken[name] ~= nil or type(value) ~= "number" and type(value) ~= "boolean" then return end
    local written = text.literal(value)
    return written:find "^[%w.]+$" and written or "(" .. written .. ")"
  end))
end

---@param self perigee.Dataset
---@param what string
---@param source any
---@return perigee.Rule
local function rule_of(self, what, source)
  source = with_variables(self, source)
  if type(source) ~= "string" and type(source) ~= "function" then
    check.fail("%s takes an expression in quotes, or a function of the event", what)
  end
  return { source = source, label = type(source) == "string" and source or "a Lua function" }
end

function methods:where(source, label)
  local rows = tables.append({}, self.rows)
  rows[#rows + 1] = tables.merged(rule_of(self, "where", source), { label = label })
  expression.condition(query.scope(self), rows[#rows])
  return query.derived(self, { rows = rows })
end

---@param self perigee.Dataset
---@param name any
---@param definition table
---@return perigee.Dataset
local function add_definition(self, name, definition)
  if not text.is_name(name) then check.fail("%s cannot be used as a name", text.literal(name)) end
  local definitions = tables.merged(self.definitions, { [name] = definition })
  query.scope(tables.merged(self, { definitions = definitions })):node(name)
  self.definitions = definitions
  return self
end

function methods:define(name, source)
  return add_definition(self, name, { value = rule_of(self, "define", source).source })
end

function methods:objects(name, from, where)
  local definition = { from = from, where = with_variables(self, where) }
  check.fields("objects", definition, { from = "string!", where = "string|function" })
  return add_definition(self, name, definition)
end

function methods:cutflow()
  return require("perigee.explore.cutflow").of(self)
end

function methods:count()
  local counts = query.run(self).cutflow
  return counts[#counts].events
end

---@param self perigee.Dataset
---@param sources any[] one for each axis
---@param specs table[]
---@return perigee.Drawing
local function draw(self, sources, specs)
  local rules, all = {}, {}
  for i, source in ipairs(sources) do
    rules[i] = rule_of(self, "hist", source)
    specs[i] = require("perigee.explore.binning").complete(self, rules[i], specs[i], #sources)
    all[i] = axes.of("hist", specs[i])[1]
  end
  self.plotted[#self.plotted + 1] = { rules = rules, specs = specs }
  local function series(other, edges)
    local bins = edges and { { edges = edges, label = all[1].label }, all[2] } or all
    local outcome = query.run(other, rules, bins)
    return {
      histogram = require("perigee.explore.histogram").wrap(bins, outcome.histogram),
      label = query.label(other),
      events = outcome.cutflow[#outcome.cutflow].events,
      dataset = other,
    }
  end
  local options = { again = series, log = specs[1].log }
  return require("perigee.explore.drawing").new(series(self), options)
end

function methods:hist(source, bins, from, to)
  local spec = type(bins) == "table" and (bins[1] and { edges = bins } or bins)
    or { bins = bins, from = from, to = to }
  return draw(self, { source }, { spec })
end

function methods:hist2(x, y, x_spec, y_spec)
  return draw(self, { x, y }, { x_spec or {}, y_spec or {} })
end

function methods:values(source, limit)
  return query.values(self, rule_of(self, "values", source), limit or math.huge)
end

function methods:show(...)
  local sources = { ... }
  local limit = type(sources[1]) == "number" and table.remove(sources, 1) or 10
  if not sources[1] then
    local names = query.scope(self).names
    for _, source in ipairs { "#jets", "#leptons", "met.pt", "jets[1].pt" } do
      sources[#sources + 1] = names[source:match "%a+"] and source or nil
    end
  end
  local header, rules = { "event" }, { rule_of(self, "show", "number") }
  for i, source in ipairs(sources) do
    rules[i + 1] = rule_of(self, "show", source)
    header[i + 1] = rules[i + 1].label
  end
  return require("perigee.script.show").block(text.table(header, query.rows(self, rules, limit)))
end

function methods:events()
  return query.events(self)
end

function methods:event(place)
  place = math.tointeger(place or 1)
  if not place or place < 1 then check.fail "events are counted from 1" end
  local event, found = query.nth(self, place)
  if not event then check.fail("there is no event %d: the dataset has %d", place, found) end
  self.cursor = place
  return event
end

function methods:next()
  return self:event((self.cursor or 0) + 1)
end

function methods:previous()
  return self:event((self.cursor or 2) - 1)
end

function methods:find(number)
  return query.nth(self:where("number == " .. text.literal(number)), 1)
    or check.fail("no event here has the number %s", number)
end

function methods:analysis(name, options)
  return require("perigee.explore.session").new(self, name, options or {})
end

function methods:write(path)
  require("perigee.base.outputs").write_script(path, require("perigee.explore.script")(self, path))
  return require("perigee.script.show").block("Wrote " .. path)
end

function Dataset:__index(key)
  if type(key) == "number" then return methods.event(self, key) end
  if key == "taggers" then return nil end
  return methods[key] or check.fail("%s", check.unknown("method of a dataset", key, methods))
end

function Dataset:__newindex(key, value)
  if key ~= "taggers" then
    notes.warn("setting '%s' on a dataset has no effect on its events", key)
  end
  rawset(self, key, value)
end

for name, method in pairs(methods) do
  methods[name] = function(first, ...)
    if getmetatable(first) ~= Dataset.__metatable then
      check.fail("write ds:%s(...), with a colon", name)
    end
    return method(first, ...)
  end
end

Dataset.__len = methods.count

function Dataset:__tostring()
  local scope, lines = query.scope(self), {}
  for _, name in ipairs(tables.keys(scope.names)) do
    local stored = scope.schema[name]
    if name ~= "key" and (stored or name ~= "particles") then lines[#lines + 1] = name end
  end
  return ("%s: %s%s\n  %s"):format(text.printable(self.name), text.count(query.size(self), "event"),
    self.rows[1] and (", %d with %s"):format(methods.count(self), query.label(self)) or "",
    table.concat(text.wrap(table.concat(lines, ", "), 76), "\n  "))
end

dataset.methods = methods

return dataset
