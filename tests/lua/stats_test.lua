local t = ...
local pg = require "perigee"
local stats = pg.stats

-- One bin, with the background known to `b_error` from a control region.
local function counting(s, b, seen, b_error)
  local control = b_error and { name = "control", type = "shapesys", data = { b_error } }
  return stats.model {
    channels = { { name = "c", samples = {
      { name = "s", data = { s }, modifiers = { { name = "mu", type = "normfactor" } } },
      { name = "b", data = { b }, modifiers = { control } } } } },
    observations = { { name = "c", data = { seen } } },
    measurements = { { name = "m", config = { poi = "mu", parameters = {} } } },
  }
end

local function poisson_up_to(n, mean)
  local term, sum = math.exp(-mean), 0
  for k = 0, n do sum, term = sum + term, term * mean / (k + 1) end
  return sum
end

t.test("significance has its limits, and agrees with the full likelihood", function()
  t.near(stats.significance(10, 1e6), 0.01, 1e-7)
  t.near(stats.significance(10, 1e6, 1e3), 10 / math.sqrt(2e6), 1e-7)
  t.near(stats.significance(8, 3), math.sqrt(2 * (11 * math.log(11 / 3) - 8)), 1e-12)
  t.equal({ stats.significance(0, 3), stats.significance(3, 0) }, { 0, math.huge })
  for _ = 1, 20 do
    local s, b = 30 * math.random(), 30 * math.random()
    t.near(counting(s, b, b, b / 4):expected_significance(), stats.significance(s, b, b / 4), 1e-5)
  end
end)

t.test("the luminosity for 5 sigma", function()
  local factor = counting(4, 9, 9):lumi_factor_for()
  t.near(stats.significance(4 * factor, 9 * factor), 5, 1e-5)
  t.equal(counting(4, 9, 9, 3):lumi_factor_for(), math.huge)
end)

t.test("the fit of one count", function()
  local best = counting(5, 16, 36):fit()
  t.near(best.mu, 4, 1e-5)
  t.near(best.errors.mu, 6 / 5, 1e-5)
  t.equal(counting(5, 16, 3):fit().mu, 0)
end)

t.test("toys give the exact Poisson CLs, limit and p-value", function()
  local toys = { toys = 20000 }
  for seen = 0, 3 do
    local with, without = poisson_up_to(seen, 4.2), poisson_up_to(seen, 1.2)
    local relative_error = math.sqrt((1 / with + 1 / without - 2) / toys.toys)
    t.near(counting(3, 1.2, seen):cls(1, toys).observed / (with / without), 1, 3 * relative_error)
  end
  local bound = counting(1, 0.01, 0):limit(toys)
  t.near(bound.observed, -math.log(0.05), 0.1)
  t.near(bound.expected[3], -math.log(0.05), 0.1)
  t.equal(bound.failed, 0)
  t.near(counting(3, 1.2, 4):discovery(toys).p, 1 - poisson_up_to(3, 1.2), 0.005)
end)

t.test("toys and the formulae agree at large counts", function()
  local model = counting(30, 400, 410, 15)
  local asymptotic, toys = model:limit(), model:limit { toys = 4000 }
  t.near(model:cls(asymptotic.observed).observed, 0.05, 1e-5)
  t.near(toys.observed / asymptotic.observed, 1, 0.05)
  for band = 3, 5 do -- the lower bands rest on a few dozen toys
    t.near(model:cls(asymptotic.expected[band]).expected[band], 0.05, 1e-5)
    t.near(toys.expected[band] / asymptotic.expected[band], 1, 0.07)
  end
  t.near(model:effective_background(1), 400, 1e-9)
end)

t.test("impossible data are reported", function()
  local model = counting(3, 0, 2)
  t.equal(model.notes, { "c, bin 1: no background is expected, and 2 events are seen" })
  t.equal(model:discovery().significance, math.huge)
  t.fails("the fit at signal strength 0 failed", model.cls, model)
  t.equal(counting(0, 5, 5):limit().observed, math.huge)
end)

t.test("morphing slides a peak", function()
  local edges = { 0, 1, 2, 3, 4, 5, 6 }
  local middle = stats.morph(edges, { 0, 1, 3, 0, 0, 0 }, { 0, 0, 0, 4, 12, 0 }, 0.5)
  for bin, wanted in ipairs { 0, 0, 2, 6, 0, 0 } do t.near(middle[bin], wanted, 1e-12) end
  local first = { 2, 0, 5, 1, 0, 3 }
  for bin, value in ipairs(stats.morph(edges, first, { 1, 1, 0, 1, 1, 1 }, 0)) do
    t.near(value, first[bin], 1e-12)
  end
  t.near(stats.morph({ 0, 1 }, { 1 }, { 4 }, 0.5)[1], 2, 1e-12)
  t.fails("empty", stats.morph, { 0, 1 }, { 0 }, { 1 }, 0.5)
  t.fails("wrong length", stats.morph, { 0, 1 }, { 1, 1 }, { 1, 1 }, 0.5)
end)
