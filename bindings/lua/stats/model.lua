-- A pyhf workspace as a likelihood, with its fits and tests.
local check = require "perigee.base.check"
local core = require "perigee.core.stats"
local doubts = require "perigee.stats.doubts"
local tables = require "perigee.base.tables"
local workspace = require "perigee.stats.workspace"

local model = {}
local methods = {}
local Model = { __index = methods, __metatable = "perigee.Model" }

local TOYS = { toys = "integer", seed = "integer" }

---@param self perigee.Model
---@param mu number
---@return number[]
local function expectation(self, mu)
  local values = {}
  for i, parameter in ipairs(self.parameters) do values[i] = parameter.start end
  values[self.poi] = mu
  return self.likelihood:expected(values)
end

---Says which bins are empty or negative.
---@param self perigee.Model
---@return string[]
function model.odd_bins(self)
  local notes = {}
  for i, bin in ipairs(self.bins) do
    local place = ("%s, bin %d"):format(bin.channel, bin.number)
    for _, yield in ipairs(bin) do
      if yield.nominal < 0 then
        notes[#notes + 1] = ("%s: %s is negative (%g)"):format(place, yield.sample, yield.nominal)
      end
    end
    if self.background[i] <= 0 then
      notes[#notes + 1] = ("%s: no background is expected, and %g events are seen"):format(place,
        self.data[i])
    end
  end
  return notes
end

---The same, and whether the signal strength suits the tests.
---@param self perigee.Model
---@return string[]
local function inspect(self)
  local notes, strength = model.odd_bins(self), self.parameters[self.poi]
  if strength.low ~= 0 then
    notes[#notes + 1] = ("the tests assume that the signal strength is bounded at 0, and '%s' is "
      .. "bounded at %g"):format(strength.name, strength.low)
  end
  return notes
end

---@param spec table a pyhf workspace
---@param measurement? string
---@return perigee.Model
function model.new(spec, measurement)
  local self = workspace.read(spec, measurement)
  self.likelihood = core.likelihood(self.parameters, self.yields, self.poi)
  local without, with = expectation(self, 0), expectation(self, 1)
  self.background, self.signal = {}, {}
  for i = 1, #self.bins do self.background[i], self.signal[i] = without[i], with[i] - without[i] end
  self.notes = inspect(self)
  return setmetatable(self, Model)
end

---The data set that is expected from the background and the given signal in each bin.
---@param self perigee.Model
---@param signal number[]
---@return number[]
function model.with_signal(self, signal)
  local data = expectation(self, 0)
  for bin, value in ipairs(signal) do data[bin] = data[bin] + value end
  return data
end

---@param mu? number
---@return { mu: number, nll: number, values: table, errors: table?, notes: string[] }
function methods:fit(mu)
  local nll, values, errors = self.likelihood:fit(self.data, mu)
  local result = { mu = values[self.poi], nll = nll, values = {}, errors = errors and {},
    notes = doubts.of_fit(self, values, errors) }
  for i, parameter in ipairs(self.parameters) do
    result.values[parameter.name] = values[i]
    if errors then result.errors[parameter.name] = errors[i] end
  end
  return result
end

---@param mu? number
---@param options? table
---@return perigee.Banded
function methods:cls(mu, options)
  options = check.fields("options", options or {}, TOYS)
  local cls, support = self.likelihood:cls(self.data, mu or 1, options.toys, options.seed)
  cls.notes = doubts.of_cls(self, cls, support)
  return cls
end

---@param options? table
---@return perigee.Banded
function methods:limit(options)
  options = check.fields("options", options or {}, tables.merged(TOYS, { confidence = "number" }))
  local confidence = options.confidence or 0.95
  if not (confidence > 0 and confidence < 1) then
    check.fail "the confidence must lie within 0 and 1"
  end
  local alpha = 1 - confidence
  local limit, support = self.likelihood:limit(self.data, alpha, options.toys, options.seed)
  limit.notes = doubts.of_limit(self, limit, support, alpha, options.toys)
  return limit
end

---@param options? table
---@return { significance: number, p: number, notes: string[] }
function methods:discovery(options)
  options = check.fields("options", options or {}, TOYS)
  local found = self.likelihood:discovery(self.data, options.toys, options.seed)
  found.notes = doubts.of_discovery(self, found)
  return found
end

---@param lumi_factor? number
---@return number
function methods:expected_significance(lumi_factor)
  return self.likelihood:significance(self.data, lumi_factor or 1)
end

---@param significance? number
---@return number
function methods:lumi_factor_for(significance)
  return self.likelihood:exposure_for(self.data, significance or 5)
end

---The background of the single bin whose likelihood ratio would be as skewed as this model's.
---@param mu number
---@return number
function methods:effective_background(mu)
  local second, third = 0, 0
  for i, background in ipairs(self.background) do
    if self.signal[i] > 0 then
      if background <= 0 then return 0 end
      local weight = math.log(1 + mu * self.signal[i] / background)
      second, third = second + background * weight ^ 2, third + background * weight ^ 3
    end
  end
  return third > 0 and second ^ 3 / third ^ 2 or math.huge
end

return model
