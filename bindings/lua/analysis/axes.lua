-- The axes of a histogram, from what a user writes to edges and to UHI.
local check = require "perigee.base.check"
local tables = require "perigee.base.tables"

local axes = {}

local MAX_BINS = 1000000
local AXIS = { bins = "integer", from = "number", to = "number", edges = "table", label = "string",
  spacing = "string", categories = "table", fill = "string|function" }
local WHOLE = { title = "string", log = "boolean", value_label = "string", normalise = "string",
  with_flow = "boolean", reference = "table" }
local FLAT = tables.merged(WHOLE, AXIS,
  { profile = "string|function|boolean", efficiency = "string|function|boolean" })
local FLOW = { underflow = true, overflow = true, circular = false }

---What a histogram can be normalised to, and whether its values are then divided by bin widths.
axes.PER_WIDTH = { sum = false, area = true, width = true, pb = true, fb = true }
---The sums of positions that a bin may keep.
axes.MOMENTS = { "sum_wx", "sum_wx2", "sum_wy", "sum_wy2", "sum_wxy" }

-- A profile or an efficiency is filled and kept as a histogram with a second axis of this kind.
local HIDDEN = {
  profile = { edges = { -1e300, 1e300 }, label = "any value" },
  efficiency = { edges = { -0.5, 0.5, 1.5 }, label = "fails (0) or passes (1)",
    takes = "condition" },
}

---@class perigee.Axis
---@field edges number[] categories lie at 1, 2 and so on
---@field regular boolean
---@field label? string
---@field fill? string|function
---@field categories? string[]
---@field takes? perigee.Takes
---@field kind? "profile"|"efficiency" marks the axis that holds the value of one

---@param what string
---@param spec table
---@return perigee.Axis
function axes.of_categories(what, spec)
  local names, places, edges, named = {}, {}, { 0.5 }, {}
  if spec.bins or spec.edges or spec.from or spec.to then
    check.fail("%s: categories take the place of bins, from, to and edges", what)
  end
  for i, given in ipairs(spec.categories) do
    local name = type(given) == "number" and math.tointeger(given) or given
    if math.type(name) ~= "integer" and (type(name) ~= "string" or name:find "%c") then
      check.fail("%s: category %d must be a line of text, or a whole number", what, i)
    end
    names[i], places[name], edges[i + 1] = tostring(name), i, i + 0.5
    if named[names[i]] then check.fail("%s: the category '%s' is there twice", what, name) end
    named[names[i]] = true
    if names[i]:find "^%-?%d+$" then places[tonumber(names[i])], places[names[i]] = i, i end
  end
  if not names[1] then check.fail("%s: 'categories' must be a list of labels", what) end
  return { edges = edges, regular = true, label = spec.label, fill = spec.fill, categories = names,
    takes = places }
end

---@param what string
---@param spec table
---@return perigee.Axis
local function axis(what, spec)
  if spec.categories then return axes.of_categories(what, spec) end
  local edges = spec.edges and tables.append({}, spec.edges)
  if (edges ~= nil) == (spec.bins ~= nil) or not edges and not (spec.from and spec.to) then
    check.fail("%s: give either bins, from and to, or edges", what)
  end
  local count = edges and #edges - 1 or spec.bins
  if count < 1 or count > MAX_BINS then
    check.fail("%s: the number of bins must be from 1 to %d, not %d", what, MAX_BINS, count)
  end
  local is_log = spec.spacing == "log"
  if spec.spacing and not is_log and spec.spacing ~= "linear" then
    check.fail("%s: %s", what, check.unknown("spacing", spec.spacing, { "linear", "log" }))
  elseif is_log and (edges or spec.from <= 0) then
    check.fail("%s: spacing = 'log' needs bins, to, and a 'from' above zero", what)
  end
  if not edges then
    edges = {}
    for i = 0, count - 1 do
      edges[i + 1] = is_log and spec.from * (spec.to / spec.from) ^ (i / count)
        or spec.from + (spec.to - spec.from + 0.0) * i / count
    end
    edges[#edges + 1] = spec.to
  end
  for i = 2, #edges do
    local low, high = edges[i - 1], edges[i]
    if not (type(low) == "number" and type(high) == "number" and low < high) then
      check.fail("%s: %s", what, spec.edges and "the edges must be numbers that rise"
        or "'from' must be below 'to', and both finite")
    end
  end
  return { edges = edges, regular = not (spec.edges or is_log), label = spec.label,
    fill = spec.fill }
end

---@param what string
---@param spec table
---@return perigee.Axis? that holds the value of a profile or an efficiency
local function hidden_axis(what, spec)
  local kind = spec.profile and "profile" or spec.efficiency and "efficiency"
  if not kind then return nil end
  if spec.profile and spec.efficiency then
    check.fail("%s: it is either a profile or an efficiency", what)
  elseif spec.normalise then
    check.fail("%s: a profile or an efficiency cannot be normalised", what)
  elseif (spec[kind] == true) ~= (spec.fill == nil) then
    check.fail("%s: give both 'fill' and '%s' an expression; or leave out 'fill', write %s = true, "
      .. "and fill it yourself", what, kind, kind)
  end
  return tables.merged(HIDDEN[kind], { kind = kind, fill = spec.fill and spec[kind] })
end

---The first edge or label by which two axes differ, in words. Files keep about seven digits.
---@param a perigee.Axis
---@param b perigee.Axis
---@return string?
local function difference(a, b)
  if #a.edges ~= #b.edges then return ("%d bins and %d"):format(#a.edges - 1, #b.edges - 1) end
  if (a.categories == nil) ~= (b.categories == nil) then return "categories and ranges" end
  for i, name in ipairs(a.categories or {}) do
    if name ~= b.categories[i] then return ("'%s' and '%s'"):format(name, b.categories[i]) end
  end
  for i, edge in ipairs(a.edges) do
    local width = math.abs(edge - (a.edges[i + 1] or a.edges[i - 1]))
    local slack = 1e-6 * math.abs(edge) + (width < math.huge and 1e-9 * width or 0)
    if edge ~= b.edges[i] and not (math.abs(edge - b.edges[i]) <= slack and slack < math.huge) then
      return ("edges at %s and %s"):format(edge, b.edges[i])
    end
  end
end

---Raises an error unless two histograms have the same bins.
---@param a perigee.Axis[]
---@param b perigee.Axis[]
function axes.check_alike(a, b)
  local function shown(all) return all[2] and not all[2].kind and all[2] or nil end
  local found = (shown(a) == nil) ~= (shown(b) == nil) and "one axis and two"
    or difference(a[1], b[1]) or shown(a) and difference(a[2], b[2])
  if found then check.fail("the bins do not match (%s); rebin one histogram first", found) end
end

---@param what string
---@param spec table
---@param from? perigee.Axis of the reference, which gives the bins unless the spec does
---@return perigee.Axis
local function axis_or_reference(what, spec, from)
  if not from or spec.bins or spec.edges or spec.categories or spec.from or spec.to then
    return axis(what, spec)
  end
  return tables.merged(from, { fill = spec.fill, label = spec.label })
end

---@param what string names the histogram in messages
---@param spec table { bins =, from =, to = }, { edges = } or { categories = }; for two axes,
---{ x = {...}, y = {...} }
---@return perigee.Axis[] with the histogram's `title`, `log`, `value_label`, `normalise` and
---`reference`
function axes.of(what, spec)
  local flat = type(spec) ~= "table" or not (spec.x or spec.y)
  if not flat and spec.fill then
    check.fail("%s: with two axes, each has its own fill: x = { ..., fill = ... }", what)
  elseif not flat and (spec.profile or spec.efficiency) then
    check.fail("%s: a profile or an efficiency has one axis; derive a map in finalize", what)
  end
  check.fields(what, spec, flat and FLAT or tables.merged(WHOLE, { x = "table!", y = "table!" }))
  if spec.reference and getmetatable(spec.reference) ~= "perigee.histogram" then
    check.fail("%s: 'reference' takes a histogram, such as pg.reference(FILE, NAME)", what)
  end
  local given = spec.reference and spec.reference.axes or {}
  local all = flat and { axis_or_reference(what, spec, given[1]), hidden_axis(what, spec) }
    or { axis_or_reference(what .. ", x", check.fields(what .. ", x", spec.x, AXIS), given[1]),
      axis_or_reference(what .. ", y", check.fields(what .. ", y", spec.y, AXIS), given[2]) }
  if all[2] and (all[1].fill == nil) ~= (all[2].fill == nil) then
    check.fail("%s: give both axes a fill, or neither", what)
  end
  if spec.with_flow and spec.normalise ~= "area" and spec.normalise ~= "sum" then
    check.fail("%s: with_flow goes with normalise = 'area' or 'sum'", what)
  end
  if spec.normalise and axes.PER_WIDTH[spec.normalise] == nil then
    check.fail("%s: %s", what, check.unknown("way to normalise", spec.normalise, axes.PER_WIDTH))
  end
  if given[1] then check.within(what .. " and its reference", axes.check_alike, all, given) end
  for key in pairs(WHOLE) do all[key] = spec[key] end
  return all
end

---@param all perigee.Axis[] the second may be kept as `hidden`
---@return number[] x, number[]? y
function axes.edges(all)
  local second = all[2] or all.hidden
  return all[1].edges, second and second.edges
end

---What a script fills: one that takes labels, conditions and pairs of lists, where the axes do.
---@param all perigee.Axis[]
---@param filler userdata
---@return { fill: function }
function axes.filler(all, filler)
  local first, second = all[1], all[2] or all.hidden
  if not (first.takes or second and (second.takes or second.kind)) then return filler end
  local number_of = require("perigee.expression.fills").number_of
  local function fill(x, y, share)
    if second and second.takes then y = number_of(y, second.takes) end
    filler:fill(first.takes and number_of(x, first.takes) or x, y, share)
  end
  return { fill = function(_, x, y, share)
    local xs, ys = type(x) == "table" and x, second and type(y) == "table" and y
    if not (xs or ys) then return fill(x, y, share) end
    if xs and ys and #xs ~= #ys then check.fail("lists of %d and %d make no pairs", #xs, #ys) end
    for i = 1, #(xs or ys) do
      if ys then y = ys[i] end
      fill(xs and xs[i] or x, y, share)
    end
  end }
end

---@param one perigee.Axis
---@return table
local function described(one)
  local edges = one.edges
  local regular = { type = "regular", lower = edges[1], upper = edges[#edges], bins = #edges - 1 }
  -- UHI's metadata holds no lists.
  local metadata = { label = one.label, kind = one.kind,
    categories = one.categories and table.concat(one.categories, "\n") }
  return tables.merged(one.regular and regular or { type = "variable", edges = edges }, FLOW,
    { metadata = next(metadata) and metadata })
end

---@param all perigee.Axis[]
---@param histogram { sums: fun(self, name: string): table }
---@return table
function axes.uhi(all, histogram)
  local second = all[2] or all.hidden
  local metadata = { title = all.title, log = all.log, cut_value = all.cut_value,
    value_label = all.value_label, normalise = all.normalise, with_flow = all.with_flow }
  return { uhi_schema = 1, axes = { described(all[1]), second and described(second) },
    metadata = next(metadata) and metadata,
    storage = { type = "weighted", values = histogram:sums "values",
      variances = histogram:sums "variances" } }
end

---@param kind any
---@return perigee.Axis
function axes.hidden(kind)
  return tables.merged(HIDDEN[kind] or check.fail("%s", check.unknown("kind", kind, HIDDEN)),
    { kind = kind })
end

return axes
