-- Histograms to fill by hand: pg.histogram, and what the REPL draws.
local axes = require "perigee.analysis.axes"
local check = require "perigee.base.check"
local core = require "perigee.core.histogram"
local tables = require "perigee.base.tables"

local histogram = {}
local methods = {}
local Histogram = { __metatable = "perigee.histogram", __index = methods }

---@param all perigee.Axis[]
---@param sums? userdata to start from
---@return perigee.Histogram
function histogram.wrap(all, sums)
  local self = setmetatable({ axes = all, sums = core.new(axes.edges(all)) }, Histogram)
  if sums then self.sums:add(sums) end
  return self
end

---@param spec table
---@return perigee.Histogram
function histogram.new(spec)
  return histogram.wrap(axes.of("pg.histogram", spec))
end

function methods:fill(...)
  self.sums:fill(...)
  return self
end

function methods:copy()
  return histogram.wrap(self.axes, self.sums)
end

function methods:add(other)
  if getmetatable(other) ~= Histogram.__metatable then
    check.fail "only a histogram can be added"
  end
  for i, axis in ipairs(self.axes) do
    if not other.axes[i] or #other.axes[i].edges ~= #axis.edges then
      check.fail "the bins do not match; rebin one histogram first"
    end
  end
  self.sums:add(other.sums)
  return self
end

function methods:scale(factor)
  self.sums:scale(factor)
  return self
end

---@param axis perigee.Axis
---@param how? integer|number[] bins to join, or the edges to keep
---@return perigee.Axis
local function coarser(axis, how)
  if type(how) == "table" then return tables.merged(axis, { edges = how, regular = false }) end
  local n_bins, edges = #axis.edges - 1, {}
  how = how or 1
  if math.type(how) ~= "integer" or how < 1 or n_bins % how ~= 0 then
    check.fail("%d bins cannot be joined in groups of %s", n_bins, tostring(how))
  end
  for i = 1, n_bins + 1, how do edges[#edges + 1] = axis.edges[i] end
  return tables.merged(axis, { edges = edges })
end

function methods:rebin(x, y)
  return histogram.wrap(tables.merged(self.axes,
    { coarser(self.axes[1], x), self.axes[2] and coarser(self.axes[2], y) }), self.sums)
end

function methods:edges()
  return axes.edges(self.axes)
end

---@param cells table
---@return table without the flow bins
local function inner(cells)
  local kept = table.move(cells, 2, #cells - 1, 1, {})
  for i, row in ipairs(type(kept[1]) == "table" and kept or {}) do kept[i] = inner(row) end
  return kept
end

for _, name in ipairs { "values", "variances" } do
  methods[name] = function(self, with_flow)
    return with_flow and self.sums:sums(name) or inner(self.sums:sums(name))
  end
end

---@param cells table|number
---@return number
local function total(cells)
  if type(cells) == "number" then return cells end
  local sum = 0
  for _, cell in ipairs(cells) do sum = sum + total(cell) end
  return sum
end

function methods:integral(with_flow)
  return total(methods.values(self, with_flow))
end

function methods:mean()
  return total(self.sums:sums "sum_wx") / methods.integral(self, true)
end

function methods:nan()
  return self.sums:nan()
end

function methods:uhi()
  return axes.uhi(self.axes, self.sums)
end

function Histogram.__add(a, b)
  return methods.add(methods.copy(a), b)
end

function Histogram.__mul(a, b)
  if type(a) == "number" then a, b = b, a end
  return methods.scale(methods.copy(a), b)
end

function Histogram:__tostring()
  return tostring(require("perigee.explore.drawing").new { histogram = self })
end

histogram.methods = methods

return histogram
