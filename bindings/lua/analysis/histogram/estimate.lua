-- What each bin of a histogram says: a value, and how far its error reaches down and up.
local cells = require "perigee.analysis.histogram.cells"
local core = require "perigee.core.histogram"

local estimate = {}

local NAN, sqrt = 0 / 0, math.sqrt

---@class perigee.Estimate flat lists, with flow bins. NaN marks what is not known.
---@field values number[]
---@field down number[]
---@field up number[]

---@param count integer
---@param of fun(i: integer): number, number, number?
---@return perigee.Estimate
local function each(count, of)
  local values, down, up = {}, {}, {}
  for i = 1, count do
    local value, below, above = of(i)
    values[i], down[i], up[i] = value, below, above or below
  end
  return { values = values, down = down, up = up }
end

---@param sums userdata
---@param widths? number[] to divide by
---@return perigee.Estimate
function estimate.counts(sums, widths)
  local w, w2 = cells.flat(sums:sums "values"), cells.flat(sums:sums "variances")
  return each(#w, function(i)
    local width = widths and widths[i] or 1
    return w[i] / width, sqrt(w2[i]) / width
  end)
end

---The weighted mean, and its standard error for the effective number of entries.
---@param sums userdata
---@return perigee.Estimate
function estimate.profile(sums)
  local w, w2, wy, wy2 =
    sums:sums "values", sums:sums "variances", sums:sums "sum_wy", sums:sums "sum_wy2"
  return each(#w, function(i)
    local sum = w[i][2]
    if sum == 0 then return NAN, NAN end
    local mean, square, entries = wy[i][2] / sum, wy2[i][2] / sum, sum * sum / w2[i][2]
    local spread = square - mean * mean
    if math.abs(spread) < 1e-13 * math.abs(square) then spread = 0 end -- lost in rounding
    return mean, entries > 1 + 1e-9 and sqrt(spread / (entries - 1)) or NAN
  end)
end

---@param passed number
---@param passed_w2 number
---@param failed number
---@param failed_w2 number
---@return number value, number down, number up
local function fraction(passed, passed_w2, failed, failed_w2)
  local value = passed + failed > 0 and passed / (passed + failed) or NAN
  local low, high = core.interval(passed, passed_w2, failed, failed_w2)
  return value, value - low, high - value
end

---@param sums userdata
---@return perigee.Estimate
function estimate.efficiency(sums)
  local w, w2 = sums:sums "values", sums:sums "variances"
  return each(#w, function(i) return fraction(w[i][3], w2[i][3], w[i][2], w2[i][2]) end)
end

---The efficiency of entries that are among those of another histogram.
---@param passed userdata
---@param all userdata
---@return perigee.Estimate? nil if they cannot be among them
function estimate.share(passed, all)
  local p, p2 = cells.flat(passed:sums "values"), cells.flat(passed:sums "variances")
  local t, t2 = cells.flat(all:sums "values"), cells.flat(all:sums "variances")
  for i = 1, #p do
    if p2[i] > t2[i] * (1 + 1e-9) then return nil end
  end
  return each(#p, function(i)
    local none_fail = t2[i] - p2[i] <= 1e-12 * t2[i] and math.abs(t[i] - p[i]) <= 1e-12 * t[i]
    if none_fail then return fraction(p[i], p2[i], 0, 0) end
    return fraction(p[i], p2[i], t[i] - p[i], math.max(t2[i] - p2[i], 0))
  end)
end

---@param count integer
---@param value number
---@return perigee.Estimate with no error
function estimate.constant(count, value)
  return each(count, function() return value, 0 end)
end

-- Each gives the result, and its slopes along the two operands.
local OPERATIONS = {
  ["+"] = function(a, b) return a + b, 1, 1 end,
  ["-"] = function(a, b) return a - b, 1, -1 end,
  ["*"] = function(a, b) return a * b, b, a end,
  ["/"] = function(a, b)
    if b == 0 then return NAN, NAN, NAN end
    return a / b, 1 / b, -a / b / b
  end,
}

---Arithmetic on independent estimates, with errors to first order.
---@param operation "+"|"-"|"*"|"/"
---@param a perigee.Estimate
---@param b perigee.Estimate
---@return perigee.Estimate
function estimate.combined(operation, a, b)
  local function moved(one, i, slope)
    if slope < 0 then return slope * one.up[i], slope * one.down[i] end
    return slope * one.down[i], slope * one.up[i]
  end
  return each(#a.values, function(i)
    local value, along_a, along_b = OPERATIONS[operation](a.values[i], b.values[i])
    local a_down, a_up = moved(a, i, along_a)
    local b_down, b_up = moved(b, i, along_b)
    return value, sqrt(a_down ^ 2 + b_down ^ 2), sqrt(a_up ^ 2 + b_up ^ 2)
  end)
end

---Bins count as independent. Each side's error is the one that points towards the other.
---@param a perigee.Estimate
---@param b perigee.Estimate
---@param inside number[] the places of the bins to compare
---@return number chi2, integer bins that have a value and an error
function estimate.chi2(a, b, inside)
  local sum, count = 0.0, 0
  for _, i in ipairs(inside) do
    local gap = a.values[i] - b.values[i]
    local variance = gap > 0 and a.down[i] ^ 2 + b.up[i] ^ 2 or a.up[i] ^ 2 + b.down[i] ^ 2
    if gap == gap and variance > 0 then sum, count = sum + gap * gap / variance, count + 1 end
  end
  return sum, count
end

return estimate
