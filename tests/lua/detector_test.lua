-- Efficiencies and resolutions, measured with single particles and set against the published ones.
local t = ...
local pg = require "perigee"
local kit = require "detector_kit"
local particle, simulate, moments = kit.particle, kit.simulate, kit.moments

local N, BULKY = 3000, { bulky = true }

local function count(objects) return #objects end
local function leading(field)
  return function(objects) return objects[1] and objects[1][field] end
end
local function energy(objects) return objects:sum "e" end

local function quadrature(x, stochastic, noise, constant)
  return math.sqrt(stochastic ^ 2 * x + noise ^ 2 + (constant * x) ^ 2)
end

-- The mean and the spread of N values, each within four standard errors.
local function check_gaussian(what, centre, sigma, mean, spread)
  t.near(mean, centre, 4 * sigma / math.sqrt(N), "the mean of " .. what)
  t.near(spread, sigma, 4 * sigma / math.sqrt(2 * N), "the spread of " .. what)
end

t.test("leptons and tracks are found at the cards' rates", function()
  for _, case in ipairs {
    { "atlas2010", "tracks", 211, 5, 1, 0.9 }, { "atlas2010", "tracks", 211, 0.8, 1, 0 },
    { "atlas2010", "tracks", 211, 5, 2.6, 0 }, { "atlas2010", "leptons", 13, 40, 2.6, 1 },
    { "atlas2010", "leptons", 13, 40, 2.8, 0 }, { "atlas2010", "leptons", 11, 40, 2.6, 0 },
    { "atlas2010", "leptons", 11, 8, 0, 0 }, { "atlas2010", "photons", 22, 40, 1, 1 },
    { "atlas", "leptons", 11, 40, 1, 0.95 }, { "atlas", "leptons", -11, 40, -2, 0.85 },
    { "atlas", "leptons", 13, 40, 2, 0.85 }, { "atlas", "tracks", -211, 0.5, 2, 0.6 },
    { "cms", "leptons", 11, 40, 2, 0.85 }, { "cms", "leptons", 13, 40, 2, 0.95 },
    { "cms", "leptons", 13, 40, 2.45, 0 }, { "cms", "photons", 22, 40, 1, 0.95 },
  } do
    local card, collection, pdg, pt, eta, rate = table.unpack(case)
    local view = simulate(card, N, { particle(pdg, pt, eta) }, BULKY)
    t.near(moments(view, collection, count), rate, kit.margin(rate, N), table.concat(case, " "))
  end
end)

t.test("towers have the cards' resolutions", function()
  for _, case in ipairs {
    { "atlas2010", 22, 1, 0.101, 0, 0.0017 }, { "atlas2010", 22, 4, 0.285, 0, 0.035 },
    { "atlas2010", 130, 1, 0.5205, 1.59, 0.0302 }, { "atlas2010", 130, -2, 0.706, 0, 0.05 },
    { "atlas2010", 130, 4, 0.942, 0, 0.075 }, { "atlas", 2112, 4, 1.00, 0, 0.0942 },
    { "cms", 22, 0.5, 0.11, 0.40, 0.008 }, { "cms", 22, 3.5, 2.08, 0, 0.107 },
    { "cms", 130, 1, 1.50, 0, 0.05 }, { "cms", 130, -4, 2.70, 0, 0.13 },
  } do
    local card, pdg, eta = table.unpack(case)
    local shot = particle(pdg, 80, eta)
    check_gaussian(table.concat(case, " "), shot.e, quadrature(shot.e, table.unpack(case, 4)),
      moments(simulate(card, N, { shot }, BULKY), "towers", energy))
  end
end)

t.test("leptons have the cards' resolutions and their true charge", function()
  local muons = simulate("atlas2010", N, { particle(13, 100, 1) })
  check_gaussian("muons", 100, 1, moments(muons, "leptons", leading "pt"))
  t.equal(moments(muons, "leptons", leading "charge"), -1)
  local electrons = simulate("cms", N, { particle(-11, 100, 0) })
  check_gaussian("electrons", 100, quadrature(100, 0.11, 0.4, 0.008),
    moments(electrons, "leptons", leading "pt"))
  t.equal(moments(electrons, "leptons", leading "charge"), 1)
end)

t.test("a tower lies where a stepped path through the field ends", function()
  local card = kit.card [[{ extends = "atlas2010", calorimeter = {
    towers = { { eta = 4.9, width = 0.01, sectors = 720 } }, hadronic = { resolution = {} } } }]]
  local shots = {}
  local view = simulate(card, 60, function(i)
    shots[i] = particle(i % 2 == 0 and 211 or -211, 0.15 + 3 * math.random() ^ 2,
      0.2 + 2.5 * math.random())
    return { shots[i] }
  end, BULKY)
  for i, shot in ipairs(shots) do
    local x, y, z, heading, step = 0, 0, 0, shot.phi, 2e-4
    while x * x + y * y < 1.15 ^ 2 and z < 3.51 do
      heading = heading - step * 0.2998 * 2 * (shot.pdg > 0 and 1 or -1) / shot.pt
      x, y, z = x + step * math.cos(heading), y + step * math.sin(heading),
        z + step * shot.pz / shot.pt
    end
    local place, tower = pg.p4(x, y, z, 0), view:objects(i, "towers")[1]
    t.near(tower and tower:delta_r(place) or math.max(0, 4.9 - place.eta), 0, 0.012, "shot " .. i)
  end
end)

t.test("isolation", function()
  for _, case in ipairs {
    { "atlas2010", 13, 211, 3, 0.4, 0.1 }, { "atlas2010", 13, 211, 3, 0.6, 1 },
    { "atlas2010", 13, 211, 1.5, 0.4, 1 }, { "atlas2010", 11, 22, 30, 0.4, 1 },
    { "atlas", 11, 22, 18, 0.3, 0 }, { "atlas", 13, 22, 18, 0.3, 1 },
    { "atlas", 13, 22, 35, 0.3, 0 },
    { "atlas", 13, -13, 80, 0.2, 1 }, { "none", 11, -11, 80, 0.2, 1 },
    { "cms", 11, 22, 8, 0.3, 1 }, { "cms", 11, 22, 30, 0.7, 1 },
  } do
    local card, lepton, other, pt, apart, rate = table.unpack(case)
    local view = simulate(card, 500, { particle(lepton, 100, 0, 1), particle(other, pt, apart, 1) })
    t.near(moments(view, "leptons", leading "isolated"), rate, kit.margin(rate, 500),
      table.concat(case, " "))
  end
end)

t.test("missing pT counts muons unless the card says not to", function()
  local event =
    { particle(13, 100, 0, 0), particle(12, 70, 0, 1), particle(1000022, 50, 0, 2, 100) }
  -- Two cards lose a muon in 5% of events, and then its track too in 5% of those.
  for card, seen in pairs { none = 1, atlas2010 = 1, atlas = 0.9975, cms = 0.9975 } do
    local mean, spread = moments(simulate(card, N, event), "met", function(met) return met.px end)
    t.near(mean, -100 * seen, 4 * spread / math.sqrt(N) + 1e-9, card)
  end
  local blind = kit.card [[{ extends = "atlas2010", met = { muons = false } }]]
  t.equal(simulate(blind, 1, event):objects(1, "met").pt, 0)
end)

t.test("energy flow counts each particle once, and measures better than towers", function()
  local function spray()
    local particles = { particle(22, 10, 0, 0) }
    for i = 1, 10 do
      particles[i + 1] = particle(i % 2 == 0 and 211 or -211, 5, 0.04 * i - 0.2, 0, 0.14)
    end
    return particles
  end
  local card = [[{ extends = "cms", calorimeter = { hadronic = { significance = %d } },
    jets = { scale = { k = 0, slope = 0 }, from = "%s" } }]]
  local flow, towers = kit.card(card:format(3, "flow")), kit.card(card:format(0, "towers"))
  local mean, spread = moments(simulate(flow, 1000, spray), "jets", leading "pt")
  t.near(mean, 0.95 * 50 + 10, 4 * spread / math.sqrt(1000), "the found tracks and the photon")
  assert(spread < 0.7 * select(2, moments(simulate(towers, 1000, spray), "jets", leading "pt")))
end)

t.test("jets take the card's calibration", function()
  local view = simulate("atlas", 20, { particle(130, 100, 1) }, BULKY)
  for i = 1, #view do
    local jet = view:objects(i, "jets")[1]
    local raw = jet.constituents:sum()
    t.near(jet.pt / raw.pt, math.sqrt(1 + (3 - 0.2 * raw.eta) ^ 2 / raw.pt), 1e-6)
  end
end)

t.test("partons are smeared, and their mismeasurement shows as missing pT", function()
  local view = simulate("atlas2010", N, { particle(5, 100, 1, 0), particle(21, 100, -1, math.pi) })
  local function b_pt(jets) return jets:filter(function(jet) return jet.flavour == 5 end)[1].pt end
  check_gaussian("b jets", 100, quadrature(100, 0.55, 1.5, 0.025), moments(view, "jets", b_pt))
  local function balance(met, i) return met.px + view:objects(i, "jets"):sum().px end
  check_gaussian("the balance", 0, 5, moments(view, "met", balance))
end)

t.test("the card 'none' changes nothing, and the others give floats", function()
  local event = { particle(11, 31.7, 0.3, 2), particle(211, 55.1, -1, -1, 0.14) }
  local exact = simulate("none", 1, event)
  t.equal(#exact:objects(1, "jets"), 1)
  t.near(exact:objects(1, "leptons")[1].pt, 31.7, 1e-13)
  t.near(exact:objects(1, "met").px, -event[1].px - event[2].px, 1e-13)
  for _, jet in ipairs(simulate("atlas2010", 1, event):objects(1, "jets")) do
    t.equal(string.unpack("f", string.pack("f", jet.pt)), jet.pt)
  end
end)

t.test("a variation reuses the random numbers, and its jet scale reaches missing pT", function()
  local card = pg.card.load "atlas_systematics"
  t.equal(card.variations.jes_up.group, "jes")
  local event = { particle(5, 200, 0, 0), particle(5, 90, 1, 2), particle(13, 50, 0, -2) }
  local nominal, up = simulate(card, 200, event), simulate(card.variations.jes_up.card, 200, event)
  local looser, changed = simulate(card.variations.btag_up.card, 200, event), 0
  for i = 1, 200 do
    local jets = nominal:objects(i, "jets")
    for k, jet in ipairs(up:objects(i, "jets")) do
      t.near(jet.pt / jets[k].pt, 1.03, 1e-6)
      assert(looser:objects(i, "jets")[k].btag or not jets[k].btag)
      changed = changed + (jet.btag == jets[k].btag and 0 or 1)
    end
    t.near(up:objects(i, "met").px - nominal:objects(i, "met").px, -0.03 * jets:sum().px, 1e-3)
    t.equal(up:objects(i, "leptons"):sum().pt, nominal:objects(i, "leptons"):sum().pt)
  end
  assert(changed < 10)
end)

t.test("an unknown stable particle warns once, unless the card calls it invisible", function()
  local event = { particle(-7000001, 100, 0) }
  local view, detector = simulate("atlas2010", 5, event)
  t.equal(#view:objects(1, "jets"), 1)
  t.equal(#detector:warnings(), 1)
  assert(detector:warnings()[1].text:find "7000001")
  view, detector =
    simulate(kit.card [[{ extends = "atlas2010", invisible = { 7000001 } }]], 5, event)
  t.equal({ #view:objects(1, "jets"), #detector:warnings() }, { 0, 0 })
end)

t.test("a top or a boson that has not decayed draws a warning", function()
  local _, detector = simulate("atlas2010", 1, { particle(-6, 100, 0), particle(24, 100, 2) })
  t.equal(#detector:warnings(), 2)
  assert(detector:warnings()[1].text:find "code 6 has not decayed")
end)

t.test("odd particles do no harm", function()
  local odd = { pg.p4(0, 0, 5, 5), pg.p4(0, 0, 0, 0), pg.p4(1, 0, 0, -1), pg.p4(0.1, 0, 0, 0.2),
    pg.p4(1e-8, 0, 1e9, 1e9), pg.p4(1e4, 0, 0, 1e4), pg.p4(-3, 0, 0, 1e-300) }
  for _, card in ipairs { "none", "atlas2010", "cms" } do
    for _, pdg in ipairs { 211, 11, 13, 22, 21, 0, -2 ^ 31 // 1, 1000822080 } do
      local event = pg.list(odd):map(function(p) return p:with { pdg = pdg } end)
      assert(simulate(card, 3, event, BULKY):objects(3, "met").pt < math.huge)
    end
  end
  t.fails("particle 1 has a momentum that is not finite", simulate, "atlas", 1,
    { pg.p4(0 / 0, 0, 0, 1):with { pdg = 22 } })
end)

t.test("cards extend one another", function()
  local base = [[{ extends = "cms", jets = { r = 0.3 }, extra_jets = { large_jets = false,
    kt_jets = { algorithm = "kt", r = 0.6, pt = 30 } } }]]
  local text = [[{ extends = "base.lua", jets = { pt = 35 }, taggers = { tautag = false } }]]
  local card = kit.card(text, { ["base.lua"] = base })
  t.equal({ card.name, card.jets.r, card.jets.pt, card.jets.from }, { "mine", 0.3, 35, "flow" })
  local view = simulate(card, 1, { particle(130, 100, 0) })
  t.equal(#view:objects(1, "kt_jets"), 1)
  assert(not view:schema().large_jets and not view:schema().jets.fields.tautag)
  assert(kit.card(text, { ["base.lua"] = base .. " " }).digest ~= card.digest)
end)

t.test("a mistake in a card is named", function()
  for text, words in pairs {
    ["{ jets = { algoritm = 'kt' } }"] =
      "card.jets: unknown key 'algoritm'; did you mean 'algorithm'?",
    ["{ jets = { algorithm = 'anti-kt' } }"] = "did you mean 'antikt'?",
    ["{ muons = { efficiency = { { rate = 95 } } } }"] =
      "efficiency[1].rate must be a number from 0 to 1",
    ["{ muons = { efficiency = { rate = 1 } } }"] = "must be a list",
    ["{ variations = { up = { jets = { shfit = 1 } } } }"] = "did you mean 'shift'?",
    ["{ taggers = { btag = pg.tag.flavour { ligth = 0 } } }"] = "did you mean 'light'?",
    ["{ taggers = { btag = { b = 1 } } }"] = "is made by pg.tag",
    ["{ extends = 'atlass' }"] = "did you mean 'atlas'?",
    ["{ extends = 'mine.lua' }"] = "in a circle",
    ["{ extra_jets = { met = {} } }"] = "is taken",
    ["{ calorimeter = { towers = { { eta = 5, width = 1e-9, sectors = 9 } } } }"] = "at most",
    ["{ jets = { exclusive = 2 } }"] = "anti-kt has no exclusive jets",
    ["7"] = "must return a table",
  } do
    t.fails(words, function() simulate(kit.card(text), 0, {}) end)
  end
end)
