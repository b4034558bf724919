-- A drawing is histograms to look at: in the terminal, or saved as SVG.
local check = require "perigee.base.check"
local notes = require "perigee.script.notes"
local outputs = require "perigee.base.outputs"
local tables = require "perigee.base.tables"

local drawing = {}
local methods = {}
local Drawing = { __metatable = "perigee.drawing", __name = "perigee.Drawing" }

---@class perigee.Series
---@field histogram perigee.Histogram
---@field label? string
---@field events? integer that passed the cuts
---@field dataset? perigee.Dataset

---@param first perigee.Series
---@param options? { log?: boolean, again?: function } again(ds, edges) draws the quantity anew
---@return perigee.Drawing
function drawing.new(first, options)
  local self = tables.merged({ series = { first }, log = false, again = false }, options)
  self.is_log, self.log = self.log, nil -- `log` is the method
  return setmetatable(self, Drawing)
end

---@param self perigee.Drawing
---@param changes table
---@return perigee.Drawing
local function changed(self, changes)
  return setmetatable(tables.merged(self, changes), Drawing)
end

function methods:log(wanted)
  return changed(self, { is_log = wanted ~= false })
end

---@param self perigee.Drawing
---@param other any
---@return perigee.Series[]
local function series_of(self, other)
  local kind, mine = getmetatable(other), self.series[1].histogram
  if kind == "perigee.dataset" and self.again then return { self.again(other) } end
  if kind == "perigee.histogram" then return { { histogram = other } } end
  if kind ~= Drawing.__metatable then check.fail "overlay takes histograms, or datasets" end
  local first = other.series[1]
  if other.again and not other.series[2] and not first.is_scaled then
    -- The same again in our bins, so that heights can be compared.
    return { other.again(first.dataset, mine:edges()) }
  end
  return other.series
end

function methods:overlay(...)
  local series = { table.unpack(self.series) }
  for _, other in ipairs { ... } do
    for _, added in ipairs(series_of(self, other)) do series[#series + 1] = added end
  end
  for _, one in ipairs(series) do
    if one.histogram.axes[2] then check.fail "histograms of two axes cannot be overlaid" end
  end
  return changed(self, { series = series })
end

function methods:shape()
  local series = {}
  for i, one in ipairs(self.series) do
    local area = one.histogram:integral(true)
    series[i] = tables.merged(one,
      { histogram = one.histogram * (area ~= 0 and 1 / area or 1), is_scaled = true })
  end
  return changed(self, { series = series })
end

---What tells each series from the others: its cuts, its quantity, its file, or all three.
---@param series perigee.Series[]
---@return string[]
function drawing.labels(series)
  local function differs(describe)
    for _, one in ipairs(series) do
      if describe(one) ~= describe(series[1]) then return true end
    end
  end
  local function quantity(one) return one.histogram.axes[1].label end
  local function file(one) return one.dataset and one.dataset.name end
  local labels = {}
  for i, one in ipairs(series) do
    local words = { differs(quantity) and quantity(one) or nil }
    words[#words + 1] = differs(file) and file(one) ~= one.label and file(one) or nil
    words[#words + 1] = one.label
    labels[i] = table.concat(words, ": ")
  end
  return labels
end

function methods:svg()
  local plot, entries, labels = require "perigee.plot", {}, drawing.labels(self.series)
  for i, one in ipairs(self.series) do
    entries[i] = { histogram = one.histogram:uhi(), label = labels[i] ~= "" and labels[i] or nil }
  end
  return plot.svg(plot.histogram(entries, { log = self.is_log }))
end

function methods:save(path)
  if type(path) ~= "string" or not path:find "%.svg$" then
    check.fail "a drawing is saved as FILE.svg"
  end
  outputs.write(path, methods.svg(self))
  return require("perigee.script.show").block("Wrote " .. path)
end

---A drawing also answers for its first histogram: values, mean, and the rest.
function Drawing:__index(key)
  local histogram = self.series[1].histogram
  if key == "histogram" then return histogram end
  local of_histogram = not methods[key] and histogram[key]
  return methods[key] or type(of_histogram) == "function" and function(_, ...)
    return of_histogram(histogram, ...)
  end or check.fail("%s", check.unknown("method of a drawing", key, methods))
end

function Drawing:__newindex(key, value)
  notes.warn("setting '%s' on a drawing has no effect on what is drawn", key)
  rawset(self, key, value)
end

Drawing.__concat = methods.overlay

function Drawing:__tostring()
  return require("perigee.explore.chart")(self.series, drawing.labels(self.series), self.is_log)
end

drawing.methods = methods

return drawing
