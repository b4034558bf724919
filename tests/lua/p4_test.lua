local t = ...
local pg = require "perigee"

local function random_vector()
  return pg.p4_polar(500 * math.random(), 8 * math.random() - 4, 6.28 * math.random() - 3.14,
    1 + 100 * math.random())
end

t.test("the quantities match their textbook forms", function()
  local v = pg.p4(3, 4, 12, 85)
  t.equal({ v.pt, v.p, v.mass }, { 5, 13, 84 })
  t.near(v.eta, -math.log(math.tan(math.acos(12 / 13) / 2)), 1e-14)
  t.near(v.rapidity, math.log((85 + 12) / (85 - 12)) / 2, 1e-14)
  t.near(v.phi, math.atan(4, 3), 0)
  t.near(v.theta, math.acos(12 / 13), 1e-14)
  t.near(v.et, math.sqrt(84 ^ 2 + 25), 1e-13)
  t.equal((2 * v - v / 1 + -v).e, 0)
end)

t.test("degenerate vectors have the documented values", function()
  local beam, rest = pg.p4(0, 0, -7, 7), pg.p4(0, 0, 0, 1)
  t.equal({ beam.eta, beam.rapidity, beam.phi, beam.mass }, { -1e5, -1e5, 0, 0 })
  t.equal({ rest.eta, rest.rapidity, rest.phi }, { 0, 0, 0 })
  local rounded = pg.p4(30, 40, 0, 50 - 1e-12)
  assert(rounded.mass2 < 0 and rounded.mass == 0)
  t.fails("no rest frame", rest.boost_into, rest, beam)
end)

t.test("small masses and large boosts keep their digits", function()
  local electron = pg.p4_polar(3000, 4.5, 1, 0.000511)
  t.equal(electron.mass, 0.000511)
  t.near(pg.p4(1e-3, 0, -7000, 7000).eta, -math.log(2 * 7000 / 1e-3), 1e-12)
  -- Along the beam, E^2 - pz^2 would keep only the first few digits of the mass.
  local e, pz = 2 ^ 26 + 2 ^ -26, 2 ^ 26 - 2 ^ -26
  t.equal(pg.p4(0, 0, pz, e).mass, 2)
  local boosted = pg.p4(0, 0, 0, 0.000511):boost_from(electron)
  t.near(boosted.e / electron.e, 1, 1e-14)
  t.near(pg.p4(1, 0, 0, 1):angle(pg.p4(1, 1e-10, 0, 1)), 1e-10, 1e-20)
end)

t.test("boosts and rotations keep the invariants", function()
  for _ = 1, 500 do
    local a, b, frame, turn = random_vector(), random_vector(), random_vector(), 20 * math.random()
    local size = (a.e + b.e) * frame.e / frame.mass
    t.near(a:boost_into(frame):dot(b:boost_into(frame)), a:dot(b), 1e-13 * size ^ 2)
    t.near((a:boost_into(frame):boost_from(frame) - a).p, 0, 1e-14 * size * frame.e / frame.mass)
    t.near(frame:boost_into(frame).p, 0, 1e-14 * frame.e ^ 2 / frame.mass)
    t.near(a:rotate_z(turn):delta_r(b:rotate_z(turn)), pg.delta_r(b, a), 1e-12)
    t.near(a:rotate_z(turn):mt(b:rotate_z(turn)), a:mt(b), 1e-7)
    assert(math.abs(a:delta_phi(b)) <= math.pi and a:mt(b) <= (a + b).mass + 1e-7)
  end
end)

t.test("the transverse mass of massless vectors is the usual formula", function()
  t.near(pg.mt(pg.p4_polar(40, 1.5, 3), pg.p4_polar(50, 0, -1)),
    math.sqrt(2 * 40 * 50 * (1 - math.cos(4))), 1e-9)
  t.near(pg.delta_phi(pg.p4_polar(1, 0, 3), pg.p4_polar(1, 0, -3)), 6 - 2 * math.pi, 1e-15)
end)

t.test("objects cannot be changed, and name their nearest field", function()
  local v = pg.p4(1, 2, 3, 4)
  t.fails("did you mean 'mass'?", function() return v.mas end)
  t.fails("did you mean 'mass'?", function() return v.M end)
  t.fails("cannot be changed", function() v.pt = 1 end)
  t.fails("four-vector expected", function() return v + 1 end)
  t.equal(v:with { score = 0.5 }.score, 0.5)
  assert(v:with {} == v and v ~= 2 * v)
end)

t.test("with sets any quantity, keeps the rest, and stays a four-vector", function()
  local POLAR, CARTESIAN = { "pt", "eta", "phi", "mass" }, { "px", "py", "pz", "mass" }
  for _ = 1, 300 do
    local function any()
      return pg.p4_polar(5 + 200 * math.random(), 4 * math.random() - 2, 6 * math.random() - 3,
        1 + 50 * math.random())
    end
    local old, other = math.random(2) == 1 and any() or any() + any(), any()
    local names, changes = math.random(2) == 1 and POLAR or CARTESIAN, {}
    for _, name in ipairs(names) do changes[name] = math.random(2) == 1 and other[name] or nil end
    local new = old:with(changes)
    for _, name in ipairs(names) do t.near(new[name], changes[name] or old[name], 1e-7) end
    t.near(new.px, new.pt * math.cos(new.phi), 1e-9)
    t.near(new.pz, new.pt * (math.exp(new.eta) - math.exp(-new.eta)) / 2, 1e-8)
    t.near(new.e, math.sqrt(new.px ^ 2 + new.py ^ 2 + new.pz ^ 2 + new.mass ^ 2), 1e-8)
  end
  t.near(pg.p4(3, 0, 0, 3):with { e = 5 }.mass, 4, 1e-12)
end)

t.test("a moved object keeps its fields, and what cannot be set is refused", function()
  local tagged = pg.p4_polar(10, 0, 0):with { btag = true, score = 1 }
  local moved = tagged:with { pt = 20, score = 2 }
  t.equal({ moved.btag, moved.score, #moved:fields(), tagged.pt }, { true, 2, 2, 10 })
  t.equal(pg.list { moved }:count "btag and pt > 15", 1)
  t.fails("cannot set 'rapidity'", function() return tagged:with { rapidity = 1 } end)
  t.fails("contradicts", function() return tagged:with { pt = 5, px = 50 } end)
  t.fails("contradicts", function() return tagged:with { mass = 5, e = 500 } end)
  t.fails("not negative", function() return tagged:with { pt = -1 } end)
end)

t.test("lists filter, sort and reduce", function()
  local a, b, c = pg.p4_polar(10, 0, 0), pg.p4_polar(30, 2, 1), pg.p4_polar(20, -1, 2)
  local list = pg.list { a, b, c }
  t.equal(list.pt, { 10, 30, 20 })
  t.equal(list:sorted().pt, { 30, 20, 10 })
  t.equal(list:filter "pt > 15 and abs(eta) < 1.5", { c })
  t.equal({ list:sum "pt", list:count "eta >= 0", list:max "eta" }, { 60, 2, 2, b })
  t.equal(list:without(a, { c }) .. list:first(1), { b, a })
  assert(list:sum() == a + b + c and pg.list():min "pt" == nil)
end)

t.test("a walk over pg gives the four-vector functions before any is used", function()
  local found = {}
  for name, value in pairs(package.preload.perigee "perigee") do found[name] = type(value) end
  for _, name in ipairs { "p4", "p4_polar", "delta_r", "delta_phi", "mt" } do
    t.equal(found[name], "function", name)
  end
end)
