local t = ...
local pg = require "perigee"
local solve = pg.solve

local MT, MW = 174.2, 80.4

-- Our values are written by tests/reference/solvers.py.
local function test_with_reference(solver, check)
  local function from(path)
    local cases = pg.json.read(path)[solver]
    assert(#cases > 0)
    check(cases)
  end
  t.test(solver .. " matches its definition in high precision",
    function() from(t.root .. "/tests/data/solvers.json") end)
  t.extra(solver .. " matches the shared reference", "reference/solvers.json", from)
end

local function p4(v)
  return pg.p4(v[1], v[2], v[3] or 0, v[4] or math.sqrt(v[1] ^ 2 + v[2] ^ 2))
end

local function with_mass(mass, px, py, pz)
  return pg.p4(px, py, pz, math.sqrt(mass ^ 2 + px ^ 2 + py ^ 2 + pz ^ 2))
end

local function random_p4(mass)
  local function component() return 600 * (math.random() - 0.5) end
  return with_mass(mass, component(), component(), component())
end

local function decay(parent, m1, m2)
  local m, along = parent.mass, random_p4(0)
  local k = math.sqrt((m ^ 2 - (m1 + m2) ^ 2) * (m ^ 2 - (m1 - m2) ^ 2)) / (2 * m) / along.e
  local first = with_mass(m1, k * along.px, k * along.py, k * along.pz):boost_from(parent)
  return first, parent - first
end

-- Rotates about the beam, boosts along it, and changes the unit.
local function transformed(vectors, factor)
  local angle, rapidity, moved = 7 * math.random(), math.random() - 0.5, {}
  local c, s = math.cos(angle), math.sin(angle)
  for i, v in ipairs(vectors) do
    local plus, minus = (v.e + v.pz) * math.exp(rapidity), (v.e - v.pz) * math.exp(-rapidity)
    moved[i] = factor * pg.p4(c * v.px - s * v.py, s * v.px + c * v.py, (plus - minus) / 2,
      (plus + minus) / 2)
  end
  return moved
end

test_with_reference("mt2", function(cases)
  for i, case in ipairs(cases) do
    local a, b, scale = case.a, case.b, 0
    for _, part in ipairs { a, b, case.miss, case.chi } do
      for _, value in ipairs(part) do scale = math.max(scale, math.abs(value)) end
    end
    -- A four-vector holds a small mass only to the square root of the precision.
    local found = solve.mt2(with_mass(a[1], a[2], a[3], 0), with_mass(b[1], b[2], b[3], 0),
      p4(case.miss), case.chi[1], case.chi[2])
    t.near(found, case.mt2, (a[1] == 0 and 1e-7 or 1e-9) * scale, "case " .. i)
  end
end)

test_with_reference("mmin", function(cases)
  for i, case in ipairs(cases) do
    local mmin, mbal = solve.mmin(p4(case.q_tau), p4(case.tau_jet), p4(case.q_nu), p4(case.miss))
    t.near(mmin, case.mmin, 1e-9 * case.mmin, "mmin " .. i)
    local wanted = tonumber(case.mbal)
    t.near(mbal or -1, wanted or -1, 1e-9 * (wanted or 0), "mbal " .. i)
  end
end)

test_with_reference("collinear", function(cases)
  for _, case in ipairs(cases) do
    for i, z in ipairs { solve.collinear(p4(case.tau_jet1), p4(case.tau_jet2), p4(case.miss)) } do
      t.near(z, case.z[i], 1e-10 * math.abs(z))
    end
  end
end)

test_with_reference("ttau", function(cases)
  for i, case in ipairs(cases) do
    local given = { p4(case.top), p4(case.tau_jet1), p4(case.b), p4(case.lepton),
      p4(case.tau_jet2), p4(case.miss) }
    local roots, physical = solve.ttau_roots(table.unpack(given)), 0
    t.equal(#roots, #case.roots, "roots of case " .. i)
    for r, root in ipairs(case.roots) do
      for _, key in ipairs { "z1", "z2", "z2_im", "mass" } do
        local wanted = tonumber(root[key]) or -1
        t.near(roots[r][key] or -1, wanted, 1e-7 * (1 + math.abs(wanted)), key .. " of case " .. i)
      end
      physical = physical + (tonumber(root.mass) and 1 or 0)
    end
    t.equal(#solve.ttau(table.unpack(given)), physical)
  end
end)

t.test("the three edges are ordered, and lie below the true mass", function()
  for i = 1, 3000 do
    local q_tau, tau = decay(random_p4(400), i % 2 == 0 and MT or 4.2, 0)
    local q_nu, nu = decay(random_p4(400), i % 2 == 0 and 4.2 or MT, 0)
    local jet = tau * math.random()
    local miss = nu + tau - jet
    local mmin, mbal = solve.mmin(q_tau, jet, q_nu, miss)
    local mt2 = solve.mt2(q_tau + jet, q_nu, miss)
    assert(400 + 1e-5 >= mbal and mbal >= mmin and mmin >= mt2 - 1e-6)
  end
end)

t.test("mmin matches a scan of its definition, in any frame and unit", function()
  for _ = 1, 200 do
    local given = { random_p4(MT * math.random()), random_p4(9), random_p4(MT * math.random()),
      random_p4(0) }
    local q_tau, jet, q_nu, miss = table.unpack(given)
    local along = with_mass(0, jet.px, jet.py, jet.pz)
    local function sides(w)
      local rest = miss - w * along
      return (q_tau + jet + w * along).mass, q_nu:mt(with_mass(0, rest.px, rest.py, 0))
    end
    local mmin, mbal = solve.mmin(table.unpack(given))
    local _, least = solve.minimise(function(w) return math.max(sides(w)) end, 0, 100)
    t.near(mmin, least, 1e-6 * least)
    for step = 0, 200 do
      local tau_side, other = sides(1.05 ^ step - 1)
      assert((tau_side < other) or mbal <= tau_side + 1e-9, "an earlier balance was missed")
    end
    assert((mbal or mmin) >= mmin and mmin >= solve.mt2(q_tau + jet, q_nu, miss) - 1e-6)

    -- A boost would turn the massless vector along a massive jet.
    given[2] = along
    t.near(solve.mmin(table.unpack(transformed(given, 1000))) / 1000,
      solve.mmin(table.unpack(given)), 1e-6)
  end
end)

t.test("ttau finds the true mass, in any frame and unit", function()
  for _ = 1, 500 do
    local top, tau1 = decay(random_p4(400), MT, 0)
    local other, tau2 = decay(random_p4(400), MT, 0)
    local b, w = decay(other, 4.2, MW)
    local lepton, nu = decay(w, 0, 0)
    local jet1, jet2 = tau1 * (0.1 + 0.8 * math.random()), tau2 * (0.1 + 0.8 * math.random())
    local given = transformed({ top, jet1, b, lepton, jet2, nu + tau1 - jet1 + tau2 - jet2 }, 1000)
    given[7] = { mt = 1000 * MT, mw = 1000 * MW }
    local miss, solution = solve.ttau(table.unpack(given)):min(function(s)
      return math.abs(s.z2 - tau2.e / jet2.e)
    end)
    t.near(miss, 0, 1e-5)
    t.near(solution.mass / 1000, 400, 1e-3)
    t.near(solution.neutrino.pt / 1000, nu.pt, 1e-2)
  end
end)

t.test("collinear recovers both taus, and exchanges with them", function()
  for _ = 1, 200 do
    local a, b, za, zb = random_p4(1), random_p4(1), 4 * math.random(), 4 * math.random()
    local z1, z2 = solve.collinear(a, b, (za - 1) * a + (zb - 1) * b)
    t.near(z1, za, 1e-9)
    t.near(z2, zb, 1e-9)
    t.near(solve.collinear(b, a, (za - 1) * a + (zb - 1) * b), zb, 1e-9)
    t.equal(solve.collinear(a, -za * a, b), nil)
  end
end)

t.test("neutrino gives the W its mass", function()
  for _ = 1, 200 do
    local lepton, nu = decay(random_p4(MW), 1.777, 0)
    local first, second = solve.neutrino(lepton, nu)
    t.near((lepton + first).mass, MW, 1e-6)
    t.near((lepton + second).mass, MW, 1e-6)
    t.near(math.min(math.abs(first.pz - nu.pz), math.abs(second.pz - nu.pz)), 0, 1e-5)
    assert(math.abs(first.pz) <= math.abs(second.pz))
  end
  local only, none = solve.neutrino(with_mass(0, 100, 0, 50), with_mass(0, -100, 0, 0))
  t.near(only.pz, (MW ^ 2 / 2 - 1e4) * 50 / 1e4, 1e-9)
  t.equal(none, nil)
end)

t.test("degenerate input has defined results", function()
  local zero, nan, v = pg.p4(0, 0, 0, 0), pg.p4(0 / 0, 0, 0, 1), with_mass(3, 4, 0, 0)
  t.equal({ solve.mmin(zero, zero, zero, zero) }, { 0, 0 })
  t.equal({ solve.mmin(zero, zero, v, zero) }, { 3 })
  t.equal(#solve.ttau_roots(zero, zero, zero, zero, zero, zero), 0)
  t.equal(#solve.ttau_roots(v, v, v, v, v, nan), 0)
  t.equal(solve.neutrino(pg.p4(0, 0, 5, 5), v).pz, 0)
  local mmin = solve.mmin(v, v, v, nan)
  assert(mmin ~= mmin)
  t.fails("four-vector", solve.mt2, v, nil, v)
  t.fails("did you mean 'mt'", solve.ttau, v, v, v, v, v, v, { mtt = 1 })
end)

t.test("minima and roots", function()
  t.near(solve.minimise(math.cos, 0, 6), math.pi, 1e-6)
  t.equal({ solve.minimise(math.exp, 0, 6) }, { 0, 1 })
  t.equal(select(2, solve.minimise(function() return 2 end, 0, 6)), 2)
  local at = solve.minimise(function(x, y) return (1 - x) ^ 2 + 100 * (y - x * x) ^ 2 end,
    { -1, 2 })
  t.near(at[1], 1, 1e-6)
  t.near(solve.root(function(x) return x * x - 2 end, 0, 2), math.sqrt(2), 1e-9)
  t.near(solve.root(function(x, y) return x * y - 6, x - y - 1 end, { 4, 4 })[2], 2, 1e-8)
end)

t.test("failed searches say why", function()
  t.fails("same sign", solve.root, math.exp, 0, 1)
  t.fails("no convergence", solve.root, function(x) return x * x + 1 end, { 3 })
  t.fails("not finite", solve.minimise, math.log, -1, 1)
  t.fails("not a number", solve.root, function(x) return x end, { 1, 2 })
  for _, search in ipairs { solve.root, solve.minimise } do
    local calls = 0
    local function brittle(x)
      calls = calls + 1
      return calls == 4 and error "mine" or math.exp(x) - 2
    end
    t.fails("mine", search, brittle, { 5 })
    calls = 0
    t.fails("mine", search, brittle, 0, 5)
    t.equal(calls, 4)
  end
end)
