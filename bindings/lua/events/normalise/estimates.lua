-- Several estimates of one cross section: whether they agree, and their average.
local estimates = {}

---@alias perigee.Stated { xsec: number, error?: number }

---@class perigee.Rate
---@field xsec? number pb
---@field error? number
---@field from? string where it comes from
---@field is_mean? boolean of the weights
---@field derived? boolean no file states it as it is
---@field doubts { text: string, moot?: boolean }[] a `moot` one goes if a cross section is given

estimates.ADD_THEM =
  "--add-processes adds files that are given one by one, as do the samples of a study"

---@param rate perigee.Rate
---@param moot boolean
---@param format string
function estimates.doubt(rate, moot, format, ...)
  table.insert(rate.doubts, { text = format:format(...), moot = moot or nil })
end

---The two estimates that are furthest apart, if they cannot be of one process.
---@param all perigee.Stated[]
---@return table? low, table? high
function estimates.disagreement(all)
  local sigmas = 2 + math.sqrt(2 * math.log(math.max(#all, 1))) -- more runs spread further
  local function edge(one, side)
    local size = math.abs(one.xsec)
    local error = (one.error or 0) > 0 and math.max(one.error, 0.002 * size) or 0.01 * size
    return one.xsec + side * sigmas * error
  end
  local low, high = all[1], all[1]
  for _, one in ipairs(all) do
    low, high =
      edge(one, 1) < edge(low, 1) and one or low, edge(one, -1) > edge(high, -1) and one or high
  end
  if low and edge(high, -1) > edge(low, 1) then return low, high end
end

---@param all table[] each with its `share`
---@return number xsec, number? error
local function average(all)
  local sum, variance, shares, alike = 0, 0, 0, true
  for _, one in ipairs(all) do
    sum, shares = sum + one.share * one.xsec, shares + one.share
    variance = variance and one.error and variance + (one.share * one.error) ^ 2
    alike = alike and one.xsec == all[1].xsec
  end
  if alike or shares == 0 then return all[1].xsec, all[1].error end
  return sum / shares, variance and math.sqrt(variance) / shares
end

---Several runs of one process have their average. Of several processes that would be wrong.
---@param rate perigee.Rate
---@param all table[]
---@param where fun(low: table, high: table): string
function estimates.join(rate, all, where)
  rate.xsec, rate.error = average(all)
  local low, high = estimates.disagreement(all)
  if not low then return end
  -- Errors that are unstated, or come from the weights, leave room for more.
  local is_sure = (low.error or 0) > 0 and (high.error or 0) > 0
  local is_far = high.xsec - low.xsec > (is_sure and 0.1 or 0.5) * math.abs(high.xsec)
    and not (low.is_mean or high.is_mean)
  estimates.doubt(rate, false, "%s have cross sections of %.4g and %.4g pb, %s; %s",
    where(low, high), low.xsec,
    high.xsec, is_far and "so they are not of one process and cannot be averaged"
    or "too far apart for their errors: their average is wrong if they are of two processes",
    estimates.ADD_THEM)
  if is_far then rate.xsec, rate.error = nil, nil end
end

return estimates
