-- Limits, reach, mass and multiplet, from made-up results whose answers are known.
local t = ...
local pg = require "perigee"
local stats = pg.stats

local WEIGHT = 1e-4

-- `samples` maps a name to { role, generate, CHANNEL = bins over 0 to 1000 }.
local function results_of(channels, samples)
  local results = { format = 1, lumi = 10, samples = {}, analyses = {}, exclusive = channels }
  for name, sample in pairs(samples) do
    results.samples[name] = { role = sample.role or "signal", generate = sample.generate,
      xsec_pb = 1, events = 1e6, sum_w = { 1e6 * WEIGHT } }
    for order, channel in ipairs(channels) do
      local values, variances, total = { 0 }, { 0 }, 0
      for bin, value in ipairs(sample[channel]) do
        values[bin + 1], variances[bin + 1], total = value, math.abs(value) * WEIGHT, total + value
      end
      values[#values + 1], variances[#variances + 1] = 0, 0
      results.analyses[channel] = results.analyses[channel] or { order = order, samples = {} }
      results.analyses[channel].samples[name] = { scale = 1,
        cutflow = { { sum_w = total, sum_w2 = total * WEIGHT } },
        histograms = { mass = { axes = { { bins = #values - 2, lower = 0, upper = 1000 } },
          storage = { values = values, variances = variances } } } }
    end
  end
  return results
end

local function two_channels()
  return results_of({ "a", "b" }, { s = { a = { 10, 20 }, b = { 5, -1, 5 } },
    bg = { role = "background", a = { 100, 50 }, b = { 30, 30, 0 } } })
end

t.test("exclusive channels add in quadrature", function()
  local found = stats.limits(two_channels(), { lumi_error = 0, background_error = 0, lumi = 20 })
  local a, b, both = table.unpack(found.signals.s)
  local z = stats.significance
  t.near(a.significance_exp, math.sqrt(z(20, 200) ^ 2 + z(40, 100) ^ 2), 1e-3)
  t.near(b.significance_exp, math.sqrt(z(10, 60) ^ 2 + z(8, 60) ^ 2), 1e-3)
  t.near(both.significance_exp, math.sqrt(a.significance_exp ^ 2 + b.significance_exp ^ 2), 1e-5)
  assert(found.notes[1]:find "3 bins are joined into 2")
end)

t.test("channels that may share events are not combined", function()
  local results = two_channels()
  results.exclusive = nil
  t.equal(#stats.limits(results).signals.s, 2)
  t.fails("a and b may share events", stats.workspace, results)
  results.overlap = { s = { analyses = { "a", "b" }, sum_w = { { 30, 3 }, { 3, 9 } } } }
  t.fails("share 10%", stats.workspace, results)
  results.overlap.s.sum_w = { { 30, 0 }, { 0, 9 } }
  t.equal(#stats.workspace(results).channels, 2)
  t.fails("twice", stats.workspace, results, { channels = { "a", "a:count" } })
end)

t.test("empty and negative bins are noted, and small counts get toys", function()
  local found = stats.limits(results_of({ "a" },
    { s = { a = { -1 } }, s2 = { a = { 3 } }, bg = { role = "background", a = { 0 } } }))
  local notes = table.concat(found.notes, "\n")
  assert(notes:find "no simulated background" and notes:find "s is negative", notes)
  t.equal(found.signals.s[1].limit_exp[3], math.huge)
  t.near(found.signals.s2[1].limit_exp[3], 1, 0.1)
  assert(found.signals.s2[1].toys > 0)
end)

t.test("variations become shape uncertainties", function()
  local results = two_channels()
  local function variation(kind, group, first)
    return { kind = kind, group = group, histograms = { mass = { values = { 0, first, 50, 0 } } } }
  end
  results.analyses.a.samples.bg.variations = { jes_down = variation("detector", "jes", 90),
    jes_up = variation("detector", "jes", 120), x = variation("weight", "scale", 104) }
  local shapes = {}
  for _, modifier in ipairs(stats.workspace(results).channels[1].samples[1].modifiers) do
    shapes[modifier.name] = modifier.type == "histosys" and modifier.data or nil
  end
  t.equal(shapes, { jes = { hi_data = { 120, 50 }, lo_data = { 90, 50 } },
    ["scale of bg"] = { hi_data = { 104, 50 }, lo_data = { 96, 50 } } })
end)

t.test("the reach is where the signal falls to the limit", function()
  local results = results_of({ "a" }, { bg = { role = "background", a = { 100 } },
    first = { a = { 1 } }, mixed = { a = { 0.5 } }, second = { a = { 0.25 } } })
  local events = stats.limits(results, { signal = "first" }).signals.first[1].limit_exp[3]
  local points = {}
  for i = 1, 5 do
    points[i] = { mass = 200 * i, first = "first", mixed = "mixed", second = "second" }
  end
  local found = stats.reach(results, { points = points, modes = { "x", "y" }, steps = 2,
    xsec = function(mass) return 1e4 * math.exp(-mass / 100) end })
  for i, efficiency in ipairs { 0.25, 0.5625, 1 } do
    t.near(found.masses[3][i], 100 * math.log(1e4 * efficiency / events), 0.1)
  end
end)

local function peak(mass, events)
  local bins = {}
  for bin = 1, 100 do
    bins[bin] = events * 10 * math.exp(-((10 * bin - 5 - mass) / 60) ^ 2 / 2) / 60
      / math.sqrt(2 * math.pi)
  end
  return bins
end

t.test("a Gaussian peak is fitted to sigma over root N, without bias", function()
  local flat = {}
  for bin = 1, 100 do flat[bin] = 1e-3 end
  local results = results_of({ "a" }, { bg = { role = "background", a = flat },
    m_400 = { a = peak(400, 100) }, m_500 = { a = peak(500, 100) },
    m_600 = { a = peak(600, 100) } })
  local found = stats.fit_mass(results, { mass = 470, toys = 300 })
  t.near(found.mass, 470, 0.3)
  t.near((found.high - found.low) / 2, 6, 0.3)
  t.near(found.calibration[1].bias, 0, 1.2)
  t.near(found.calibration[1].spread, 6, 0.8)
  t.near(found.calibration[1].coverage, 0.68, 0.08)
  t.near(stats.quantiles(results, "a", "m_500", { 0.8413 }), 560, 0.5)
  t.fails("outside the templates", stats.fit_mass, results, { mass = 700 })
  t.fails("three masses", stats.fit_mass, two_channels())
end)

-- Each channel counts the pairs that both decay to one mode.
local function ideal_results()
  local modes, samples = { "t tau", "b tau", "t nu", "b nu" }, { bg = { role = "background" } }
  for _, state in ipairs(pg.model.states()) do
    local left = pg.model.width(state.name, { mass = 400, gL = 1, gR = 0 })
    local right = pg.model.width(state.name, { mass = 400, gL = 0, gR = 1 })
    local both = left * right > 0
    local three = { { 1, 0 }, { 0, 1 }, { right ^ 0.5, left ^ 0.5 } }
    for i, g in ipairs(both and three or { { 1, 1 } }) do
      local sample = { generate = { process = state.name, mass = 400, gL = g[1], gR = g[2] } }
      for _, mode in ipairs(modes) do sample[mode], samples.bg[mode] = { 0 }, { 10 } end
      for _, decay in ipairs(pg.model.decays(state.name, { mass = 400, gL = g[1], gR = g[2] })) do
        sample[decay.mode] = { 1000 * decay.br ^ 2 }
      end
      samples[state.name .. " " .. i] = sample
    end
  end
  return results_of(modes, samples)
end

t.test("identify finds the multiplet and its coupling ratio", function()
  local results = ideal_results()
  local found = stats.identify(results, { truth = "S1", toys = 10 })
  t.equal({ #found.ranking, found.ranking[1].name, found.rivals }, { 10, "S1", {} })
  t.equal(found.confusion[3][3], 1)
  t.equal(found.multiplets[1].name, "S0")
  t.near(found.multiplets[1].events[4], 1000 * 0.5666 ^ 2, 1)
  -- Decaying only to t tau, the derivative S~0 looks like an S0 with no left coupling.
  t.equal(found.multiplets[7].rivals, { "S0" })

  local br = pg.model.decays("S0", { mass = 400, gL = 1, gR = 2 })[1].br
  local best = stats.identify(results,
    { observed = { 10 + 1000 * br ^ 2, 10, 10, 10 + 1000 * (1 - br) ^ 2 }, toys = 0 }).ranking[1]
  t.equal(best.name, "S0")
  t.near(best.ratio, 2, 0.15)
  t.fails("4 channels, and 1 observed", stats.identify, results, { observed = { 1 } })
end)
