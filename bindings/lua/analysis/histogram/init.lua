-- The histogram that scripts hold: of pg.histogram, finalize, references, results and the REPL.
--
-- Its `kind` is "counts", "profile" or "efficiency", which keep `sums` and can be filled; or
-- "estimate", which keeps only values and errors, as `known`.
local axes = require "perigee.analysis.axes"
local cells = require "perigee.analysis.histogram.cells"
local check = require "perigee.base.check"
local core = require "perigee.core.histogram"
local estimate = require "perigee.analysis.histogram.estimate"
local tables = require "perigee.base.tables"

local histogram = {}
local methods = {}
local Histogram = { __metatable = "perigee.histogram", __index = methods }

local WAYS, TO_ONE = { "area", "sum", "width" }, { area = true, sum = true }
local NOUNS = { counts = "a histogram of counts", profile = "a profile",
  efficiency = "an efficiency", estimate = "a ratio or another estimate" }

---@param value any
---@return boolean
function histogram.is(value)
  return getmetatable(value) == Histogram.__metatable
end

---@param all perigee.Axis[] with `normalised` once its sums are, and are to be read so
---@param sums? userdata to start from
---@return perigee.Histogram
function histogram.wrap(all, sums)
  all = tables.merged(all)
  if all[2] and all[2].kind then all.hidden, all[2] = all[2], nil end
  local self = { axes = all, kind = all.hidden and all.hidden.kind or "counts",
    sums = core.new(axes.edges(all)) }
  if sums then self.sums:add(sums) end
  return setmetatable(self, Histogram)
end

---@param all perigee.Axis[]
---@param known perigee.Estimate
---@return perigee.Histogram
function histogram.of_estimate(all, known)
  all = tables.merged(all)
  all.hidden, all.normalise = nil, nil
  return setmetatable({ axes = all, kind = "estimate", known = known }, Histogram)
end

---Whether its values are its sums divided by the widths of its bins.
---@param self perigee.Histogram
---@return boolean
function histogram.is_per_width(self)
  return self.kind == "counts" and axes.PER_WIDTH[self.axes.normalised] or false
end

---@param self perigee.Histogram
---@return perigee.Estimate
function histogram.estimate(self)
  local widths = histogram.is_per_width(self) and cells.widths(self.axes)
  return self.known or estimate[self.kind](self.sums, widths or nil)
end

---Whether the histograms of samples add up, bin by bin, to that of the samples together.
---@param self perigee.Histogram
---@return boolean
function histogram.stacks(self)
  return (self.kind == "counts" or self.axes.of_counts == true) and not TO_ONE[self.axes.normalised]
end

local MEASURES = { profile = "Mean", efficiency = "Efficiency", estimate = "", area = "Share",
  sum = "Share", pb = "pb", fb = "fb" }

---What a histogram's values are, such as "pb / GeV".
---@param all perigee.Axis[]
---@param kind string
---@param unit string of plain counts
---@return string
function histogram.value_label(all, kind, unit)
  local measure = MEASURES[not all.of_counts and kind] or MEASURES[all.normalised] or unit
  if all.value_label then return all.value_label end
  for _, axis in ipairs(axes.PER_WIDTH[all.normalised] and all or {}) do
    local of = (axis.label or ""):match "%[(.-)%]%s*$" or "unit"
    measure = axis.categories and measure or measure .. " / " .. of
  end
  return measure
end

---@param spec table with `values`, and any `errors`
---@param what string
---@return perigee.Histogram
local function from_numbers(spec, what)
  local errors, bins = spec.errors, tables.merged(spec)
  bins.values, bins.errors = nil, nil
  local all = axes.of(what, bins)
  if all.normalise or all[2] and all[2].kind then
    check.fail "pg.histogram: with 'values' it is neither filled nor normalised"
  end
  local function flat(name, given, outside)
    return cells.padded(given, all, outside)
      or check.fail("pg.histogram: '%s' must hold a number for each bin", name)
  end
  local sides = type(errors) == "table" and errors.down and errors or { down = errors, up = errors }
  return histogram.of_estimate(all, { values = flat("values", spec.values, 0 / 0),
    down = flat("errors", sides.down, 0), up = flat("errors", sides.up or sides.down, 0) })
end

---@param spec table
---@param what? string names it in messages
---@return perigee.Histogram
function histogram.new(spec, what)
  what = what or "pg.histogram"
  if type(spec) == "table" and spec.values then return from_numbers(spec, what) end
  local all = axes.of(what, spec)
  if all.normalise then check.fail "pg.histogram: fill it first, and then call its :normalise" end
  return histogram.wrap(all)
end

---@param self any
---@param action string
---@param wanted? string the kind, if not any that has sums
---@return userdata
local function sums_for(self, action, wanted)
  if not histogram.is(self) then check.fail("only a histogram %s", action) end
  if not self.sums or wanted and self.kind ~= wanted then
    check.fail("only %s %s, and this is %s", NOUNS[wanted] or "what is filled", action,
      NOUNS[self.kind])
  end
  return self.sums
end

function methods:fill(...)
  if self.axes.normalised then check.fail "a histogram that is normalised cannot be filled" end
  axes.filler(self.axes, sums_for(self, "can be filled")):fill(...)
  return self
end

function methods:copy()
  if self.known then return histogram.of_estimate(self.axes, self.known) end
  return histogram.wrap(self.axes, self.sums)
end

function methods:with(changes)
  check.fields("with", changes, { title = "string", label = "string", value_label = "string",
    log = "boolean", reference = "table" })
  if changes.reference then
    if not histogram.is(changes.reference) then check.fail "a reference must be a histogram" end
    axes.check_alike(self.axes, changes.reference.axes)
  end
  local copy = methods.copy(self)
  copy.axes = tables.merged(copy.axes, changes,
    { tables.merged(copy.axes[1], { label = changes.label }) })
  return copy
end

---@param a perigee.Histogram
---@param b perigee.Histogram
---@return boolean whether the entries of one can join those of the other
local function can_pool(a, b)
  return a.sums and a.kind == b.kind and histogram.is_per_width(a) == histogram.is_per_width(b)
end

function methods:add(other)
  if not histogram.is(other) then check.fail "only a histogram can be added" end
  axes.check_alike(self.axes, other.axes)
  if self.known then
    self.known = estimate.combined("+", self.known, histogram.estimate(other))
  elseif can_pool(self, other) then
    self.sums:add(other.sums)
  else
    check.fail "only histograms of one kind, normalised alike, can be added in place"
  end
  return self
end

function methods:scale(factor)
  if type(factor) ~= "number" then check.fail "a histogram is scaled by a number" end
  if self.known then
    self.known = estimate.combined("*", self.known, estimate.constant(#self.known.values, factor))
  else
    self.sums:scale(factor)
  end
  return self
end

---@param axis perigee.Axis
---@param how? integer|number[] bins to join, or the edges to keep
---@return perigee.Axis
local function coarser(axis, how)
  if axis.categories and (how or 1) ~= 1 then check.fail "categories cannot be joined" end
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
  local sums = sums_for(self, "can be rebinned")
  local all = tables.merged(self.axes,
    { coarser(self.axes[1], x), self.axes[2] and coarser(self.axes[2], y) })
  all.reference = nil
  return histogram.wrap(all, sums)
end

function methods:edges()
  return self.axes[1].edges, self.axes[2] and self.axes[2].edges
end

function methods:categories()
  return self.axes[1].categories, self.axes[2] and self.axes[2].categories
end

function methods:values(with_flow)
  return cells.nested(histogram.estimate(self).values, self.axes, with_flow)
end

function methods:errors(with_flow)
  local known = histogram.estimate(self)
  return cells.nested(known.down, self.axes, with_flow),
    cells.nested(known.up, self.axes, with_flow)
end

function methods:variances(with_flow)
  if self.kind == "counts" and not histogram.is_per_width(self) then
    return cells.nested(cells.flat(self.sums:sums "variances"), self.axes, with_flow)
  end
  local known, squares = histogram.estimate(self), {}
  for i, down in ipairs(known.down) do squares[i] = ((down + known.up[i]) / 2) ^ 2 end
  return cells.nested(squares, self.axes, with_flow)
end

---@param self perigee.Histogram
---@param action string
---@return number[] the sum of weights in each bin
local function weights_of(self, action)
  local w = sums_for(self, action):sums "values"
  for i, column in ipairs(self.axes.hidden and w or {}) do w[i] = cells.total(column) end
  return cells.flat(w)
end

function methods:integral(with_flow)
  return cells.total(cells.nested(weights_of(self, "has an integral"), self.axes, with_flow))
end

---@param self perigee.Histogram
---@param axis? "x"|"y"
---@param power ""|"2"
---@return number
local function moment(self, axis, power)
  local sums = sums_for(self, "has a mean and an RMS")
  if (axis or "x") ~= "x" and not (axis == "y" and (self.axes[2] or self.axes.hidden)) then
    check.fail("this histogram has no axis '%s'", axis)
  end
  return cells.total(sums:sums("sum_w" .. (axis or "x") .. power)) / methods.integral(self, true)
end

function methods:mean(axis)
  return moment(self, axis, "")
end

function methods:rms(axis)
  local square = moment(self, axis, "2")
  local spread = square - moment(self, axis, "") ^ 2
  return math.abs(spread) < 1e-13 * math.abs(square) and 0.0 or math.sqrt(spread)
end

function methods:quantile(share)
  if type(share) ~= "number" or not (share >= 0 and share <= 1) then
    check.fail "a quantile is of a share from 0 to 1"
  end
  local edges, weights, sum = self.axes[1].edges, {}, 0
  for i, bin in ipairs(cells.nested(weights_of(self, "has quantiles"), self.axes, true)) do
    weights[i] = cells.total(bin)
  end
  local total = cells.total(weights)
  for i, weight in ipairs(total > 0 and weights or {}) do
    if weight > 0 and sum + weight >= share * total then
      local low, high = edges[i - 1] or -math.huge, edges[i] or math.huge
      if high - low == math.huge then return low == -math.huge and low or high end
      return low + (high - low) * (share * total - sum) / weight
    end
    sum = sum + weight
  end
  return 0 / 0
end

function methods:normalise(how, with_flow)
  how = how or "area"
  if not tables.find(WAYS, how) then check.fail("%s", check.unknown("way", how, WAYS)) end
  local copy = histogram.wrap(self.axes, sums_for(self, "can be normalised", "counts"))
  local total = how ~= "width" and methods.integral(self, with_flow) or 0
  if total ~= 0 then copy.sums:scale(1 / total) end
  local before = self.axes.normalised
  copy.axes.normalise = nil
  if how ~= "width" then copy.axes.with_flow = with_flow or nil end
  copy.axes.normalised = how == "width" and (before == "sum" and "area" or before) or how
  if copy.axes.normalised ~= before then copy.axes.value_label = nil end
  return copy
end

---@param self perigee.Histogram
---@param known perigee.Estimate
---@param value_label? string
---@return perigee.Histogram with the same axes, and nothing that spoke of the old values
local function derived(self, known, value_label)
  return histogram.of_estimate({ self.axes[1], self.axes[2], value_label = value_label }, known)
end

function methods:efficiency(all)
  local passed, among = sums_for(self, "can pass", "counts"), sums_for(all, "can pass", "counts")
  axes.check_alike(self.axes, all.axes)
  if self.axes.normalised ~= all.axes.normalised or not histogram.stacks(self) then
    check.fail "an efficiency needs two histograms of the same scale, and neither normalised to 1"
  end
  return derived(self, estimate.share(passed, among)
    or check.fail "an efficiency needs the entries that pass to be among all; for a ratio, use /",
    "Efficiency")
end

---Sums of weights, such as a YODA file's, are normalised as what they are compared with is.
---@param self perigee.Histogram
---@param other? perigee.Histogram
---@return perigee.Histogram?
function histogram.comparable(self, other)
  local how = self.axes.normalised
  if not (how and other and other.kind == "counts" and not other.axes.normalised) then
    return other
  end
  return methods.normalise(other, tables.find(WAYS, how) and how or "width", self.axes.with_flow)
end

function methods:chi2(other)
  other = other or self.axes.reference
  if not histogram.is(other) then check.fail "chi2 takes a histogram to compare with" end
  self, other = histogram.comparable(other, self), histogram.comparable(self, other)
  axes.check_alike(self.axes, other.axes)
  local mine, places = histogram.estimate(self), {}
  for i = 1, #mine.values do places[i] = i end
  local chi2, freedom =
    estimate.chi2(mine, histogram.estimate(other), cells.flat(cells.nested(places, self.axes)))
  if TO_ONE[self.axes.normalised] or TO_ONE[other.axes.normalised] then
    freedom = math.max(freedom - 1, 0)
  end
  return chi2, freedom, freedom > 0 and core.chi2_tail(chi2, freedom) or 0 / 0
end

function methods:nan()
  local count = self.sums and self.sums:nan() or 0
  -- An infinite value has no place in a mean.
  for _, entries in ipairs(self.kind == "profile" and self.sums:sums "entries" or {}) do
    count = count + entries[1] + entries[3]
  end
  return count
end

function methods:uhi()
  if self.kind == "counts" and not self.axes.normalised then
    return axes.uhi(self.axes, self.sums)
  end
  local all = tables.merged(self.axes)
  all.hidden, all.normalise = nil, nil
  local described =
    axes.uhi(all, { sums = function(_, name) return methods[name](self, true) end })
  described.metadata =
    tables.merged(described.metadata,
      { kind = all.of_counts and "counts" or self.kind, normalised = all.normalised })
  return described
end

---@param operation string
---@return function
local function arithmetic(operation)
  return function(a, b)
    local first = histogram.is(a) and a or b
    local function known(one)
      if type(one) == "number" then
        return estimate.constant(#histogram.estimate(first).values, one)
      end
      if not histogram.is(one) then check.fail "only a histogram or a number joins a histogram" end
      axes.check_alike(first.axes, one.axes)
      return histogram.estimate(one)
    end
    local is_ratio = operation == "/" and histogram.is(a) and histogram.is(b)
    return derived(first, estimate.combined(operation, known(a), known(b)),
      is_ratio and "Ratio" or nil)
  end
end

---A copy of counts, which is about to change so that its reference and its norm no longer hold.
---@param self perigee.Histogram
---@return perigee.Histogram
local function changing(self)
  local copy = methods.copy(self)
  local normalised = histogram.is_per_width(copy) and "width" or nil
  copy.axes.reference = nil
  if copy.axes.normalised then copy.axes.normalised, copy.axes.value_label = normalised, "" end
  return copy
end

function Histogram.__add(a, b)
  if not (histogram.is(a) and histogram.is(b) and can_pool(a, b)) then
    return arithmetic "+"(a, b)
  end
  return methods.add(changing(a), b)
end

function Histogram.__sub(a, b)
  if not (histogram.is(a) and histogram.is(b) and a.kind == "counts" and can_pool(a, b)) then
    return arithmetic "-"(a, b)
  end
  return methods.add(changing(a), methods.scale(methods.copy(b), -1))
end

function Histogram.__mul(a, b)
  if type(a) == "number" then a, b = b, a end
  if type(b) ~= "number" or a.kind ~= "counts" then return arithmetic "*"(a, b) end
  return methods.scale(changing(a), b)
end

function Histogram.__div(a, b)
  if type(b) ~= "number" or a.kind ~= "counts" or b == 0 then return arithmetic "/"(a, b) end
  return methods.scale(changing(a), 1 / b)
end

function methods:fit(model, options)
  return require("perigee.explore.drawing").new { histogram = self }:fit(model, options)
end

function Histogram:__tostring()
  return tostring(require("perigee.explore.drawing").new { histogram = self })
end

histogram.methods = methods

return histogram
