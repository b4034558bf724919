local t = ...
local axis = require "perigee.plot.axis"
local label = require "perigee.base.label"
local pg = require "perigee"

t.test("labels", function()
  for source, wanted in pairs {
    ["M_{T2} [GeV]"] = { "M<sub>T2</sub> [GeV]", "M$_{T2}$ {[}GeV{]}" },
    ["$p_T^2$ of \\tau"] = { "p<sub>T</sub><sup>2</sup> of τ", "p$_{T}{}^{2}$ of $\\tau{}$" },
    ["t\\bar{t}"] = { "tt\u{304}", "t$\\bar{t}$" },
    ["met_min < 5% & $3"] = { "met_min &lt; 5% &amp; $3", "met\\_min \\textless{} 5\\% \\& \\$3" },
    ["\\foo x_{"] = { "\\foo x_{", "\\textbackslash{}foo x\\_\\{" },
    ["a\255\0b"] = { "a\u{FFFD} b", "a\u{FFFD} b" },
  } do
    t.equal({ label.html(source), require "perigee.export.tex"(source) }, wanted)
  end
  assert(#label.html(("x^{"):rep(300) .. ("}"):rep(300)) > 0)
end)

t.test("ticks are round numbers", function()
  local function labels(spec)
    local found = {}
    for _, tick in ipairs(axis.new(spec, axis.extent(), 0, 5).ticks) do
      found[#found + 1] = tick.label or nil
    end
    return table.concat(found, " ")
  end
  t.equal(labels { from = -0.3, to = 0.3 }, "−0.3 −0.2 −0.1 0 0.1 0.2 0.3")
  t.equal(labels { from = 0, to = 2e5 }, "0 5×10^{4} 10^{5} 1.5×10^{5} 2×10^{5}")
  t.equal(labels { from = 0.05, to = 200, log = true }, "10^{−1} 1 10 10^{2}")
  t.equal(labels { from = 200, to = 2000, log = true }, "200 500 1000 2000")
end)

t.test("values lie where the axes say", function()
  local function path(one, y)
    local svg = pg.plot.svg { x = { from = 0, to = 4 }, y = y or { from = 0, to = 10 },
      series = { one } }
    return svg:match '<path d="([^"]*)"'
  end
  t.equal(path { x = { 0, 1, 2, 4 }, y = { 0, 5, 0 / 0, 10 } }, "M0 2900L1180 1450M4720 0")
  t.equal(path { kind = "steps", x = { 0, 1, 4 }, y = { 5, 10 } }, "M0 1450H1180V0H4720")
  t.equal(path { kind = "band", x = { 0, 1, 4 }, low = { 0, 5 }, high = { 5, 10 } },
    "M0 1450H1180V0H4720L4720 1450H1180V2900H0z")
  t.equal(path({ kind = "points", x = { 2 }, y = { 10 } }, { from = 1, to = 100, log = true }),
    "M2360 1450h0")
end)

t.test("any numbers at all give a drawing", function()
  local pool =
    { 0, 0, 1, 1, -1, 1e-320, 1e308, -1e308, 1 / 0, -1 / 0, 0 / 0, "inf", 1 + 1e-15, 37.5, 1e-7,
    math.maxinteger, math.mininteger, 1e15 }
  local function some(count)
    local values = {}
    for i = 1, count do values[i] = pool[math.random(#pool)] end
    return values
  end
  local function scale()
    return { log = math.random() < 0.5, from = tonumber(some(1)[1]),
      to = math.random() < 0.3 and tonumber(some(1)[1]) or nil }
  end
  for i = 1, 600 do
    local n = math.random(0, 3)
    local figure = { x = i % 2 == 0 and scale() or nil, y = scale(), z = scale(),
      marks = { { x = 1, label = "here" } },
      series = { { kind = ({ "line", "points", "band", "steps", "bars" })[i % 5 + 1],
      x = some(n + i % 3 % 2),
        y = some(n), low = some(n), high = some(n), errors = some(n) } } }
    if i % 7 == 0 then
      figure.map = { x = some(n + 1), y = some(3), values = { some(2), some(2), some(2) } }
    end
    if i % 7 == 1 then
      figure.matrix = { rows = { "a" }, columns = some(n), values = { some(n) } }
    end
    for _, svg in ipairs { pg.plot.both_scales(figure) } do
      assert(#svg < 30000 and not svg:find '="[^"]*nan' and not svg:find '="[^"]*inf', svg)
    end
  end
end)

t.test("bins too fine to see are drawn together, and nothing is lost", function()
  local fine = pg.histogram { bins = 2500, from = 0, to = 2500 }
  local plane = pg.histogram { x = { bins = 401, from = 0, to = 401 }, y = { edges = { 0, 1, 2 } } }
  for x = 0.5, 2500 do fine:fill(x) end
  for x = 0.5, 401 do plane:fill(x, 1.5) end
  local figure = pg.plot.histogram(fine:uhi())
  local steps = figure.series[1]
  t.equal({ #steps.y, steps.y[1], steps.y[834], steps.x[835] }, { 834, 3, 1, 2500 })
  t.near(steps.errors[1], math.sqrt(3), 1e-15)
  assert(figure.note:find "3 bins")
  local map = pg.plot.histogram(plane:uhi()).map
  t.equal({ #map.x, map.values[1], map.values[134] }, { 135, { 0, 3 }, { 0, 2 } })
end)

t.test("a mistake in a figure is named", function()
  t.fails("did you mean 'series'", pg.plot.svg, { serie = {} })
  t.fails("did you mean 'points'", pg.plot.svg, { series = { { kind = "point", x = {}, y = {} } } })
  t.fails("a colour is", pg.plot.svg, { series = { { colour = '"><', x = {}, y = {} } } })
end)
