-- Finds the best values of a curve's parameters, from starting values of its own.
local squares = require "perigee.core.squares"
local tables = require "perigee.base.tables"

local trials = {}

-- The places at which a peak is looked for, and its widths as shares of the range.
local PEAK_PLACES, PEAK_WIDTHS = 60, { 1 / 3, 1 / 8, 1 / 20, 1 / 50 }

---@class perigee.CurveFit
---@field bins perigee.FittedBin[]
---@field residual fun(bin: perigee.FittedBin, expected: number): number
---@field given table<string, number>
---@field fixed table<string, number>

---@class perigee.Trial some terms of the model, with values
---@field terms { shape: perigee.Shape, values: number[], scales: number[] }[]
---@field sum? number of squares, once it is fitted
---@field covariance? number[] of the free parameters, by rows

---@param terms table[]
---@param low number
---@param high number
---@return number
function trials.integral(terms, low, high)
  local sum = 0
  for _, term in ipairs(terms) do sum = sum + term.shape.integral(term.values, low, high) end
  return sum
end

---@param fit perigee.CurveFit
---@param started table[] terms, which are left as they are
---@return perigee.Trial? nil if the fit does not converge
function trials.minimised(fit, started)
  local terms, free, start, scales = {}, {}, {}, {}
  for t, term in ipairs(started) do
    terms[t] = tables.merged(term, { values = tables.append({}, term.values), places = {} })
    for k, name in ipairs(term.shape.parameters) do
      if not fit.fixed[name] then
        free[#free + 1], terms[t].places[k] = { terms[t].values, k }, #free + 1
        start[#free], scales[#free] = term.values[k], term.scales[k]
      end
    end
  end
  local function residuals(values)
    for i, place in ipairs(free) do place[1][place[2]] = values[i] end
    local found = {}
    for i, bin in ipairs(fit.bins) do
      found[i] = fit.residual(bin, trials.integral(terms, bin.low, bin.high))
    end
    return found
  end
  local sum, values, covariance = squares.minimise(residuals, start, scales, #fit.bins)
  if not sum then return nil end
  residuals(values)
  return { terms = terms, sum = sum, covariance = covariance, free = #free }
end

---@param fit perigee.CurveFit
---@param shape perigee.Shape
---@param values number[]
---@param scales number[]
---@return table the term, with the values that the user gave
local function term_of(fit, shape, values, scales)
  for k, name in ipairs(shape.parameters) do values[k] = fit.given[name] or values[k] end
  return { shape = shape, values = values, scales = scales }
end

---The peak of about this width that best fills what the other terms leave.
---@param fit perigee.CurveFit
---@param others table[]
---@param shape perigee.Shape
---@param width number
---@param span perigee.Span
---@return table term
local function likely_peak(fit, others, shape, width, span)
  local left, best, most = {}, nil, -math.huge
  for i, bin in ipairs(fit.bins) do
    left[i] = bin.content - trials.integral(others, bin.low, bin.high)
  end
  for step = 0, PEAK_PLACES do
    local place = span.from + (span.to - span.from) * step / PEAK_PLACES
    local term, along, norm =
      term_of(fit, shape, { 1, place, width }, { span.size, width, width }), 0, 0
    for i, bin in ipairs(fit.bins) do
      local share = shape.integral({ 1, term.values[2], term.values[3] }, bin.low, bin.high)
      local weight =
        share / (bin.high - bin.low) / (others[1] and math.max(bin.up, span.noise) ^ 2 or 1)
      along, norm = along + weight * left[i], norm + weight * share
    end
    local gain = norm > 0 and along / math.sqrt(norm) or -math.huge
    if gain > most or not best then
      best, most = term, gain
      term.values[1] = fit.given[shape.parameters[1]] or norm > 0 and along / norm or span.area
    end
  end
  return best
end

---@param bins perigee.FittedBin[]
---@return perigee.Span
local function span_of(bins)
  local span, halves =
    { from = bins[1].low, to = bins[#bins].high, area = 0, size = 0, noise = math.huge }, { 0, 0 }
  for _, bin in ipairs(bins) do
    local half = bin.low + bin.high < span.from + span.to and 1 or 2
    span.area, span.size = span.area + bin.content, span.size + math.abs(bin.content) + bin.up
    halves[half] = halves[half] + math.abs(bin.content)
    span.noise = bin.up > 0 and math.min(span.noise, bin.up) or span.noise
  end
  span.growth = math.log((halves[2] + span.noise) / (halves[1] + span.noise))
  return span
end

---Fits the smooth terms first, and then adds each peak at several widths.
---@param fit perigee.CurveFit
---@param all perigee.Shape[]
---@return perigee.Trial?
function trials.best(fit, all)
  local span, smooth, peaks = span_of(fit.bins), {}, {}
  for _, shape in ipairs(all) do table.insert(shape.is_peak and peaks or smooth, shape) end
  for t, shape in ipairs(smooth) do
    -- Terms of one shape must not start alike.
    local part = tables.merged(span, { area = span.area / #smooth,
      growth = span.growth * 2 * t / (#smooth + 1) })
    smooth[t] = term_of(fit, shape, shape.start(part))
  end
  local best = smooth[1] and trials.minimised(fit, smooth)
  for _, shape in ipairs(peaks) do
    local others, tried = best and best.terms or smooth, nil
    best = nil
    for _, share in ipairs(PEAK_WIDTHS) do
      local width = (span.to - span.from) * math.max(share, 0.5 / #fit.bins)
      tried = tables.append({ likely_peak(fit, others, shape, width, span) }, others)
      local trial = trials.minimised(fit, tried)
      if trial and not (best and best.sum < trial.sum + 1e-6) then best = trial end
    end
    smooth = tried
  end
  return best
end

return trials
