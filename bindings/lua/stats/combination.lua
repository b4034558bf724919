-- Writes the likelihood of a run's channels as a pyhf workspace.
local bands = require "perigee.results.bands"
local check = require "perigee.base.check"
local json = require "perigee.base.json"
local tables = require "perigee.base.tables"
local yields = require "perigee.stats.yields"

local combination = {}

combination.DEFAULTS = { lumi_error = 0.02, background_error = 0.2, signal_error = 0,
  max_bin_error = 0.3 }

combination.OPTIONS = { signal = "string|table", channels = "table", lumi = "number",
  lumi_error = "number", background_error = "number", signal_error = "number",
  max_bin_error = "number" }

---@param sample table of a workspace
---@param name string
---@param kind string
---@param data? table
local function modify(sample, name, kind, data)
  table.insert(sample.modifiers, { name = name, type = kind, data = data or json.null })
end

---Adds a log-normal uncertainty on a sample's rate, unless it is zero.
---@param sample table
---@param name string
---@param size number
function combination.vary_rate(sample, name, size)
  if size > 0 then modify(sample, name, "normsys", { hi = 1 + size, lo = 1 / (1 + size) }) end
end

---One up and one down shape from a group of variations. One is mirrored, and two that go opposite
---ways are taken as they are, so that "up" means the same in every sample. Others give their band.
---@param group perigee.Uncertainty
---@param nominal number[]
---@return table
local function shape_of(group, nominal)
  local band, first, second = bands.band(group, nominal), table.unpack(group.members, 1, 2)
  local up, down = band.high, band.low
  if group.rule == "envelope" and not second then
    up, down = first.values, {}
    for bin, value in ipairs(nominal) do down[bin] = 2 * value - up[bin] end
    if first.place == -1 then up, down = down, up end
  elseif group.rule == "envelope" and #group.members == 2
    and not (first.place and first.place == second.place) then
    up, down = second.values, first.values
    if first.place == 1 or second.place == -1 then up, down = down, up end
  end
  local shape = { hi_data = {}, lo_data = {} }
  for bin in ipairs(nominal) do
    shape.hi_data[bin], shape.lo_data[bin] = math.max(up[bin], 0), math.max(down[bin], 0)
  end
  return shape
end

-- Weights for what is the same in every process. Each process has its own missing orders.
local SHARED = { alphas = true, isr = true, fsr = true }

---@param sample table
---@param binned perigee.Binned
---@param starts integer[]
local function vary_shape(sample, binned, starts)
  local varied = {}
  for i, one in ipairs(binned.variations) do
    varied[i] = tables.merged(one, { values = yields.grouped(one.values, starts) })
  end
  local groups = bands.grouped(varied)
  for _, name in ipairs(tables.keys(groups)) do
    local group = groups[name]
    local owner = (group.kind ~= "weight" or SHARED[name]) and ""
      or group.set and " set " .. group.set or " of " .. sample.name
    modify(sample, name .. owner, "histosys", shape_of(group, sample.data))
  end
end

---@class perigee.ChannelPlan
---@field name string
---@field starts integer[] how its bins are grouped
---@field notes string[]
---@field options table

---A sample of the workspace. Its negative bins are set to zero, and noted.
---@param plan perigee.ChannelPlan
---@param name string
---@param binned perigee.Binned
---@param is_signal boolean
---@return table
local function sample_of(plan, name, binned, is_signal)
  local sample = { name = name, data = yields.grouped(binned.values, plan.starts), modifiers = {} }
  local errors = yields.grouped(binned.variances, plan.starts)
  for bin, value in ipairs(sample.data) do
    if value < 0 then
      table.insert(plan.notes, ("%s, bin %d: %s is negative (%.3g), and is taken as zero"):format(
        plan.name, bin, name, value))
    end
    sample.data[bin], errors[bin] = math.max(value, 0), math.sqrt(errors[bin])
  end
  if is_signal then
    modify(sample, "mu", "normfactor")
    combination.vary_rate(sample, "signal rate", plan.options.signal_error)
  else
    combination.vary_rate(sample, ("%s rate in %s"):format(name, plan.analysis),
      plan.options.background_error)
  end
  if plan.options.lumi_error > 0 then modify(sample, "lumi", "lumi") end
  modify(sample, ("%s statistics in %s"):format(is_signal and "signal" or "background", plan.name),
    "staterror", errors)
  vary_shape(sample, binned, plan.starts)
  local left_out = (binned.unknown or 0) > 0
    and ("%s: %d of its weights are of unknown kind, and left out"):format(name, binned.unknown)
  if left_out and not tables.find(plan.notes, left_out) then
    table.insert(plan.notes, left_out)
  end
  return sample
end

---Groups bins until the simulated background in each is known well enough.
---@param values number[]
---@param variances number[]
---@param max_error number
---@return integer[]
local function reliable_groups(values, variances, max_error)
  return yields.groups(#values, function(first, last)
    local sum = yields.total(values, first, last)
    return sum > 0 and math.sqrt(yields.total(variances, first, last)) <= max_error * sum
  end)
end

---A channel of the workspace with its backgrounds, and the plan by which to add signals.
---@param results table
---@param channel perigee.Channel
---@param options table
---@param notes string[]
---@param starts? integer[] the grouping of bins, unless the background is to decide
---@return table channel, perigee.ChannelPlan
function combination.backgrounds(results, channel, options, notes, starts)
  local names = yields.samples(results, "background", { channel })
  if not names[1] then check.fail("%s was run on no background", channel.analysis) end
  if #names < #yields.samples(results, "background") then
    notes[#notes + 1] = ("%s: its only backgrounds are %s"):format(channel.name,
      table.concat(names, ", "))
  end
  local values, variances = yields.summed(results, channel, names, options.lumi)
  local plan = tables.merged(channel, { notes = notes, options = options,
    starts = starts or reliable_groups(values, variances, options.max_bin_error) })
  if not starts and #plan.starts <= #values then
    notes[#notes + 1] =
      ("%s: %d bins are joined into %d, so that none is empty or poorly simulated")
      :format(channel.name, #values, #plan.starts - 1)
  end
  local samples, assumed = {}, 0
  for i, name in ipairs(names) do
    local binned = yields.binned(results, channel, name, options.lumi)
    if yields.total(values) <= 0 then
      local bins = #values
      for bin = 1, bins do
        binned.values[bin] = binned.one_event / bins
        binned.variances[bin] = binned.one_event ^ 2 / bins
      end
      binned.variations = {}
      assumed = assumed + binned.one_event
    end
    samples[i] = sample_of(plan, name, binned, false)
  end
  if assumed > 0 then
    notes[#notes + 1] = ("%s: no simulated background is left, so one event of each sample is "
      .. "assumed (%.3g in all)"):format(channel.name, assumed)
  end
  return { name = channel.name, samples = samples }, plan
end

---A signal sample whose yields will come from templates.
---@param bins integer
---@return table
function combination.blank_signal(bins)
  local sample = { name = "signal", data = {}, modifiers = {} }
  for bin = 1, bins do sample.data[bin] = 0 end
  modify(sample, "mu", "normfactor")
  return sample
end

---@param channels table[] of the workspace; each may hold its `observed` counts
---@param options table
---@param fixed? boolean holds the signal strength at 1 in template scans
---@return table workspace in which a channel without data observes its background
function combination.assemble(channels, options, fixed)
  local observations, settings = {}, { { name = "mu", fixed = fixed, bounds = { { 0, 100 } } } }
  for i, channel in ipairs(channels) do
    local counts = channel.observed or {}
    for _, sample in ipairs(channel.observed and {} or channel.samples) do
      for bin, value in ipairs(sample.modifiers[1].name ~= "mu" and sample.data or {}) do
        counts[bin] = (counts[bin] or 0) + value
      end
    end
    observations[i], channel.observed = { name = channel.name, data = counts }, nil
  end
  if options.lumi_error > 0 then
    settings[2] = { name = "lumi", auxdata = { 1 }, inits = { 1 }, sigmas = { options.lumi_error },
      bounds = { { math.max(1 - 5 * options.lumi_error, 0.01), 1 + 5 * options.lumi_error } } }
  end
  return { version = "1.0.0", channels = channels, observations = observations,
    measurements = { { name = "measurement", config = { poi = "mu", parameters = settings } } } }
end

---Counts of the samples whose role is data, or nil if there are none.
---@param results table
---@param channel perigee.Channel
---@param options table
---@param starts integer[]
---@return number[]?
function combination.observed(results, channel, options, starts)
  local data = yields.samples(results, "data")
  if not data[1] then return nil end
  if (options.lumi or results.lumi) ~= results.lumi then
    check.fail "data cannot be scaled to another luminosity"
  end
  return yields.grouped(yields.summed(results, channel, data), starts)
end

---@param results table
---@param channels perigee.Channel[]
function combination.require_independent(results, channels)
  local why = yields.dependence(results, channels)
  if why then check.fail("the channels cannot be combined: %s", why) end
end

---@param results table
---@param channels perigee.Channel[]
---@param signals fun(channel: perigee.Channel): table<string, perigee.Binned>
---@param options table
---@return table workspace, string[] notes
function combination.build(results, channels, signals, options)
  combination.require_independent(results, channels)
  local notes, built = {}, {}
  for i, channel in ipairs(channels) do
    local entry, plan = combination.backgrounds(results, channel, options, notes)
    local by_name = signals(channel)
    for _, name in ipairs(tables.keys(by_name)) do
      table.insert(entry.samples, sample_of(plan, name, by_name[name], true))
    end
    entry.observed = combination.observed(results, channel, options, plan.starts)
    built[i] = entry
  end
  return combination.assemble(built, options), notes
end

---@param results table
---@param options? table
---@return table workspace, string[] notes
function combination.workspace(results, options)
  options = tables.merged(combination.DEFAULTS,
    check.fields("options", options or {}, combination.OPTIONS))
  local names = options.signal or yields.samples(yields.checked(results), "signal")
  if not options.signal and #names ~= 1 then
    check.fail("there are %d signal samples: name the one to use", #names)
  end
  names = type(names) == "table" and names or { names }
  local channels = yields.channels(results, options.channels, names)
  return combination.build(results, channels, function(channel)
    local by_name = {}
    for _, name in ipairs(names) do
      by_name[name] = yields.binned(results, channel, name, options.lumi)
      if results.samples[name].role ~= "signal" then check.fail("'%s' is not a signal", name) end
    end
    return by_name
  end, options)
end

return combination
