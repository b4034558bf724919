-- Fits a curve to a histogram: counts by their Poisson likelihood, anything else by chi-square.
local axes = require "perigee.analysis.axes"
local check = require "perigee.base.check"
local histograms = require "perigee.core.histogram"
local notes = require "perigee.script.notes"
local shapes = require "perigee.stats.shapes"
local tables = require "perigee.base.tables"
local trials = require "perigee.stats.trials"

local curve = {}

local OPTIONS = { from = "number", to = "number", method = "string", fixed = "table" }
local METHODS = { "likelihood", "chi2" }

---@class perigee.FittedBin its content and errors are areas, in the units of the curve's integral
---@field low number
---@field high number
---@field content number
---@field down number
---@field up number

---@param histogram perigee.Histogram
---@return boolean whether its values are sums over bins, and no heights
local function holds_sums(histogram)
  return histogram.kind == "counts" and not axes.PER_WIDTH[histogram.axes.normalised]
end

---@param histogram perigee.Histogram
---@param options table
---@return perigee.FittedBin[] those whose middles are in the range
local function bins_of(histogram, options)
  if histogram.axes[2] or histogram:categories() then
    check.fail "a curve is fitted along one axis of numbers"
  end
  local edges, bins, down, up = histogram:edges(), {}, histogram:errors()
  for i, value in ipairs(histogram:values()) do
    local middle = (edges[i] + edges[i + 1]) / 2
    local width = holds_sums(histogram) and 1 or edges[i + 1] - edges[i]
    if middle > (options.from or -math.huge) and middle < (options.to or math.huge)
      and value == value then
      table.insert(bins, { low = edges[i], high = edges[i + 1], content = value * width,
        down = down[i] * width, up = up[i] * width })
    end
  end
  return bins
end

---@param bins perigee.FittedBin[]
---@return number? the weight of every entry, if all are seen to have the same
local function common_weight(bins)
  local common
  for _, bin in ipairs(bins) do
    local weight = bin.up > 0 and bin.up ^ 2 / bin.content
    common = common or weight or nil
    if weight and (weight == math.huge or math.abs(weight - common) > 1e-9 * common) then
      return nil
    end
  end
  return common
end

---The signed root of -2 log L of one count, against a mean that equals it.
---@param count number
---@param mean number
---@return number
local function deviance(count, mean)
  local LEAST = 1e-100
  if mean < LEAST then return deviance(count, LEAST) - 1e3 * (LEAST - mean) end
  if count == 0 then return math.sqrt(2 * mean) end
  local t = (mean - count) / count
  local rise = math.abs(t) < 1e-3 and t * t * (1 / 2 - t / 3 + t * t / 4 - t ^ 3 / 5)
    or t - math.log(mean / count)
  return (t < 0 and -1 or 1) * math.sqrt(2 * count * rise)
end

---The errors of a likelihood are those of the information that its best fit expects.
---@param fit perigee.CurveFit
---@param best perigee.Trial
---@param weight number
---@return number[]? covariance
local function expected_covariance(fit, best, weight)
  local bins = {}
  for i, bin in ipairs(fit.bins) do
    bins[i] = tables.merged(bin, { content = trials.integral(best.terms, bin.low, bin.high) })
    if bins[i].content <= 0 and bin.content > 0 then
      check.fail("the curve is not positive from %g to %g, where there are entries; give "
        .. "starting values, or another range", bin.low, bin.high)
    elseif bins[i].content < 0 then
      notes.warn("the curve runs into zero among empty bins, so the errors are not to be trusted; "
        .. "fit a narrower range")
    end
  end
  local function residual(bin, expected)
    return (expected - bin.content) / math.sqrt(weight * math.max(bin.content, 1e-9 * weight))
  end
  return (trials.minimised(tables.merged(fit, { bins = bins, residual = residual }), best.terms)
    or {}).covariance
end

---Each parameter as it is shown, with its slopes in those that were fitted.
---@param all perigee.Shape[]
---@param best perigee.Trial
---@return { name: string, value: number, slopes: table<integer, number> }[]
local function shown_parameters(all, best)
  local by_shape, shown = {}, {}
  for _, term in ipairs(best.terms) do by_shape[term.shape] = term end
  for _, shape in ipairs(all) do
    local term = by_shape[shape]
    for k, name in ipairs(shape.parameters) do
      local sign = shape.is_peak and k == 3 and term.values[k] < 0 and -1 or 1
      local one, factors =
        { name = name, value = 0, slopes = {} }, shape.shown and shape.shown[k] or { [k] = sign }
      for j, value in ipairs(term.values) do
        one.value = one.value + (factors[j] or 0) * value
        if term.places[j] then one.slopes[term.places[j]] = factors[j] end
      end
      shown[#shown + 1] = one
    end
  end
  return shown
end

---@param result perigee.FitResult gains the parameters
---@param shown table[]
---@param best perigee.Trial
local function add_parameters(result, shown, best)
  for _, a in ipairs(shown) do
    result.covariance[a.name] = {}
    for _, b in ipairs(shown) do
      local sum = 0
      for i = 1, best.free do
        for j = 1, a.slopes[i] and best.free or 0 do
          sum = sum + a.slopes[i] * (b.slopes[j] or 0) * best.covariance[(i - 1) * best.free + j]
        end
      end
      result.covariance[a.name][b.name] = sum
    end
    for place in pairs(a.slopes) do
      local variance = best.covariance[(place - 1) * best.free + place]
      if not (variance > 0 and variance < math.huge) then
        check.fail("the bins do not determine '%s'; fix it, or give starting values", a.name)
      end
    end
    table.insert(result.names, a.name)
    result.values[a.name], result.errors[a.name] =
      a.value, math.sqrt(result.covariance[a.name][a.name])
  end
end

---@param options table
---@return table options, table<string, number> the starting and fixed values
local function split_options(options)
  local own, given = {}, {}
  for name, value in pairs(options) do (OPTIONS[name] and own or given)[name] = value end
  check.fields("fit", own, OPTIONS)
  if own.method and not tables.find(METHODS, own.method) then
    check.fail("%s", check.unknown("method", own.method, METHODS))
  end
  given = tables.merged(given, own.fixed)
  for name, value in pairs(given) do
    if type(name) ~= "string" or type(value) ~= "number" or value * 0 ~= 0 then
      check.fail("fit: write a starting or a fixed value as NAME = NUMBER, unlike '%s'", name)
    end
  end
  return own, given
end

---@param histogram perigee.Histogram
---@param options table
---@return perigee.CurveFit fit, number? weight of an entry in a likelihood, integer left_out
local function prepared(histogram, options)
  local bins, kept = bins_of(histogram, options), {}
  local weight =
    options.method ~= "chi2" and histogram.kind == "counts" and common_weight(bins) or nil
  for _, bin in ipairs(bins) do
    kept[#kept + 1] = (weight or bin.down + bin.up > 0) and bin or nil
  end
  if not kept[1] then
    check.fail "there is nothing to fit: no bin in the range has a value with an error"
  end
  if options.method == "likelihood" and not weight then
    check.fail "a likelihood needs counts whose weights are all the same"
  end
  local function residual(bin, expected)
    if weight then return deviance(bin.content / weight, expected / weight) end
    local towards = expected > bin.content and bin.up or bin.down
    return (expected - bin.content) / (towards > 0 and towards or bin.up + bin.down)
  end
  return { bins = kept, residual = residual, fixed = options.fixed or {} }, weight, #bins - #kept
end

---@param histogram perigee.Histogram
---@param terms table[]
---@param span number
---@return fun(x: number): number the height that a plot of the histogram shows
local function height_of(histogram, terms, span)
  local edges, step = histogram:edges(), span * 1e-6
  return function(x)
    local bin = 1
    while edges[bin + 2] and edges[bin + 1] <= x do bin = bin + 1 end
    return trials.integral(terms, x - step, x + step) / (2 * step)
      * (holds_sums(histogram) and edges[bin + 1] - edges[bin] or 1)
  end
end

---@param histogram perigee.Histogram
---@param model string|function|table
---@param options? table from, to, method, fixed, and starting values by name
---@return perigee.FitResult
function curve.fit(histogram, model, options)
  if type(options or {}) ~= "table" then check.fail "the options of a fit are a table" end
  local own, given = split_options(options or {})
  local fit, weight, left_out = prepared(histogram, own)
  local from, to = fit.bins[1].low, fit.bins[#fit.bins].high
  local all, words, free = shapes.of(model, from, to, given), {}, -#tables.keys(fit.fixed)
  for t, shape in ipairs(all) do words[t], free = shape.name, free + #shape.parameters end
  if free < 1 or free > #fit.bins then
    check.fail("%d bins cannot be fitted with %d free parameters", #fit.bins, free)
  end
  fit.given = given
  local best = trials.best(fit, all)
  if best and weight then best.covariance = expected_covariance(fit, best, weight) end
  if not (best and best.covariance) then
    check.fail "the fit did not converge; give starting values, as in { mean = 90 }, or a range"
  end
  local ndf = #fit.bins - free
  local result = { model = table.concat(words, " + "), names = {}, values = {}, errors = {},
    covariance = {}, chi2 = best.sum, ndf = ndf, from = from, to = to, left_out = left_out,
    p = ndf > 0 and histograms.chi2_tail(best.sum, ndf) or nil,
    method = weight and "likelihood" or "chi2", at = height_of(histogram, best.terms, to - from) }
  add_parameters(result, shown_parameters(all, best), best)
  local smooth = {}
  for _, term in ipairs(best.terms) do
    smooth[#smooth + 1] = not term.shape.is_peak and term or nil
  end
  result.background =
    smooth[1] and #smooth < #all and height_of(histogram, smooth, to - from) or nil
  return result
end

return curve
