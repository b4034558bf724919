-- Measured points, as YODA and HEPData files give them, made into a histogram.
local check = require "perigee.base.check"
local histogram = require "perigee.analysis.histogram"
local json = require "perigee.base.json"

local points = {}

points.MOST = 100000

local NAN, huge = 0 / 0, math.huge
local SPECIAL = { inf = huge, infinity = huge, nan = NAN }

---@class perigee.Point
---@field low? number with `high`, its bin; the two are equal if it has no width
---@field high? number
---@field label? string in place of those
---@field value number
---@field down number
---@field up number

---A number as either format may spell it.
---@param word any
---@return number?
function points.number(word)
  if type(word) ~= "string" then return type(word) == "number" and word + 0.0 or nil end
  local sign, name = word:match "^([+-]?)%.?(%a+)$"
  local special = name and SPECIAL[name:lower()]
  if special then return sign == "-" and -special or special end
  local value = not word:find "[xX]" and tonumber(word)
  return value and value + 0.0 or nil
end

---Adds sources of error in quadrature. Each moves the value by two signed shifts, and counts on
---each side with the one that reaches farther.
---@param shifts number[][]
---@return number down, number up
function points.in_quadrature(shifts)
  local down, up = 0, 0
  for _, pair in ipairs(shifts) do
    down, up = down + math.min(pair[1], pair[2], 0) ^ 2, up + math.max(pair[1], pair[2], 0) ^ 2
  end
  return math.sqrt(down), math.sqrt(up)
end

---Points without a width: whole numbers get a bin each, and others are labels.
---@param list perigee.Point[]
local function widen(list)
  local has_width, is_whole = false, true
  for _, point in ipairs(list) do
    has_width = has_width or point.low ~= point.high
    is_whole = is_whole and point.low and point.low % 1 == 0 and math.abs(point.low) < 2 ^ 50
  end
  for _, point in ipairs(list) do
    if not has_width and is_whole then
      point.low, point.high = point.low - 0.5, point.high + 0.5
    elseif not has_width then
      point.label = point.label or json.format_number(point.low)
    end
  end
end

---Joins neighbours whose edges differ by rounding alone, and gives each gap a bin with no value.
---@param list perigee.Point[]
---@return number[] edges, perigee.Point[] bins
local function in_bins(list)
  for i, point in ipairs(list) do
    local rises = point.low < point.high
    if not rises then
      check.fail("point %d has no width, though others have: %s to %s", i, point.low, point.high)
    end
  end
  table.sort(list, function(a, b) return a.low < b.low end)
  local edges, bins = { list[1].low }, {}
  for _, point in ipairs(list) do
    local last = edges[#edges]
    local width = math.min(point.high - point.low, last - (edges[#edges - 1] or -huge))
    local slack = math.min(2e-6 * math.max(math.abs(last), math.abs(point.high)), 1e-2 * width)
    if point.low ~= last and not (math.abs(point.low - last) <= slack and slack < huge) then
      if point.low < last then
        check.fail("its bins overlap: one starts at %s, and another ends at %s", point.low, last)
      end
      edges[#edges + 1], bins[#bins + 1] = point.low, { value = NAN, down = NAN, up = NAN }
    end
    edges[#edges + 1], bins[#bins + 1] = point.high, point
  end
  return edges, bins
end

---@param list perigee.Point[]
---@param captions { title?: string, label?: string, value_label?: string }
---@return perigee.Histogram
function points.histogram(list, captions)
  if not list[1] then check.fail "it has no points" end
  if #list > points.MOST then check.fail("it has more than %d points", points.MOST) end
  local spec = { title = captions.title, label = captions.label, value_label = captions.value_label,
    values = {}, errors = { down = {}, up = {} } }
  widen(list)
  for i, point in ipairs(list) do
    spec.categories = point.label and (spec.categories or {})
    if point.label then spec.categories[i] = point.label:gsub("%c", " ") end
  end
  if not spec.categories then spec.edges, list = in_bins(list) end
  for i, point in ipairs(list) do
    spec.values[i], spec.errors.down[i], spec.errors.up[i] = point.value, point.down, point.up
  end
  return histogram.new(spec, "its axis")
end

return points
