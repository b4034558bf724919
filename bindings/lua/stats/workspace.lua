-- Reads a pyhf workspace (schema 1.0.0) into the parameters and yields of a likelihood, with
-- pyhf's defaults. Every fault is named by its channel, sample and modifier.
local check = require "perigee.base.check"
local tables = require "perigee.base.tables"

local workspace = {}

-- For each type of modifier: its parameter's defaults, and whether each bin has its own.
local KINDS = {
  normfactor = { start = 1, low = 0, high = 10 },
  shapefactor = { start = 1, low = 0, high = 10, per_bin = true },
  lumi = { start = 1, low = 0, high = 10, constraint = "gaussian", auxiliary = 1 },
  normsys = { start = 0, low = -5, high = 5, constraint = "gaussian", width = 1, auxiliary = 0 },
  shapesys = { start = 1, low = 1e-10, high = 10, constraint = "poisson", per_bin = true },
  staterror = { start = 1, low = 1e-10, high = 10, constraint = "gaussian", auxiliary = 1,
    per_bin = true },
}
KINDS.histosys = KINDS.normsys -- these two may share a parameter

---@param value any
---@return boolean
local function is_finite(value)
  return type(value) == "number" and math.abs(value) < math.huge
end

---@param what string
---@param list any
---@param size? integer
---@return number[]
local function numbers(what, list, size)
  if type(list) ~= "table" or #list == 0 then check.fail("%s must be a list of numbers", what) end
  if size and #list ~= size then check.fail("%s has %d values, not %d", what, #list, size) end
  for i, value in ipairs(list) do
    if not is_finite(value) then check.fail("%s: item %d is not a finite number", what, i) end
  end
  return list
end

---Calls `action` on each of a list of named things, and puts the name before any error.
---@param what string
---@param list any
---@param action fun(item: table)
---@param repeats? boolean
local function each_named(what, list, action, repeats)
  if type(list) ~= "table" then check.fail("the list of %ss is missing", what) end
  local seen = {}
  for i, item in ipairs(list) do
    if type(item) ~= "table" or type(item.name) ~= "string" then
      check.fail("%s %d has no name", what, i)
    end
    if seen[item.name] and not repeats then
      check.fail("two %ss are named '%s'", what, item.name)
    end
    seen[item.name] = true
    check.within(("%s '%s'"):format(what, item.name), action, item)
  end
end

---The parameters that a modifier's name stands for, made on first use.
---@param sets table<string, table>
---@param modifier table
---@param channel table
---@return table set, integer offset of the channel's first bin in it
local function parameters_of(sets, modifier, channel)
  local kind = KINDS[modifier.type] or check.fail("%s", check.unknown("type", modifier.type, KINDS))
  local set = sets[modifier.name]
  if set and set.kind ~= kind then
    check.fail "the name is also used by a modifier of another type"
  end
  if set and modifier.type == "shapesys" then check.fail "a shapesys cannot be shared" end
  set = set or { kind = kind, offsets = {} }
  sets[modifier.name] = set
  local size = kind.per_bin and channel.size or 1
  -- A staterror has separate parameters in each channel.
  local owner = modifier.type == "staterror" and channel.name or ""
  if not set.offsets[owner] then
    set.offsets[owner] = #set
    for _ = 1, size do set[#set + 1] = tables.merged(kind, { nominal = 0, variance = 0 }) end
  elseif owner == "" and #set ~= size then
    check.fail("it is shared by channels of %d and %d bins", #set, size)
  end
  return set, set.offsets[owner]
end

---@param sets table<string, table>
---@param modifier table
---@param channel table
---@param yields table[] the sample's, by bin
local function add_modifier(sets, modifier, channel, yields)
  local set, offset = parameters_of(sets, modifier, channel)
  local form, data = modifier.type, type(modifier.data) == "table" and modifier.data or {}
  if form == "normsys" and not (is_finite(data.hi) and is_finite(data.lo) and data.hi > 0
      and data.lo > 0) then
    check.fail "'hi' and 'lo' must be positive numbers"
  elseif form == "histosys" then
    numbers("hi_data", data.hi_data, #yields)
    numbers("lo_data", data.lo_data, #yields)
  elseif set.kind.per_bin and set.kind.constraint then
    numbers("data", data, #yields)
  end
  for bin, yield in ipairs(yields) do
    local parameter = set[set.kind.per_bin and offset + bin or 1]
    local entry = { of = parameter }
    if form == "normsys" then
      entry.effect, entry.up, entry.down = "norm", data.hi, data.lo
    elseif form == "histosys" then
      entry.effect = "shape"
      entry.up, entry.down = data.hi_data[bin] - yield.nominal, data.lo_data[bin] - yield.nominal
    elseif set.kind.per_bin and set.kind.constraint then
      if data[bin] < 0 then check.fail("the uncertainty of bin %d is negative", bin) end
      parameter.nominal = parameter.nominal + yield.nominal
      parameter.variance = parameter.variance + data[bin] ^ 2
    end
    yield[#yield + 1] = entry
  end
end

---Gives the parameters of simulation statistics their widths. One with nothing to vary is fixed.
---@param set table
local function finish_widths(set)
  for _, parameter in ipairs(set.kind.per_bin and set.kind.constraint and set or {}) do
    parameter.fixed = not (parameter.nominal > 0 and parameter.variance > 0)
    local relative = parameter.fixed and 1 or math.sqrt(parameter.variance) / parameter.nominal
    parameter.width = parameter.constraint == "poisson" and 1 / relative ^ 2 or relative
    parameter.auxiliary = parameter.auxiliary or parameter.width
  end
end

local SETTINGS = { inits = "start", auxdata = "auxiliary", sigmas = "width", factors = "width" }

---@param set table
---@param settings table an entry of a measurement's parameters
local function apply_settings(set, settings)
  check.fields("settings", settings, { name = "string", inits = "table", bounds = "table",
    auxdata = "table", sigmas = "table", factors = "table", fixed = "boolean" })
  for i, parameter in ipairs(set) do
    for key, field in pairs(SETTINGS) do
      if settings[key] then parameter[field] = numbers(key, settings[key], #set)[i] end
    end
    if settings.bounds then
      parameter.low, parameter.high = table.unpack(numbers("bounds", settings.bounds[i], 2))
    end
    if settings.fixed ~= nil then parameter.fixed = settings.fixed end
    if not (parameter.low <= parameter.start and parameter.start <= parameter.high) then
      check.fail("it starts at %g, outside its bounds", parameter.start)
    end
    if (parameter.width or 1) <= 0 then check.fail "its sigmas or factors must be positive" end
  end
end

---@param spec table
---@param name? string
---@return table
local function measurement_of(spec, name)
  local names, found = {}, nil
  each_named("measurement", spec.measurements, function(measurement)
    names[#names + 1] = measurement.name
    if measurement.name == (name or names[1]) then found = measurement end
  end)
  if not found then check.fail("%s", check.unknown("measurement", name or "", names)) end
  if type(found.config) ~= "table" then check.fail("measurement '%s' has no config", found.name) end
  return found.config
end

---@param spec table
---@return table[] channels sorted by name, as pyhf orders them: { name, size, observed, samples }
local function channels_of(spec)
  local observed, channels = {}, {}
  each_named("observation", spec.observations, function(observation)
    observed[observation.name] = numbers("data", observation.data)
    for bin, count in ipairs(observation.data) do
      if count < 0 then check.fail("bin %d is negative", bin) end
    end
  end)
  each_named("channel", spec.channels, function(channel)
    local counts = observed[channel.name] or check.fail "it has no observation"
    channels[#channels + 1] = { name = channel.name, size = #counts, observed = counts,
      samples = channel.samples }
  end)
  if not channels[1] then check.fail "there are no channels" end
  table.sort(channels, function(a, b) return a.name < b.name end)
  return channels
end

---@param sets table<string, table>
---@return table[] parameters those of single bins first, which keeps fits sparse
local function in_fit_order(sets)
  local parameters = {}
  for _, per_bin in ipairs { true, false } do
    for _, name in ipairs(tables.keys(sets)) do
      local is_due = (sets[name].kind.per_bin or false) == per_bin
      for i, parameter in ipairs(is_due and sets[name] or {}) do
        if parameter.constraint and not parameter.width then
          check.fail("the measurement must give '%s' its sigmas", name)
        end
        parameters[#parameters + 1] = parameter
        parameter.index = #parameters
        parameter.name = per_bin and ("%s[%d]"):format(name, i - 1) or name
      end
    end
  end
  return parameters
end

---The yields of samples that the signal strength multiplies are marked `templated`.
---@param spec table
---@param measurement? string the first unless given
---@return { parameters: table[], yields: table[], poi: integer, data: number[], bins: table[] }
function workspace.read(spec, measurement)
  if type(spec) ~= "table" or not spec.channels then check.fail "it is not a pyhf workspace" end
  local config, sets, bins, data = measurement_of(spec, measurement), {}, {}, {}
  each_named("channel", channels_of(spec), function(channel)
    local first = #bins
    for i, count in ipairs(channel.observed) do
      bins[first + i], data[first + i] = { channel = channel.name, number = i }, count
    end
    each_named("sample", channel.samples, function(sample)
      local yields = {}
      for i, nominal in ipairs(numbers("data", sample.data, channel.size)) do
        yields[i] = { bin = first + i, nominal = nominal, sample = sample.name }
        table.insert(bins[first + i], yields[i])
      end
      each_named("modifier", sample.modifiers, function(modifier)
        add_modifier(sets, modifier, channel, yields)
      end, true)
    end)
    if not bins[#bins][1] then check.fail "it has no samples" end
  end)

  for _, set in pairs(sets) do
    finish_widths(set)
  end
  -- Settings may name parameters that only a patch would add.
  each_named("parameter", config.parameters or {}, function(settings)
    if sets[settings.name] then apply_settings(sets[settings.name], settings) end
  end)
  local poi = sets[config.poi]
    or check.fail("%s (a workspace of background alone needs its signal)",
    check.unknown("parameter of interest", config.poi, sets))
  if #poi > 1 then check.fail("the parameter of interest '%s' has several values", config.poi) end

  local parameters, yields = in_fit_order(sets), {}
  for _, parameter in ipairs(parameters) do data[#data + 1] = parameter.auxiliary or 0 end
  for _, bin in ipairs(bins) do tables.append(yields, bin) end
  for _, yield in ipairs(yields) do
    for _, entry in ipairs(yield) do
      entry.parameter = entry.of.index
      yield.templated = yield.templated or entry.of == poi[1]
    end
  end
  return { parameters = parameters, yields = yields, poi = poi[1].index, data = data, bins = bins }
end

return workspace
