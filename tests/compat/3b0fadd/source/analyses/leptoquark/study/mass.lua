-- How well each channel measures a mass of 400 GeV with 10/fb. It answers two questions that the
-- paper leaves open: which edge variable is best after the detector, and whether the two fully
-- solved channels have a resolution of 150 GeV.
local pg = require "perigee"
local scans = require "scans"

local MASS, TEMPLATES = 400, { 300, 350, 375, 400, 425, 450, 500, 600 }

local TAU, MET = "#taus > 0 and taus[1].pt > ", "met.pt > 190"

-- The paper's signal in each channel. Forced decays, and filters well below the cuts, put events
-- where they can pass. A filter that kept others by chance would put spikes in the templates.
local SIGNALS = {
  { "ttau_ttau", { "mass" }, process = "S0", events = 150000,
    decays = { "t tau; W: leptons; tau: hadrons", "t tau; W: hadrons; tau: hadrons" } },
  { "btau_btau", { "mass" }, process = "S1+", events = 80000, decays = "tau: hadrons",
    filter = "#taus == 2 and taus[2].pt > 110" },
  { "bnu_bnu", { "mt2" }, process = "S0", events = 300000, filter = MET },
  { "tnu_tnu", { "mt2" }, process = "S12-", events = 150000, filter = MET },
  { "ttau_bnu", { "mbal", "mmin", "mt2" }, process = "S0", events = 150000,
    decays = { "t tau; tau: hadrons", "t tau; b nu" }, filter = TAU .. "90 and met.pt > 140" },
  { "tnu_btau", { "mbal", "mmin", "mt2" }, process = "S12-", events = 120000,
    decays = { "b tau; tau: hadrons", "b tau; t nu" }, filter = TAU .. "150" },
}

local list = scans.top_pairs(14000, 3, 100)
for _, signal in ipairs(SIGNALS) do
  for _, mass in ipairs(TEMPLATES) do
    list[#list + 1] = { name = signal[1] .. "_" .. mass, role = "signal", analyses = { signal[1] },
      tag_weighting = true, label = ("%s, %d GeV"):format(pg.model.label(signal.process), mass),
      generate = { process = signal.process, mass = mass, events = signal.events, bias = 2,
        decays = signal.decays, filter = signal.filter } }
  end
end

local function precision(results)
  local rows, figures = {}, {}
  for _, signal in ipairs(SIGNALS) do
    local curves = {}
    for i, variable in ipairs(signal[2]) do
      local found = pg.stats.fit_mass(results,
        { channels = { signal[1] .. ":" .. variable }, mass = MASS, toy_mass = MASS, toys = 1000 })
      local toys = found.calibration[1]
      rows[#rows + 1] = { signal[1], variable, toys.signal, (found.high - found.low) / 2,
        toys.spread, toys.bias, toys.coverage, toys.open }
      curves[i] = found.figures[1].series[1]
    end
    figures[#figures + 1] = curves[2] and { title = "The three edges in " .. signal[1],
      series = curves, note = scans.CAVEAT, x = { label = "mass [GeV]" },
      y = { label = "-2 \\Delta log L", from = 0, to = 10 } }
  end
  return { title = "The mass from each variable [GeV]", rows = rows, note = scans.CAVEAT,
    columns = { "channel", "variable", "signal events", "expected error", "spread", "bias",
      "coverage", "open intervals" } }, figures
end

local function resolution(results)
  local rows = {}
  for i, channel in ipairs { "ttau_ttau", "btau_btau" } do
    local low, median, high =
      pg.stats.quantiles(results, channel, channel .. "_" .. MASS, { 0.1587, 0.5, 0.8413 })
    rows[i] = { channel, median, low, high, (high - low) / 2 }
  end
  return { title = "The width of the solved masses [GeV]", rows = rows,
    columns = { "channel", "median", "16%", "84%", "half width" },
    note = "All solutions enter, the wrong ones too. The paper quotes 150 GeV for both." }
end

return pg.study {
  name = "mass",
  title = "Measuring the leptoquark's mass at 14 TeV with 10/fb",
  lumi = 10,
  detector = "atlas2010",
  analyses = scans.ANALYSES,
  samples = list,
  conclude = function(results)
    local errors, likelihoods = precision(results)
    return { figures = likelihoods, tables = { errors, resolution(results) } }
  end,
}
