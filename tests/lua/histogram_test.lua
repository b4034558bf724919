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
