-- The mass from the shape of histograms, by templates that are interpolated in mass.
local check = require "perigee.base.check"
local combination = require "perigee.stats.combination"
local core = require "perigee.core.stats"
local doubts = require "perigee.stats.doubts"
local model = require "perigee.stats.model"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"
local yields = require "perigee.stats.yields"

local mass = {}

local SCAN_POINTS = 71
-- Bins are joined until each holds this share of an average template, and this many simulated
-- background events: noise in either would pass for information on the mass.
local LEAST_SHARE, LEAST_SIMULATED = 0.01, 4
-- A template of this many times the data's size widens the true error by 5%.
local LEAST_LUMINOSITIES = 10

local OPTIONS = { channels = "table", templates = "table", mass = "number", lumi = "number",
  background_error = "number", toys = "integer", toy_mass = "number", seed = "integer" }

---The templates by rising mass: as given, else the signals with a mass in their set-up or name.
---@param results table
---@param channels perigee.Channel[]
---@param given? table<string, number>
---@return { sample: string, mass: number }[]
local function templates_of(results, channels, given)
  local templates = {}
  for _, name in ipairs(given and tables.keys(given)
    or yields.samples(results, "signal", channels)) do
    local value = given and given[name] or (results.samples[name].generate or {}).mass
      or tonumber(name:match "[^%w.](%d+%.?%d*)$")
    templates[#templates + 1] = value and { sample = name, mass = value }
  end
  table.sort(templates, function(a, b) return a.mass < b.mass end)
  for i = 2, #templates do
    if templates[i].mass == templates[i - 1].mass then
      check.fail("%s and %s have the same mass: name the templates to use", templates[i - 1].sample,
        templates[i].sample)
    end
  end
  if #templates < 3 then
    check.fail("a fit needs signals at three masses, and has %d", #templates)
  end
  return templates
end

---A channel with each template's histogram, and the grouping of its bins.
---@param results table
---@param channel perigee.Channel
---@param templates table[]
---@param options table
---@param notes string[]
---@return table
local function prepare(results, channel, templates, options, notes)
  if not channel.histogram then check.fail("%s: name the histogram to fit", channel.analysis) end
  local prepared, average = tables.merged(channel, { shapes = {} }), {}
  prepared.edges = yields.edges(results, channel)
  for _, template in ipairs(templates) do
    local binned = yields.binned(results, channel, template.sample, options.lumi)
    local shape = binned.values
    for bin, value in ipairs(shape) do
      if value < 0 then
        notes[#notes + 1] =
          ("%s, bin %d: %s is negative, and is taken as zero"):format(channel.name,
          bin, template.sample)
        shape[bin] = 0
      end
    end
    local total = yields.total(shape)
    if total == 0 then check.fail("%s is empty in %s", channel.name, template.sample) end
    local luminosities = total / yields.total(binned.variances)
    if luminosities < LEAST_LUMINOSITIES then
      notes[#notes + 1] = ("%s: %s is worth only %.2g times the data, and the interval leaves out "
        .. "its noise"):format(channel.name, template.sample, luminosities)
    end
    for bin, value in ipairs(shape) do
      average[bin] = (average[bin] or 0) + value / total / #templates
    end
    prepared.shapes[template] = shape
  end
  local backgrounds = yields.samples(results, "background", { channel })
  local values, variances = yields.summed(results, channel, backgrounds)
  prepared.starts = yields.groups(#average, function(first, last)
    local sum = yields.total(values, first, last)
    -- A bin that the background does not reach at all is no noise.
    return yields.total(average, first, last) >= LEAST_SHARE
      and (sum == 0 and yields.total(values, first) == 0
        or sum > 0 and sum ^ 2 >= LEAST_SIMULATED * yields.total(variances, first, last))
  end)
  return prepared
end

---The signal in every bin of every channel at one mass, appended to `into`.
---@param channels table[]
---@param templates table[]
---@param at number
---@param into number[]
---@return number[] into
local function signal_at(channels, templates, at, into)
  local i = 2
  while i < #templates and templates[i].mass < at do i = i + 1 end
  local below, above = templates[i - 1], templates[i]
  local share = math.max(0, math.min((at - below.mass) / (above.mass - below.mass), 1))
  for _, channel in ipairs(channels) do
    local bins = yields.grouped(core.morph(channel.edges, channel.shapes[below],
      channel.shapes[above], share), channel.starts)
    -- No bin is quite impossible, however few events were simulated.
    local floor = 1e-4 * yields.total(bins) / #bins
    for _, value in ipairs(bins) do into[#into + 1] = math.max(value, floor) end
  end
  return into
end

---A function that fits data with the given templates.
---@param fitted perigee.Model
---@param channels table[]
---@param templates table[]
---@return fun(data: number[], hurried?: boolean): table?, number[], number[]
local function fitter(fitted, channels, templates)
  local masses, signals, low, high = {}, {}, templates[1].mass, templates[#templates].mass
  for i = 1, SCAN_POINTS do
    masses[i] = low + (high - low) * (i - 1) / (SCAN_POINTS - 1)
    signal_at(channels, templates, masses[i], signals)
  end
  return function(data, hurried)
    local nll = fitted.likelihood:scan(data, signals, hurried)
    return core.interval(masses, nll), masses, nll
  end
end

---@param sorted number[]
---@param share number
---@return number
local function quantile(sorted, share)
  return sorted[math.max(1, math.ceil(share * #sorted))]
end

---Fits pseudo-experiments drawn from one template with all of the others.
---@param fitted perigee.Model
---@param channels table[]
---@param templates table[]
---@param index integer
---@param options table
---@return table
local function calibrate(fitted, channels, templates, index, options)
  local others = tables.append({}, templates)
  local truth = table.remove(others, index).mass
  local fit = fitter(fitted, channels, others)
  local signal = signal_at(channels, templates, truth, {})
  local expected, found, errors, covered, open = model.with_signal(fitted, signal), {}, {}, 0, 0
  for toy = 1, options.toys do
    local interval = fit(fitted.likelihood:throw(expected, options.seed, toy), true)
    if interval then
      found[#found + 1], errors[#errors + 1] = interval.best, (interval.high - interval.low) / 2
      covered = covered + (interval.low <= truth and truth <= interval.high and 1 or 0)
      open = open + (interval.closed and 0 or 1)
    end
  end
  if not found[1] then check.fail("every fit of the pseudo-experiments at %g GeV failed", truth) end
  table.sort(found)
  table.sort(errors)
  return { mass = truth, signal = yields.total(signal), bias = quantile(found, 0.5) - truth,
    spread = (quantile(found, 0.8413) - quantile(found, 0.1587)) / 2, error = quantile(errors, 0.5),
    coverage = covered / #found, open = open / #found, failed = options.toys - #found }
end

---@param found table
---@param name string
---@param toys integer
local function present_calibration(found, name, toys)
  local rows, x, bias, spread = {}, {}, {}, {}
  for i, point in ipairs(found.calibration) do
    -- About the errors of a median and of a share.
    local function in_gev(value) return text.round(value, 1.25 * point.spread / math.sqrt(toys)) end
    local function share(value) return text.round(value, 0.5 / math.sqrt(toys)) end
    rows[i] = { point.mass, point.signal, in_gev(point.bias), in_gev(point.spread),
      in_gev(point.error), share(point.coverage), share(point.open), point.failed }
    x[i], bias[i], spread[i] = point.mass, point.bias, point.spread
  end
  table.insert(found.tables, { title = "Pseudo-experiments: " .. name, rows = rows,
    columns = { "true mass", "signal events", "bias", "spread", "quoted error", "coverage",
      "open intervals", "failed" },
    note = "Each row is fitted without its own template. Bias and quoted error are medians, the "
      .. "spread is half of the central 68%, and the coverage should be 0.68." })
  table.insert(found.figures, { title = "Bias and spread: " .. name,
    x = { label = "true mass [GeV]" }, y = { label = "fitted - true mass [GeV]" },
    marks = { { y = 0 } },
    series = { { kind = "points", label = "median and central 68%", x = x, y = bias,
      errors = spread } } })
end

---@param found table
---@param name string
---@param masses number[]
---@param nll number[]
---@param source string
local function present_fit(found, name, masses, nll, source)
  local least, x, y = math.huge, {}, {}
  for _, value in ipairs(nll) do least = value < least and value or least end
  for i, value in ipairs(nll) do
    if value < math.huge then x[#x + 1], y[#y + 1] = masses[i], 2 * (value - least) end
  end
  if #x < #nll then
    table.insert(found.notes, ("the fit failed at %d of %d masses"):format(#nll - #x, #nll))
  end
  for i, value in ipairs(y) do
    if value > 1.1 and x[i] > found.low and x[i] < found.high then
      table.insert(found.notes, "the interval spans several minima in the mass")
      break
    end
  end
  if not found.closed then
    table.insert(found.notes, "the interval reaches the end of the templates, and is cut off there")
  end
  local row = { found.mass, found.low, found.high }
  for i, value in ipairs(row) do row[i] = text.round(value, (found.high - found.low) / 2) end
  table.insert(found.tables, { title = "Mass: " .. name, note = source,
    columns = { "mass [GeV]", "from", "to" }, rows = { row } })
  table.insert(found.figures, { title = "Likelihood of the mass: " .. name, note = source,
    x = { label = "mass [GeV]" }, y = { label = "-2 \\Delta log L", from = 0, to = 10 },
    series = { { kind = "line", label = name, x = x, y = y } } })
end

---@param results table
---@param options? table
---@return table
function mass.fit(results, options)
  options = tables.merged(combination.DEFAULTS, { toys = 500, seed = 0 },
    check.fields("options", options or {}, OPTIONS))
  local channels = yields.channels(yields.checked(results), options.channels)
  combination.require_independent(results, channels)
  local templates = templates_of(results, channels, options.templates)
  table.sort(channels, function(a, b) return a.name < b.name end) -- the order of the model's bins

  local found, built, names = { title = "Mass", tables = {}, figures = {}, notes = {} }, {}, {}
  for i, channel in ipairs(channels) do
    channels[i], names[i] = prepare(results, channel, templates, options, found.notes), channel.name
    local starts = channels[i].starts
    built[i] = combination.backgrounds(results, channel, options, found.notes, starts)
    table.insert(built[i].samples, combination.blank_signal(#starts - 1))
    built[i].observed = combination.observed(results, channel, options, starts)
  end
  local fitted, name = model.new(combination.assemble(built, options)), table.concat(names, ", ")

  local data, source = fitted.data, "Fitted to the data."
  if options.mass or not yields.samples(results, "data")[1] then
    local injected = options.mass or templates[(#templates + 1) // 2].mass
    if injected < templates[1].mass or injected > templates[#templates].mass then
      check.fail("%g GeV lies outside the templates", injected)
    end
    data = model.with_signal(fitted, signal_at(channels, templates, injected, {}))
    source = ("Fitted to the expectation for %g GeV."):format(injected)
  end
  local interval, masses, nll = fitter(fitted, channels, templates)(data)
  if not interval then check.fail "the fit failed at every mass" end
  found.mass, found.low, found.high, found.closed = interval.best, interval.low, interval.high,
    interval.closed
  for _, note in ipairs(doubts.of_search(fitted)) do table.insert(found.notes, note) end
  present_fit(found, name, masses, nll, source)

  found.calibration = {}
  for index = 2, options.toys > 0 and #templates - 1 or 0 do
    if (options.toy_mass or templates[index].mass) == templates[index].mass then
      table.insert(found.calibration, calibrate(fitted, channels, templates, index, options))
    end
  end
  if found.calibration[1] then present_calibration(found, name, options.toys) end
  return found
end

---@param results table
---@param channel string
---@param sample string
---@param shares number[]
---@return number ...
function mass.quantiles(results, channel, sample, shares)
  local chosen = yields.channels(yields.checked(results), { channel })[1]
  local values, edges = yields.binned(results, chosen, sample).values, yields.edges(results, chosen)
  local total, found = yields.total(values), {}
  if total <= 0 then check.fail("%s is empty in %s", chosen.name, sample) end
  for i, share in ipairs(shares) do
    local left, bin = share * total, 1
    while bin < #values and (left > values[bin] or values[bin] <= 0) do
      left, bin = left - values[bin], bin + 1
    end
    found[i] = edges[bin] + (edges[bin + 1] - edges[bin]) * math.min(left / values[bin], 1)
  end
  return table.unpack(found)
end

return mass
