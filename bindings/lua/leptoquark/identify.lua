-- Ranks the multiplets by how well each explains the numbers of events in the channels.
local check = require "perigee.base.check"
local combination = require "perigee.stats.combination"
local model = require "perigee.stats.model"
local multiplets = require "perigee.leptoquark.multiplets"
local physics = require "perigee.leptoquark.model"
local tables = require "perigee.base.tables"
local yields = require "perigee.stats.yields"

local identify = {}

local DEFAULTS = { signal_error = 0.2, efficiency_error = 0.1, toys = 200, seed = 0 }
local OPTIONS = { channels = "table", truth = "string", observed = "table", lumi = "number",
  background_error = "number", signal_error = "number", efficiency_error = "number",
  toys = "integer", seed = "integer" }

-- Multiplets within this much of the best in -2 log L are not told apart from it.
local TOO_CLOSE = 4

---One bin a channel. The signal strength is 1, within the uncertainties on rate and efficiencies.
---@param results table
---@param channels perigee.Channel[]
---@param options table
---@param notes string[]
---@return perigee.Model
local function counting_model(results, channels, options, notes)
  local built = {}
  for i, channel in ipairs(channels) do
    local whole, signal = { 1, #yields.edges(results, channel) }, combination.blank_signal(1)
    combination.vary_rate(signal, "signal rate", options.signal_error)
    combination.vary_rate(signal, "efficiency in " .. channel.name, options.efficiency_error)
    built[i] = combination.backgrounds(results, channel, options, notes, whole)
    table.insert(built[i].samples, signal)
    built[i].observed = options.observed and { options.observed[channel.place] }
      or combination.observed(results, channel, options, whole)
  end
  return model.new(combination.assemble(built, options, true))
end

---The hypotheses from the likeliest down, each at its best coupling ratio.
---@param fitted perigee.Model
---@param hypotheses perigee.Hypothesis[]
---@param data number[]
---@param hurried? boolean for fits that are among many
---@return table[] ranking, integer failed fits
local function ranked(fitted, hypotheses, data, hurried)
  local ranking, failed = {}, 0
  for i, hypothesis in ipairs(hypotheses) do
    local entry = { name = hypothesis.name, index = i, deviance = math.huge }
    for point, nll in ipairs(fitted.likelihood:scan(data, hypothesis.templates, hurried)) do
      failed = failed + (nll ~= nll and 1 or 0)
      if 2 * nll < entry.deviance then
        entry.deviance, entry.ratio = 2 * nll, hypothesis.ratios[point]
      end
    end
    ranking[i] = entry
  end
  table.sort(ranking, function(a, b)
    return a.deviance < b.deviance or a.deviance == b.deviance and a.index < b.index
  end)
  for _, entry in ipairs(ranking) do entry.delta = entry.deviance - ranking[1].deviance end
  return ranking, failed
end

---@param ranking table[]
---@param except string
---@return string[]
local function rivals(ranking, except)
  local names = {}
  for _, entry in ipairs(ranking) do
    if entry.name ~= except and entry.delta < TOO_CLOSE then names[#names + 1] = entry.name end
  end
  return names
end

---For each true multiplet: its events, its rivals, and how often each multiplet comes first.
---@param found table
---@param fitted perigee.Model
---@param hypotheses perigee.Hypothesis[]
---@param options table
local function study_confusion(found, fitted, hypotheses, options)
  local failures = 0
  found.multiplets, found.confusion = {}, options.toys > 0 and {} or nil
  for i, truth in ipairs(hypotheses) do
    local expected, wins = model.with_signal(fitted, truth.nominal), {}
    found.multiplets[i] = { name = truth.name, events = truth.nominal,
      rivals = rivals(ranked(fitted, hypotheses, expected, true), truth.name) }
    for j in ipairs(hypotheses) do wins[j] = 0 end
    for toy = 1, options.toys do
      local ranking, failed = ranked(fitted, hypotheses,
        fitted.likelihood:throw(expected, options.seed, toy * #hypotheses + i), true)
      wins[ranking[1].index], failures = wins[ranking[1].index] + 1, failures + failed
    end
    for j in ipairs(found.confusion and wins or {}) do wins[j] = wins[j] / options.toys end
    if found.confusion then found.confusion[i] = wins end
  end
  if failures > 0 then
    table.insert(found.notes, failures .. " fits of pseudo-experiments failed")
  end
end

---@param found table
---@param source string
---@param background number[]
local function present(found, source, background)
  local ranks, events, confusion, names, labels = {}, {}, {}, {}, {}
  for i, entry in ipairs(found.ranking) do
    local function shown(value) return value == math.huge and "inf" or ("%.2f"):format(value) end
    ranks[i] = { entry.name, shown(entry.delta), shown(entry.deviance),
      entry.ratio and shown(entry.ratio) or "-" }
  end
  for i, multiplet in ipairs(found.multiplets) do
    names[i], labels[i] = multiplet.name, physics.label(multiplet.name)
    events[i] = { multiplet.name, table.unpack(multiplet.events) }
    table.insert(events[i], multiplet.rivals[1] and table.concat(multiplet.rivals, ", ") or "-")
    confusion[i] = found.confusion and { multiplet.name, table.unpack(found.confusion[i]) }
  end
  events[#events + 1] = { "background", table.unpack(background) }
  table.insert(events[#events], "-")
  local columns = { "multiplet", table.unpack(found.channels) }
  columns[#columns + 1] = "not told apart from"

  found.tables = {
    { title = "Multiplets by likelihood", rows = ranks,
      columns = { "multiplet", "-2 log L above the best", "deviance", "gR / gL" },
      note = (found.rivals[1] and "%s Rates cannot tell %s from %s." or "%s Rates single out %s.")
        :format(source, found.ranking[1].name, table.concat(found.rivals, " or ")) },
    { title = "Expected events, with equal couplings", columns = columns, rows = events,
      note = ("The last column names those that fit these numbers within %d in -2 log L, at some "
        .. "coupling ratio."):format(TOO_CLOSE) },
    found.confusion and { title = "Confusion matrix", rows = confusion,
      columns = { "true", table.unpack(names) },
      note = "The share of pseudo-experiments in which each column's multiplet comes first." },
  }
  found.figures = { found.confusion and { title = "Which multiplet comes first",
    x = { label = "chosen" }, y = { label = "true" },
    matrix = { rows = labels, columns = labels, values = found.confusion } } }
end

---@param results table
---@param options? table
---@return table
function identify.rank(results, options)
  options = tables.merged(combination.DEFAULTS, DEFAULTS,
    check.fields("options", options or {}, OPTIONS))
  local channels = yields.channels(yields.checked(results), options.channels)
  combination.require_independent(results, channels)
  if options.observed and #options.observed ~= #channels then
    check.fail("there are %d channels, and %d observed counts", #channels, #options.observed)
  end
  local found = { title = "Which leptoquark", channels = {}, notes = {} }
  for i, channel in ipairs(channels) do channel.place = i end
  table.sort(channels, function(a, b) return a.name < b.name end) -- the order of the model's bins
  for i, channel in ipairs(channels) do found.channels[i] = channel.analysis end

  local hypotheses = multiplets.hypotheses(results, channels, options.lumi, found.notes)
  local by_name = {}
  if #hypotheses < 2 then
    check.fail "two multiplets need a sample for each state, generated from it or named for it"
  end
  for _, hypothesis in ipairs(hypotheses) do
    by_name[hypothesis.name], hypothesis.templates = hypothesis, {}
    for _, counts in ipairs(hypothesis.counts) do
      tables.append(hypothesis.templates, counts)
    end
  end

  local fitted = counting_model(results, channels, options, found.notes)
  local data, source = fitted.data, "For the observed events."
  if options.truth or not (options.observed or yields.samples(results, "data")[1]) then
    local truth = by_name[options.truth or hypotheses[1].name]
      or check.fail("%s", check.unknown("multiplet", options.truth, by_name))
    data = model.with_signal(fitted, truth.nominal)
    source = ("For the events expected from %s with equal couplings."):format(truth.name)
  end
  local failed
  found.ranking, failed = ranked(fitted, hypotheses, data)
  if found.ranking[1].deviance == math.huge then check.fail "no multiplet can be fitted" end
  if failed > 0 then table.insert(found.notes, failed .. " fits failed, and are left out") end
  found.rivals = rivals(found.ranking, found.ranking[1].name)
  study_confusion(found, fitted, hypotheses, options)
  present(found, source, fitted.background)
  return found
end

return identify
