-- A drawing is histograms to look at: in the terminal, or saved as SVG.
local check = require "perigee.base.check"
local fitted = require "perigee.explore.fitted"
local histogram = require "perigee.analysis.histogram"
local notes = require "perigee.script.notes"
local outputs = require "perigee.base.outputs"
local recipe = require "perigee.explore.recipe"
local series = require "perigee.explore.series"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

local drawing = {}
local methods = {}
local Drawing = { __metatable = "perigee.drawing", __name = "perigee.Drawing" }

-- The methods that change a histogram in place.
local CHANGING = { add = true, fill = true, scale = true }

---@param first perigee.Drawn|perigee.Drawn[]
---@param options? { log?: boolean, again?: function, _recipe?: perigee.Recipe } again(ds, edges)
---draws the quantity anew, and gives its series and its recipe
---@return perigee.Drawing
function drawing.new(first, options)
  local self = tables.merged({ series = first[1] and first or { first }, log = false, again = false,
    _recipe = false, result = false }, options)
  self.is_log, self.log = self.log, nil -- `log` is the method
  return setmetatable(self, Drawing)
end

---@param self perigee.Drawing
---@param changes table
---@return perigee.Drawing
local function changed(self, changes)
  return setmetatable(tables.merged(self, changes), Drawing)
end

---The same with other values, to which a fit no longer belongs.
---@param self perigee.Drawing
---@param change fun(one: perigee.Drawn, place: integer): perigee.Histogram
---@param made perigee.Recipe|false
---@return perigee.Drawing
local function mapped(self, change, made)
  local all = {}
  for i, one in ipairs(self.series) do all[i] = series.with(one, change(one, i)) end
  return changed(self, { series = all, _recipe = made, result = false })
end

---The same after a step, which is then taken too whenever the quantity is drawn anew.
---@param self perigee.Drawing
---@param step fun(all: perigee.Drawn[], made: perigee.Recipe|false): perigee.Drawn[], any
---@return perigee.Drawing
local function followed(self, step)
  local all, made = step(self.series, self._recipe)
  return changed(self, { series = all, _recipe = made, result = false,
    again = self.again and function(...) return step(self.again(...)) end })
end

---The one histogram that it answers for.
---@param self perigee.Drawing
---@return perigee.Histogram
local function main(self)
  if self.series[1].name and self.series[2] and self.series[2].name then
    check.fail 'this plot has several samples: choose with :only "NAME", or :only "background"'
  end
  return self.series[1].histogram
end

function methods:log(wanted)
  return changed(self, { is_log = wanted ~= false, _recipe = self._recipe and self._recipe.spec
    and recipe.changed(self._recipe, { log = wanted ~= false }, false) or self._recipe })
end

---@param self perigee.Drawing
---@param other any
---@return perigee.Drawn[], perigee.Recipe|false
local function series_of(self, other)
  local kind, edges = getmetatable(other), self.series[1].histogram:edges()
  if kind == "perigee.dataset" and self.again then return self.again(other, edges) end
  if histogram.is(other) then return { { histogram = other } }, false end
  if kind ~= Drawing.__metatable then check.fail "a plot joins plots, histograms or datasets" end
  local first = other.series[1]
  local is_plain = other.again and not first.is_scaled and first.dataset
  for i = 2, #other.series do is_plain = is_plain and other.series[i].name end
  -- The same again in our bins, so that heights can be compared.
  if is_plain and not tables.same(edges, (first.histogram:edges())) then
    return other.again(first.dataset, edges)
  end
  return other.series, other._recipe
end

function methods:overlay(...)
  local all = { table.unpack(self.series) }
  for _, other in ipairs { ... } do
    for _, added in ipairs((series_of(self, other))) do
      all[#all + 1] = tables.merged(added)
      all[#all].role, all[#all].name = nil, nil -- or it would join our samples
    end
  end
  for _, one in ipairs(all) do
    if one.histogram.axes[2] then check.fail "histograms of two axes cannot be overlaid" end
  end
  return changed(self, { series = all })
end

function methods:normalise(how)
  how = how or "area"
  return followed(self, function(all, made)
    local normalised = {}
    for i, one in ipairs(all) do
      normalised[i] = tables.merged(one, { histogram = series.normalised(one, how) })
    end
    return normalised, recipe.changed(made, { normalise = how }, (":normalise(%q)"):format(how))
  end)
end

function methods:shape()
  return mapped(self, function(one) return one.histogram:normalise("sum", true) end,
    recipe.derived("shape", '%s:normalise("sum", true)', self._recipe))
end

function methods:only(...)
  local words = { ... }
  return followed(self, function(all) return { series.only(all, words) }, false end)
end

---Joins each of our histograms to the other's of the same sample, or to its only one.
---@param self perigee.Drawing
---@param other any
---@param word string
---@param format string
---@param join fun(a: perigee.Histogram, b: perigee.Histogram|number): perigee.Histogram
---@return perigee.Drawing
local function joined(self, other, word, format, join)
  local others, made = { { histogram = other } }, other
  if type(other) ~= "number" then others, made = series_of(self, other) end
  for i, one in ipairs(others[2] and self.series or {}) do
    if #others ~= #self.series or one.name ~= others[i].name then
      check.fail "the two plots must have the same samples, or the second only one"
    end
  end
  local result = mapped(self, function(one, i)
    return join(one.histogram, (others[i] or others[1]).histogram)
  end, false)
  result._recipe = recipe.derived(word, format, self._recipe, made)
  for i, one in ipairs(result.series) do
    local with = type(other) == "number" and text.number(other) or (others[i] or others[1]).label
    one.events, one.pb, one.selection = nil, nil, nil
    one.label = with and one.label and with ~= one.label
      and ("(%s) %s (%s)"):format(one.label, word, with) or one.label
  end
  return changed(result, { again = false })
end

function methods:efficiency(all)
  return joined(self, all, "efficiency", "%s:efficiency(%s)", histogram.methods.efficiency)
end

for event, operation in pairs {
  __add = { "plus", "(%s + %s)", function(a, b) return a + b end },
  __sub = { "minus", "(%s - %s)", function(a, b) return a - b end },
  __mul = { "times", "(%s * %s)", function(a, b) return a * b end },
  __div = { "over", "(%s / %s)", function(a, b) return a / b end },
} do
  Drawing[event] = function(a, b)
    if type(a) == "number" and (event == "__add" or event == "__mul") then a, b = b, a end
    if getmetatable(a) ~= Drawing.__metatable then
      check.fail "write the plot first, or use its .histogram"
    end
    return joined(a, b, table.unpack(operation))
  end
end

function methods:ratio(other)
  if other then return self / other end
  local first, second = self.series[1], self.series[2]
  if first.name then
    first, second = series.only(self.series, { "data" }), series.only(self.series, { "background" })
  elseif not second or self.series[3] then
    check.fail "ratio needs a plot to divide by, or two that are overlaid, or a study with data"
  end
  return drawing.new(first) / drawing.new(second)
end

function methods:reference(given, ...)
  local reference =
    histogram.is(given) and given or require("perigee.analysis.reference").read(given, ...)
  local all, first, own = self.series, self.series[1], self._recipe
  if self.again and first.dataset and not first.is_scaled and (not all[2] or all[#all].name) then
    all, own = self.again(first.dataset, (reference:edges()))
  end
  return mapped(changed(self, { series = all }),
    function(one) return one.histogram:with { reference = reference } end,
    recipe.changed(own, { reference = reference }, false))
end

function methods:fit(model, options)
  local data
  for _, one in ipairs(self.series[1].name and self.series or {}) do
    data = data or one.role == "data" and series.only(self.series, { "data" })
  end
  local curve = require "perigee.stats.curve"
  local result = curve.fit(data and data.histogram or main(self), model, options)
  result.of = self.series[2] and (data or self.series[1]).label or nil
  return changed(self, { result = result })
end

function methods:svg()
  local plot, entries, labels = require "perigee.plot", {}, series.labels(self.series)
  local first = self.series[1].histogram
  for i, one in ipairs(first.axes[2] and { { histogram = main(self) } } or self.series) do
    entries[i] = { histogram = one.histogram, label = labels[i] ~= "" and labels[i] or nil,
      role = not one.raw and one.role or nil }
  end
  local figure = plot.histogram(entries, { log = self.is_log })
  if self.result then fitted.add_to(figure, self.result) end
  return plot.svg(figure)
end

function methods:save(path)
  if type(path) ~= "string" or not path:find "%.svg$" then
    check.fail "a drawing is saved as FILE.svg"
  end
  outputs.write(path, methods.svg(self))
  return require("perigee.script.show").block("Wrote " .. path)
end

for _, name in ipairs { "mean", "rms", "quantile" } do
  methods[name] = function(self, argument)
    local value = histogram.methods[name](main(self), argument)
    local written = argument and text.literal(argument) or ""
    recipe.derived(name .. " " .. written, ("%%s:%s(%s)"):format(name, written), self._recipe)
    return value
  end
end

function methods:chi2(other)
  return main(self):chi2(other and main(drawing.new((series_of(self, other)))))
end

---A drawing also answers for its first histogram: values, edges, and the rest.
function Drawing:__index(key)
  if key == "histogram" then return main(self) end
  local of_histogram = not methods[key] and histogram.methods[key]
  return methods[key] or of_histogram and function(_, ...)
    if CHANGING[key] then self._recipe = false end
    return of_histogram(main(self), ...)
  end or check.fail("%s", check.unknown("method of a drawing", key,
    tables.merged(methods, histogram.methods)))
end

function Drawing:__newindex(key, value)
  notes.warn("setting '%s' on a drawing has no effect on what is drawn", key)
  rawset(self, key, value)
end

Drawing.__concat = methods.overlay

---The chart alone, with a legend of one line.
---@param self perigee.Drawing
---@param cut? number to mark
---@return string
function drawing.brief(self, cut)
  return require("perigee.explore.chart")(self.series,
    { log = self.is_log, cut = cut, brief = true })
end

function Drawing:__tostring()
  local shown =
    self.series[1].histogram.axes[2] and main(self) and { self.series[1] } or self.series
  return require("perigee.explore.chart")(shown, { log = self.is_log, fit = self.result or nil })
    .. (self.result and "\n" .. fitted.text(self.result) or "")
end

drawing.methods = methods

return drawing
