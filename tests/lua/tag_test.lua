local t = ...
local pg = require "perigee"
local kit = require "detector_kit"
local particle, simulate, moments = kit.particle, kit.simulate, kit.moments

local N = 6000

local function tanh(x) return (math.exp(x) - math.exp(-x)) / (math.exp(x) + math.exp(-x)) end

-- Events of identical jets, given as lists of values by field.
local function events_of(count, fields)
  local view, size = require("perigee.core.view").new(), #fields.flavour
  for i = 1, count do
    view:add("jets", size)
    view:end_event(i)
  end
  fields.phi = fields.phi or table.move({ 1, 2, 3, -1, -2, -3 }, 1, size, 1, {})
  for _, name in ipairs { "pt", "eta", "phi", "mass", "flavour", "n_tracks", "has_electron" } do
    local values = {}
    for row = 1, count * size do
      values[row] = fields[name] and fields[name][(row - 1) % size + 1] or 0
    end
    view:set("jets", name, name == "has_electron" and "flag" or "real", values)
  end
  return view
end

local function check_rates(view, flag, rates)
  for k, rate in ipairs(rates) do
    local measured = moments(view, "jets", function(jets) return jets[k][flag] end)
    t.near(measured, rate, kit.margin(rate, #view), ("%s of jet %d"):format(flag, k))
  end
end

t.test("b tags have the cards' rates", function()
  for card, rates in pairs {
    atlas2010 = { 0.4, 0.1, 0.01, 0.01, 0 },
    atlas = { 24 * tanh(0.3) / 9.6, 0.2 * tanh(2) / 1.34, 0.00273, 0.00273, 0 },
    cms = { 21.25 * tanh(0.25) / 7.3, 0.25 * tanh(1.8) / 1.13, 0.0138, 0.0138, 0 },
  } do
    local view = events_of(N, { flavour = { 5, 4, 0, 15, 5 }, pt = { 100, 100, 100, 100, 100 },
      eta = { 0, 1, 2, -1, 2.6 } })
    pg.tag.apply({ btag = pg.card.load(card).taggers.btag }, view)
    check_rates(view, "btag", rates)
  end
end)

t.test("tau tags have the cards' rates", function()
  for card, rates in pairs { atlas = { 0.7, 0.6, 0.02, 0.01, 0 },
    cms = { 0.6, 0.6, 0.01, 0.01, 0 } } do
    local view = events_of(N, { flavour = { 15, 15, 0, 5, 15 }, n_tracks = { 1, 3, 1, 6, 1 },
      has_electron = { 0, 0, 0, 0, 1 } })
    pg.tag.apply({ tautag = pg.card.load(card).taggers.tautag }, view)
    check_rates(view, "tautag", rates)
  end
end)

t.test("the cone tagger wants a narrow jet with one track, and no electron", function()
  local pion = particle(211, 100, 0.55, 0.09)
  for i, case in ipairs {
    { 0.9, pion }, { 0.18, pion, particle(-211, 30, 0.55, 0.07) },
    { 0, pion, particle(22, 15, 0.9, 0.09) }, { 0, particle(11, 100, 0.55, 0.09) },
    { 0, particle(211, 100, 2.25) }, { 0, particle(130, 100, 0.55) },
    { 0.27, particle(15, 100, 0.55, 0, 1.777), particle(21, 30, 0, 3) },
  } do
    local view = simulate("atlas2010", 1500, table.move(case, 2, #case, 1, {}))
    local rate = moments(view, "jets", function(jets) return jets[1].tautag end)
    t.near(rate, case[1], kit.margin(case[1], 1500), "case " .. i)
  end
end)

local POINTS = { btag = pg.tag.flavour { b = 0.6, c = 0.1, light = 0.01,
  points = { tight = { b = 0.3, c = 0.02, light = 0.001 },
  loose = { b = 0.9, c = 0.4, light = 0.1 } } } }

t.test("working points nest", function()
  local view = events_of(N, { flavour = { 5, 4, 0 } })
  pg.tag.apply(POINTS, view)
  check_rates(view, "btag_tight", { 0.3, 0.02, 0.001 })
  check_rates(view, "btag_loose", { 0.9, 0.4, 0.1 })
  for i = 1, N do
    for _, jet in ipairs(view:objects(i, "jets")) do
      assert((jet.btag or not jet.btag_tight) and (jet.btag_loose or not jet.btag))
    end
  end
end)

t.test("tag weighting gives every pattern of tags its probability, the rare ones too", function()
  local chances, count = { 0.6, 0.1, 0.01, 0.01 }, 20000
  local view = events_of(count, { flavour = { 5, 4, 0, 0 } })
  pg.tag.apply(POINTS, view, { weighting = true })
  local sums, squares = {}, {}
  for i = 1, count do
    local pattern, weight = 0, view:weight(i)
    for k, jet in ipairs(view:objects(i, "jets")) do
      pattern = pattern | (jet.btag and 1 << k - 1 or 0)
    end
    sums[pattern], squares[pattern] =
      (sums[pattern] or 0) + weight, (squares[pattern] or 0) + weight ^ 2
  end
  for pattern = 0, 15 do
    local exact = count
    for k, chance in ipairs(chances) do
      exact = exact * (pattern >> k - 1 & 1 == 1 and chance or 1 - chance)
    end
    t.near(sums[pattern] or 0, exact, 4 * math.sqrt(squares[pattern] or exact),
      "pattern " .. pattern)
  end
  assert(math.sqrt(squares[15]) / sums[15] < 0.1, "0.1 events are expected to have four tags")
  local loose, spread =
    moments(view, "jets", function(jets, i) return jets[2].btag_loose and view:weight(i) end)
  t.near(loose, 0.4, 4 * spread / math.sqrt(count))
end)

t.test("a tagger in Lua may decide, or give a chance, and sees the other flags", function()
  local view = events_of(2000, { flavour = { 5, 0 }, pt = { 80, 40 } })
  pg.tag.apply({
    btag = pg.tag.flavour { b = 1 },
    a_leading_b = function(jet, ev) return jet.btag and jet == ev.jets[1] end,
    lucky = pg.tag.custom { tag = function(jet) return jet.pt / 100 end },
  }, view)
  check_rates(view, "a_leading_b", { 1, 0 })
  check_rates(view, "lucky", { 0.8, 0.4 })
end)

t.test("tops are tagged by mass and shape, or found among three jets", function()
  local function prongs(i)
    local apart = 0.27 + 0.001 * i
    return { particle(22, 210, 0, apart), particle(22, 210, 0.87 * apart, -apart / 2),
      particle(22, 210, -0.87 * apart, -apart / 2), particle(22, 8, 0.2, 0.7),
      particle(22, 600, 0, 3), particle(22, 15, 0.6, 3) }
  end
  for _, card in ipairs { "atlas", "cms" } do
    local view = simulate(card, 20, prongs)
    for i = 1, #view do
      for _, jet in ipairs(view:objects(i, "large_jets")) do
        t.equal(jet.toptag, math.abs(jet.phi) < 1)
      end
    end
  end
  local jets = pg.list { particle(1, 500, 0, 3), table.unpack(prongs(0), 1, 3) }
  t.equal(#pg.tag.top { mass = { 160, 190 } }:find(jets).jets, 3)
  t.equal(pg.tag.top { mass = { 100, 120 } }:find(jets), nil)
end)

t.test("a tagger that cannot work says why", function()
  local view = events_of(1, { flavour = { 5 } })
  for words, tagger in pairs {
    ["the rate 'b' is 2"] = pg.tag.flavour { b = function() return 2 end },
    ["needs the field 'core_fraction'"] = pg.tag.cone(),
    ["did you mean 'jets'"] = pg.tag.top { collection = "jet" },
    ["not yes"] = function() return "yes" end,
  } do
    t.fails(words, pg.tag.apply, { mine = tagger }, view)
  end
  t.fails("already have a field 'pt'", pg.tag.apply, { pt = pg.tag.top() }, view)
end)
