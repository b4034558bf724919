-- Chooses sensible bins for a quantity from its first values.
local check = require "perigee.check"
local query = require "perigee.explore.query"

local binning = {}

local SAMPLE_SIZE, FAR_TAIL = 4000, 0.004

---The round number, 1, 2, 2.5 or 5 times a power of ten, that is next above.
---@param size number
---@return number
function binning.round_up(size)
  local decade = 10.0 ^ math.floor(math.log(size, 10))
  for _, step in ipairs { 1, 2, 2.5, 5 } do
    if step * decade >= size * (1 - 1e-9) then return step * decade end
  end
  return 10 * decade
end

---@param values any[]
---@return number[] the finite ones, sorted
---@return boolean whole
local function sorted_numbers(values)
  local numbers, whole = {}, true
  for _, value in ipairs(values) do
    if type(value) == "number" and math.abs(value + 0.0) < math.huge then
      numbers[#numbers + 1], whole = value, whole and value % 1 == 0
    end
  end
  table.sort(numbers)
  return numbers, whole
end

---Fills in what a histogram's spec leaves open.
---@param ds perigee.DatasetState
---@param rule perigee.Rule
---@param spec table
---@param n_axes integer
---@return table
function binning.complete(ds, rule, spec, n_axes)
  spec = check.merged({ label = rule.label }, spec)
  if spec.edges or spec.from and spec.to then
    return check.merged({ bins = not spec.edges and 30 or nil }, spec)
  end
  local numbers, whole = sorted_numbers(query.values(ds, rule, SAMPLE_SIZE))
  local tail = math.floor(#numbers * FAR_TAIL)
  local low, high = spec.from or numbers[1 + tail] or 0, spec.to or numbers[#numbers - tail] or 1
  if whole and high - low < 30 and not (spec.bins or spec.from or spec.to) then
    low, high = numbers[1] or low, math.min(numbers[#numbers] or high, high + 5)
    return check.merged(spec,
      { bins = math.tointeger(high - low) + 2, from = low - 0.5, to = high + 1.5 })
  end
  if high <= low then
    low, high = spec.from or high - math.max(1, math.abs(high) / 10), spec.to
      or low + math.max(1, math.abs(low) / 10)
  end
  if not spec.from and low > 0 and low < high / 8 then low = 0 end
  local wanted = spec.bins
    or math.min(n_axes == 2 and 20 or 50, 8 + 2 * math.floor(math.sqrt(#numbers)))
  local width = binning.round_up((high - low) / wanted)
  local from, to = spec.from or math.floor(low / width) * width, spec.to
    or (high // width + 1) * width
  return check.merged({ bins = math.max(1, math.floor((to - from) / width + 0.5)), from = from,
    to = to }, spec)
end

return binning
