-- Sets a study's yields beside the paper's, and adds the tables that need no events.
local model = require("perigee").model
local theory = require "theory"

-- Events at 10/fb in the paper. A comparison takes the last row of the cutflow unless it names one.
local PAPER = {
  { "ttau_ttau", "S0", signal = 70, cut = "lepton away from taus", step = ", after cuts" },
  { "ttau_ttau", "S0", signal = 35, tops = 3, step = ", solved" },
  { "bnu_bnu", "S0", signal = 125, tops = 121 },
  { "tnu_tnu", "S12-", signal = 48, tops = 39 },
  { "ttau_bnu", "S0", signal = 37, tops = 19 },
  { "tnu_btau", "S12-", signal = 72, tops = 23 },
  { "btau_btau", "S1+", signal = 18.75, tops = 1.75 },
}
local FAKE_TAU_MET = 140
local POISSON_LIMITS, USELESS_LIMIT = { 3.0, 4.7, 6.3 }, 99

local function with_error(value, error)
  local decimals = math.max(0, 1 - math.floor(math.log(error, 10)))
  return ("%." .. decimals .. "f ± %." .. decimals .. "f"):format(value, error)
end

---The yield as text, and as a number. With under three events left, an error means little, so the
---text is a 95% upper limit. It takes the weight of an event from the last row that had enough.
local function yield_of(sample, cut)
  local row, weight
  for _, next_row in ipairs(sample.cutflow) do
    row = next_row
    if row.events >= #POISSON_LIMITS then weight = sample.scale * row.sum_w2 / row.sum_w end
    if row.cut == cut then break end
  end
  if row.events >= #POISSON_LIMITS then
    return with_error(row.yield, sample.scale * math.sqrt(row.sum_w2)), row.yield
  end
  local limit = math.max(weight, row.yield) * POISSON_LIMITS[row.events + 1]
  return limit < USELESS_LIMIT and ("< %.2g"):format(limit) or "too few simulated", row.yield
end

local function yields(results)
  local rows = {}
  for i, paper in ipairs(PAPER) do
    local analysis = results.analyses[paper[1]]
    local signal, value = yield_of(analysis.samples[paper[2]], paper.cut)
    rows[i] = { analysis.title .. (paper.step or ""), model.label(paper[2]), signal, paper.signal,
      ("%.2f"):format(value / paper.signal), (yield_of(analysis.samples.ttbar, paper.cut)),
      paper.tops or "not given" }
  end
  return { title = "Events at 400 GeV, beside the paper's at 10/fb", rows = rows,
    columns = { "Channel", "State", "Signal", "Paper", "Ratio", "Top pairs", "Paper" },
    note = "Errors are those of the simulation's statistics."
      .. (results.samples.S0.level == "parton"
      and " These events have no showers: the paper's yields are for full.lua to match." or "") }
end

---The sum of a histogram from a value upwards.
local function tail(sample, name, from)
  local histogram = sample.histograms[name]
  local axis, storage, sum, variance = histogram.axes[1], histogram.storage, 0, 0
  local first = 2 + (from - axis.lower) * axis.bins // (axis.upper - axis.lower)
  for i = math.tointeger(first), #storage.values do
    sum, variance = sum + storage.values[i], variance + storage.variances[i]
  end
  return sum > 0 and with_error(sample.scale * sum, sample.scale * math.sqrt(variance))
    or "none simulated"
end

local function other_backgrounds(results)
  local higgs, fakes = results.analyses.ttau_ttau.samples.ttH,
    results.analyses.fake_taus.samples.bbjets
  return { title = "The other backgrounds",
    columns = { "Background", "Selection", "Events", "Paper" },
    rows = {
      { "t\\bar{t}H", "(t\\tau)(t\\tau), after cuts", (yield_of(higgs, PAPER[1].cut)),
        "not given" },
      { "t\\bar{t}H", "(t\\tau)(t\\tau), solved", (yield_of(higgs)), "expected to be small" },
      { "b\\bar{b} + jets", "two fake taus", tail(fakes, "met", 0), "of order 1" },
      { "b\\bar{b} + jets", "and missing E_{T}", tail(fakes, "met", FAKE_TAU_MET), "negligible" },
    } }
end

return function(results)
  local tables = { yields(results), theory.cross_sections(), theory.crossover(), theory.widths() }
  if results.samples.ttH then table.insert(tables, 2, other_backgrounds(results)) end
  return { figures = { theory.cross_section_figure() }, tables = tables }
end
