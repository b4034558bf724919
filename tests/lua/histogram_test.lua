local t = ...
local pg = require "perigee"

local function slow_bin(edges, x)
  local bin = 1
  while edges[bin] and edges[bin] <= x do bin = bin + 1 end
  return bin
end

t.test("a value is in the bin that the reported edges say", function()
  t.equal(pg.histogram { bins = 100, from = 0, to = 200 }:fill(58):values()[30], 1)
  for _ = 1, 200 do
    local from = 100 * math.random() - 50
    local h =
      pg.histogram { bins = math.random(60), from = from, to = from + 10 ^ math.random(-3, 3) }
    local edges, wanted = h:edges(), h:values(true)
    for _, edge in ipairs(edges) do
      for _, x in ipairs { edge, edge * (1 + 2 ^ -52), edge * (1 - 2 ^ -52) } do
        h:fill(x)
        wanted[slow_bin(edges, x)] = wanted[slow_bin(edges, x)] + 1
      end
    end
    t.equal(h:values(true), wanted)
  end
end)

t.test("infinite edges stay as given, and NaN is counted apart", function()
  local h = pg.histogram { edges = { -math.huge, 0, 10, math.huge } }
  h:fill(-1e300):fill(1e300, 2):fill(math.huge):fill(0 / 0):fill(5, 0 / 0)
  t.equal(h:values(true), { 0, 1, 0, 2, 1 })
  t.equal(h:nan(), 2)
  t.equal(h:uhi().axes[1].edges, { -math.huge, 0, 10, math.huge })
end)

t.test("weights, their squares, adding and scaling", function()
  local h = pg.histogram { bins = 2, from = 0, to = 2 }:fill(0.5, 3):fill(0.5, -1):fill(7, 2)
  t.equal({ h:values(true), h:variances(true) }, { { 0, 2, 0, 2 }, { 0, 10, 0, 4 } })
  t.equal(h:mean(), (1.5 - 0.5 + 14) / 4)
  local sum = h + 2 * h
  t.equal({ sum:values(true), sum:variances(true) }, { { 0, 6, 0, 6 }, { 0, 50, 0, 20 } })
  t.equal(h:integral(), 2)
  t.fails("do not match", h.add, h, pg.histogram { bins = 2, from = 0, to = 3 })
  t.fails("do not match", h.add, h, pg.histogram { bins = 4, from = 0, to = 2 })
end)

t.test("rebinning equals filling the coarser histogram", function()
  local fine =
    pg.histogram { x = { bins = 12, from = 0, to = 12 }, y = { edges = { 0, 1, 2, 5, 9 } } }
  local coarse = pg.histogram { x = { bins = 4, from = 0, to = 12 }, y = { edges = { 1, 5 } } }
  for _ = 1, 2000 do
    local x, y, weight = 14 * math.random() - 1, 11 * math.random() - 1, math.random(-2, 5)
    fine:fill(x, y, weight)
    coarse:fill(x, y, weight)
  end
  local rebinned = fine:rebin(3, { 1, 5 })
  t.equal(rebinned:values(true), coarse:values(true))
  t.equal(rebinned:variances(true), coarse:variances(true))
  t.fails("cannot be joined", fine.rebin, fine, 5)
  t.fails("3 is an edge of only one", fine.rebin, fine, 1, { 0, 3 })
end)

t.test("bad bins are refused", function()
  t.fails("from 1 to 1000000", pg.histogram, { bins = 1e9, from = 0, to = 1 })
  t.fails("over the limit", pg.histogram,
    { x = { bins = 10000, from = 0, to = 1 }, y = { bins = 10000, from = 0, to = 1 } })
  t.fails("must be below", pg.histogram, { bins = 2, from = 1, to = 1 })
  t.fails("must be below", pg.histogram, { bins = 2, from = 0, to = math.huge })
  t.fails("numbers that rise", pg.histogram, { edges = { 0, 2, 1 } })
  t.fails("did you mean 'bins'?", pg.histogram, { bisn = 2, from = 0, to = 1 })
end)

local function filled(spec, ...)
  local h = pg.histogram(spec)
  for _, entry in ipairs { ... } do h:fill(table.unpack(entry)) end
  return h
end

local function known(values)
  local shown = {}
  for i, value in ipairs(values) do shown[i] = value == value and value or "none" end
  return shown
end

t.test("categories take labels and whole numbers, and nothing else", function()
  local h = filled({ categories = { "ee", "mumu", 3 } }, { "mumu", 2 }, { 3.0 }, { { "ee", "ee" } })
  t.equal({ h:values(true), (h:categories()) }, { { 0, 2, 2, 1, 0 }, { "ee", "mumu", "3" } })
  t.fails("did you mean 'mumu'", h.fill, h, "mumuu")
  t.fails("1 is none of the categories: ee, mumu, 3", h.fill, h, 1)
  t.fails("cannot be joined", h.rebin, h, 3)
  t.fails("'ee' and 'emu'", h.add, h, pg.histogram { categories = { "emu", "mumu", 3 } })
  t.fails("is there twice", pg.histogram, { categories = { 1, "1" } })
  t.fails("take the place of bins", pg.histogram, { categories = { "a" }, bins = 1 })
end)

t.test("an efficiency takes conditions, and pools its entries", function()
  local spec = { edges = { 0, 1, 2, 3 }, efficiency = true }
  local h = filled(spec, { 0.5, true }, { 0.5, false, 3 }, { 1.5 }, { 1.5, 1 })
  t.equal(known(h:values()), { 0.25, 0.5, "none" })
  t.equal(known((h + filled(spec, { 0.5, true, 4 })):values()), { 0.625, 0.5, "none" })
  t.equal(h:rebin({ 0, 2 }):values(), { 2 / 6 })
  t.near(select(2, h:copy():scale(1e-7):errors())[1], select(2, h:errors())[1], 1e-12)
  t.equal(filled(spec, { { 0.5, 1.5, 2.5 }, { true, false, true } }):values(), { 1, 0, 1 })
  t.fails("make no pairs", h.fill, h, { 0.5 }, { true, false })
  t.fails("not the number 30", h.fill, h, 0.5, 30)
  t.fails("this is an efficiency", h.normalise, h)
end)

t.test("the efficiency of two histograms is that of one filled with both", function()
  local bins = { bins = 5, from = 0, to = 1 }
  local passed, all = pg.histogram(bins), pg.histogram(bins)
  local both = pg.histogram { bins = 5, from = 0, to = 1, efficiency = true }
  for _ = 1, 300 do
    local x, weight = math.random(), math.random() - 0.1
    local passes = math.random() < 1.5 * x
    both:fill(x, passes, weight)
    all:fill(x, weight)
    if passes then passed:fill(x, weight) end
  end
  local wanted, got = { both:values(), both:errors() }, passed:efficiency(all)
  for i, list in ipairs { got:values(), got:errors() } do
    for bin = 1, 5 do t.near(list[bin], wanted[i][bin], 1e-9) end
  end
  t.fails("to be among all", all.efficiency, all, passed)
  t.fails("of the same scale", all.efficiency, passed:normalise(), all:normalise())
end)

t.test("a profile leaves out an infinite value, and has no error for one entry", function()
  local h = filled({ edges = { 0, 1, 2 }, profile = true }, { 0.5, 1 }, { 0.5, 3 },
    { 0.5, -math.huge }, { 0.5, math.huge }, { 0.5, 0 / 0 }, { 1.5, 7 })
  t.equal({ h:values(), known((h:errors())), h:nan() }, { { 2, 7 }, { 1, "none" }, 3 })
  t.equal({ (2 * h):values(), h:copy():scale(2):values() }, { { 4, 14 }, { 2, 7 } })
end)

t.test("normalising to area, sum and width", function()
  local h = filled({ edges = { 0, 1, 5 } }, { 0.5, 2 }, { 2, 6 }, { 9, 8 })
  t.equal(h:normalise("width"):values(), { 2, 1.5 })
  t.equal(h:normalise("sum"):values(), { 0.25, 0.75 })
  t.equal(h:normalise():values(), { 0.25, 0.1875 })
  t.equal(h:normalise():errors(), { 0.25, 0.1875 })
  t.equal(h:normalise("area", true):values(), { 0.125, 0.09375 })
  t.equal({ h:normalise():integral(), h:normalise():mean(), h:values() }, { 1, h:mean(), { 2, 6 } })
  t.equal(h:normalise("width"):normalise("width"):rebin({ 0, 5 }):values(), { 1.6 })
  t.equal(pg.histogram { edges = { 0, 1 } }:normalise():values(), { 0 })
  local plane = filled({ x = { edges = { 0, 2 } }, y = { edges = { 0, 1, 4 } } }, { 1, 2, 12 })
  t.equal(plane:normalise("width"):values(), { { 0, 2 } })
  t.fails("cannot be filled", h.fill, h:normalise(), 1)
  t.fails("normalised alike", h.add, h, h:normalise "width")
end)

t.test("a quantile that lies in a flow bin is infinite", function()
  local h = filled({ edges = { 0, 2, 4 } }, { -1 }, { 1, 2 }, { 9 })
  t.equal({ h:quantile(0.1), h:quantile(0.5), h:quantile(0.9) }, { -math.huge, 1, math.huge })
  t.fails("from 0 to 1", h.quantile, h, 50)
end)

t.test("arithmetic carries uneven errors to the side that they move", function()
  local a = pg.histogram { edges = { 0, 1, 2 }, values = { 8, 1 }, errors = { 3, 1 } }
  local b = pg.histogram { edges = { 0, 1, 2 }, values = { 2, 0 },
    errors = { down = { 1, 1 }, up = { 0, 1 } } }
  local down, up = (a / b):errors()
  t.equal({ known((a / b):values()), down[1], up[1] }, { { 4, "none" }, 1.5, 2.5 })
  t.equal({ (1 - b):values(), (1 - b):errors() }, { { -1, 1 }, { 0, 1 }, { 1, 1 } })
  t.equal({ b:chi2(a) }, { 4.5, 2, select(3, a:chi2(b)) })
  t.near(select(3, a:chi2(b)), math.exp(-2.25), 1e-12)
  t.fails("only what is filled has a mean", a.mean, a)
  t.fails("a number for each bin", pg.histogram, { edges = { 0, 1 }, values = { 1, 2 } })
  local counts = filled({ edges = { 0, 1, 2 } }, { 0.5, 3 })
  local rest = counts - counts / 3
  t.equal({ rest.kind, rest:variances() }, { "counts", { 10, 0 } })
end)

t.test("logarithmic bins", function()
  local edges = pg.histogram { bins = 3, from = 1, to = 1000, spacing = "log" }:edges()
  for i, edge in ipairs { 1, 10, 100, 1000 } do t.near(edges[i], edge, 1e-12 * edge) end
  t.fails("above zero", pg.histogram, { bins = 3, from = 0, to = 1, spacing = "log" })
end)
