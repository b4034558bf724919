-- A likelihood at its best fit: pulls, impacts on the signal strength, and the errors of yields.
local doubts = require "perigee.stats.doubts"
local tables = require "perigee.base.tables"

local pulls = {}

-- There may be thousands of parameters of single bins, so only the leading ones get their impacts.
local LEADING_OF_BINS = 10

---@class perigee.Minimum
---@field model perigee.Model
---@field data number[]
---@field nll number
---@field values number[]
---@field errors? number[] absent if the curvature is not positive
---@field held table<integer, true>
---@field notes string[]

---@param best perigee.Minimum
---@param quantities table<integer, number>[] the slopes of each, by parameter
---@param held? table<integer, true>
---@return number[]? variances
local function variances_of(best, quantities, held)
  return best.model.likelihood:propagate(best.data, best.values, held or best.held, quantities)
end

---@param model perigee.Model
---@param mu? number holds the signal strength
---@return perigee.Minimum
function pulls.minimum(model, mu)
  local best = { model = model, data = model.data, held = { [model.poi] = mu and true } }
  best.nll, best.values = model.likelihood:fit(model.data, mu)
  best.notes = doubts.of_fit(model, best.values)
  local each = {}
  for i in ipairs(model.parameters) do each[i] = { [i] = 1 } end
  best.errors = variances_of(best, each)
  for i, variance in ipairs(best.errors or {}) do best.errors[i] = math.sqrt(variance) end
  return best
end

---What is known of a parameter before the fit.
---@param parameter table
---@return number centre, number width which is 0 for one that is free or fixed
function pulls.prior(parameter)
  if parameter.fixed or not parameter.constraint then return parameter.start, 0 end
  if parameter.constraint == "gaussian" then return parameter.auxiliary, parameter.width end
  return parameter.auxiliary / parameter.width, parameter.width ^ -0.5
end

---@param best perigee.Minimum
---@return table[] normalisations, table[] pulls in units of each parameter's width before the fit
function pulls.parameters(best)
  local free, constrained = {}, {}
  for i, parameter in ipairs(best.model.parameters) do
    local centre, width = pulls.prior(parameter)
    if width > 0 then
      table.insert(constrained, { name = parameter.name, of_bin = parameter.per_bin,
        pull = (best.values[i] - centre) / width, constraint = best.errors[i] / width })
    elseif not parameter.fixed and i ~= best.model.poi then
      table.insert(free, { name = parameter.name, value = best.values[i], error = best.errors[i] })
    end
  end
  return free, constrained
end

---The nearest minimum with one parameter held at a value, or at its bound if that comes first.
---@param best perigee.Minimum
---@param index integer
---@param value number
---@return number? nll, number[]? values
local function held_at(best, index, value)
  local start, parameter = tables.append({}, best.values), best.model.parameters[index]
  start[index] =
    math.max(parameter.low, index == best.model.poi and value or math.min(value, parameter.high))
  return best.model.likelihood:refit(best.data, start, { [index] = true })
end

---The signal strength at which -2 log L has risen by 1.
---@param best perigee.Minimum
---@param sign integer
---@return number? nil if a bound comes first
local function crossing(best, sign)
  local poi = best.model.poi
  local mu, room =
    best.values[poi], sign > 0 and math.huge or best.values[poi] - best.model.parameters[poi].low
  local inner, outer, step = 0, math.huge, math.min(best.errors[poi], room)
  for _ = 1, 60 do
    local nll = held_at(best, poi, mu + sign * step)
    local rise = nll and math.sqrt(2 * math.max(nll - best.nll, 0)) or math.huge
    if math.abs(rise - 1) < 1e-5 then return mu + sign * step end
    if rise < 1 and step == room then return nil end
    if rise < 1 then inner = step else outer = step end
    step = step / math.max(rise, 0.25)
    step = math.min(step > inner and step < outer and step or (inner + outer) / 2, room)
  end
end

---@param best perigee.Minimum
---@return table the signal strength, with its interval, and its error from the counts alone
function pulls.strength(best)
  local poi, constrained = best.model.poi, {}
  for i, parameter in ipairs(best.model.parameters) do
    constrained[i] = i ~= poi and parameter.constraint and true or nil
  end
  local statistical = variances_of(best, { { [poi] = 1 } }, constrained)
  return { value = best.values[poi], error = best.errors[poi], low = crossing(best, -1),
    high = crossing(best, 1), stat_error = statistical and math.sqrt(statistical[1]) }
end

---The parameters that get an impact. Of single bins, those most correlated with the strength.
---@param best perigee.Minimum
---@return integer[]
local function candidates(best)
  local poi, chosen, of_bins, sums, linear = best.model.poi, {}, {}, {}, {}
  for i, parameter in ipairs(best.model.parameters) do
    if i ~= poi and not parameter.fixed then
      table.insert(parameter.per_bin and of_bins or chosen, i)
    end
  end
  for k, i in ipairs(of_bins) do
    sums[k] = { [i] = 1 / best.errors[i], [poi] = 1 / best.errors[poi] }
  end
  for k, variance in ipairs(variances_of(best, sums)) do
    linear[of_bins[k]] = math.abs(variance / 2 - 1)
  end
  table.sort(of_bins, function(a, b)
    return linear[a] > linear[b] or linear[a] == linear[b] and a < b
  end)
  return table.move(of_bins, 1, math.min(#of_bins, LEADING_OF_BINS), #chosen + 1, chosen)
end

---How far the signal strength moves when each parameter is held one error up or down.
---@param best perigee.Minimum
---@return table[] from the largest down; an impact whose fit fails is absent
function pulls.impacts(best)
  local poi, impacts, sizes = best.model.poi, {}, {}
  for k, i in ipairs(candidates(best)) do
    local parameter = best.model.parameters[i]
    local width = select(2, pulls.prior(parameter))
    local function shift(by)
      local _, values = held_at(best, i, best.values[i] + by)
      return values and values[poi] - best.values[poi]
    end
    local impact =
      { name = parameter.name, up = shift(best.errors[i]), down = shift(-best.errors[i]) }
    if width > 0 then impact.prefit_up, impact.prefit_down = shift(width), shift(-width) end
    impacts[k], sizes[impact] =
      impact, math.max(math.abs(impact.up or 0), math.abs(impact.down or 0))
  end
  table.sort(impacts, function(a, b)
    return sizes[a] > sizes[b] or sizes[a] == sizes[b] and a.name < b.name
  end)
  return impacts
end

---Gives each sum its `error`. A parameter that was not fitted has its width from before the fit.
---@param model perigee.Model
---@param sums table[] each with its `slopes`, by parameter
---@param best? perigee.Minimum
---@param fitted table<integer, integer> where the fit has each of the model's parameters
local function add_errors(model, sums, best, fitted)
  local within, beyond = {}, {}
  for k, sum in ipairs(sums) do
    within[k], beyond[k] = {}, 0
    for _, i in ipairs(sum.order) do
      if fitted[i] then
        within[k][fitted[i]] = sum.slopes[i]
      else
        beyond[k] = beyond[k] + (sum.slopes[i] * select(2, pulls.prior(model.parameters[i]))) ^ 2
      end
    end
  end
  local variances = best and variances_of(best, within) or {}
  for k, sum in ipairs(sums) do
    sum.error, sum.slopes, sum.order = math.sqrt(beyond[k] + (variances[k] or 0)), nil, nil
  end
end

---@alias perigee.Estimate { value: number, error: number }

---@class perigee.Yields of one channel
---@field total perigee.Estimate
---@field samples table<string, { value: number, error: number, bins: number[] }>
---@field bins perigee.Estimate[]

---The yields of each channel, with errors by linear propagation.
---@param model perigee.Model which may have channels and parameters that were not fitted
---@param mu number before the fit
---@param best? perigee.Minimum without it, the yields are those before the fit
---@return table<string, perigee.Yields>
function pulls.yields(model, mu, best)
  local places, fitted, values = {}, {}, {}
  for i, parameter in ipairs(best and best.model.parameters or {}) do places[parameter.name] = i end
  for i, parameter in ipairs(model.parameters) do
    fitted[i] = places[parameter.name]
    values[i] =
      fitted[i] and best.values[fitted[i]] or i == model.poi and mu or pulls.prior(parameter)
  end
  local channels, sums = {}, {}
  local function sum_at(owner, key)
    if not owner[key] then
      owner[key] = { value = 0, slopes = {}, order = {} }
      sums[#sums + 1] = owner[key]
    end
    return owner[key]
  end
  for k, found in ipairs(model.likelihood:slopes(values)) do
    local yield = model.yields[k]
    local bin, slopes = model.bins[yield.bin], {}
    local channel = channels[bin.channel] or { samples = {}, bins = {} }
    local sample = sum_at(channel.samples, yield.sample)
    channels[bin.channel], sample.bins = channel, sample.bins or {}
    sample.bins[bin.number] = found[1]
    for _, sum in ipairs { sum_at(channel, "total"), sample, sum_at(channel.bins, bin.number) } do
      sum.value = sum.value + found[1]
      for m, modifier in ipairs(yield) do
        local i = modifier.parameter
        slopes[i] = slopes[i] or m -- two modifiers may share a parameter, whose slope each gives
        if not sum.slopes[i] then table.insert(sum.order, i) end
        sum.slopes[i] = (sum.slopes[i] or 0) + (slopes[i] == m and found[m + 1] or 0)
      end
    end
  end
  add_errors(model, sums, best, fitted)
  return channels
end

return pulls
