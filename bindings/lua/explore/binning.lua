-- Chooses sensible bins for a quantity from its first values.
local check = require "perigee.base.check"
local query = require "perigee.explore.query"
local ruler = require "perigee.explore.ruler"
local tables = require "perigee.base.tables"

local binning = {}

local SAMPLE_SIZE, FAR_TAIL = 4000, 0.004
local MOST_BINS = { 50, 20 } -- on each of one or two axes
local MOST_COUNTS = 40 -- whole numbers get a bin each, up to this many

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

---@param numbers number[] sorted
---@param spec table
---@return number low, number high without the far tails, and from zero if that is near
local function range_of(numbers, spec)
  local tail = math.floor(#numbers * FAR_TAIL)
  local low, high = spec.from or numbers[1 + tail] or 0, spec.to or numbers[#numbers - tail] or 1
  if high <= low then
    local margin = math.max(1, math.abs(low) / 10)
    return spec.from or high - margin, spec.to or low + margin
  end
  return not spec.from and low > 0 and low < high / 8 and 0 or low, high
end

---@param ds perigee.DatasetState
---@param rule perigee.Rule
---@return string[] as the expression names them, and then by the alphabet
local function categories_of(ds, rule)
  local names, places = query.texts(ds, rule, MOST_COUNTS), {}
  if #names > MOST_COUNTS then check.fail("it has more than %d categories", MOST_COUNTS) end
  for i, name in ipairs(names) do
    places[name] = rule.label:find("['\"]" .. name:gsub("%p", "%%%0") .. "['\"]") or #rule.label + i
  end
  table.sort(names, function(a, b) return places[a] < places[b] end)
  return names
end

---Fills in what a histogram's spec leaves open.
---@param ds perigee.DatasetState
---@param rule perigee.Rule
---@param spec table
---@param n_axes integer
---@return table
function binning.complete(ds, rule, spec, n_axes)
  spec = tables.merged({ label = rule.label }, spec)
  if spec.edges or spec.categories or spec.reference
    and not (spec.bins or spec.from or spec.to) then
    return spec
  end
  if spec.from and spec.to then return tables.merged({ bins = 30 }, spec) end

  local values, samples = {}, query.each(ds)
  for _, sample in ipairs(samples) do
    tables.append(values, query.values(sample, rule, math.ceil(SAMPLE_SIZE / #samples)))
  end
  for _, value in ipairs(values) do
    if type(value) == "string" then
      return tables.merged(spec, { categories = categories_of(ds, rule) })
    end
  end
  local numbers, whole = sorted_numbers(values)
  local least, most = numbers[1] or 0, numbers[#numbers] or 0
  if whole and most - least < MOST_COUNTS and not (spec.bins or spec.from or spec.to) then
    local bins = math.tointeger(most - least) + 2
    return tables.merged(spec, { bins = bins, from = least - 0.5, to = most + 1.5 })
  end
  local low, high = range_of(numbers, spec)
  local wanted = spec.bins or math.min(MOST_BINS[n_axes], 8 + 2 * math.floor(math.sqrt(#numbers)))
  local width = ruler.round_up((high - low) / wanted)
  local from = spec.from or math.floor(low / width) * width
  local to = spec.to or (high // width + 1) * width
  local bins = math.max(1, math.floor((to - from) / width + 0.5))
  return tables.merged({ bins = bins, from = from, to = to }, spec)
end

return binning
