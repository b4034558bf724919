-- The variables' values are tested in tests/cli/test_variables.py. Here are jets against FastJet,
-- degenerate input, and the names.
local t = ...
local expression = require "perigee.expression"
local pg = require "perigee"
local random = require "random_expressions"
local scopes = require "perigee.expression.scope"

local solve = pg.solve
local contribs = pg.json.read(t.root .. "/tests/data/substructure.json")

local function polar(row)
  return pg.p4_polar(table.unpack(row))
end

local function scattered(count, width)
  local objects = pg.list()
  for i = 1, count do
    objects[i] = pg.p4_polar(math.exp(6 * math.random()), width * math.random(),
      3 + width * math.random(), 5 * math.random())
  end
  return objects
end

t.test("N-subjettiness and energy correlators are those of FastJet's contribs", function()
  assert(#contribs.jets > 10)
  for _, jet in ipairs(contribs.jets) do
    local parts, beta = pg.list(jet.inputs):map(polar), jet.beta
    local function agrees(got, wanted) t.near(got, wanted, 1e-10 * wanted) end
    for n = 1, 4 do agrees(solve.nsubjettiness(parts, n, beta, 0.8), jet["tau" .. n]) end
    for n = 2, 4 do agrees(solve.energy_correlator(parts, n, beta), jet["e" .. n]) end
    agrees(solve.tau21(parts, beta), jet.tau2 / jet.tau1)
    agrees(solve.tau32(parts, beta), jet.tau3 / jet.tau2)
    agrees(solve.c2(parts, beta), jet.c2)
    agrees(solve.d2(parts:sum():with { constituents = parts }, beta), jet.d2)
  end
end)

t.test("jets of variable radius are those of FastJet's contrib", function()
  assert(#contribs.events > 10)
  for _, event in ipairs(contribs.events) do
    local jets = solve.recluster(pg.list(event.inputs):map(polar), event.r, event.rho, event.r_min)
    t.equal(#jets, #event.jets)
    for i, jet in ipairs(jets) do
      t.near(jet.pt, event.jets[i][1], 1e-6)
      t.equal(jet.n_constituents, event.jets[i][2])
    end
  end
end)

t.test("reclustering and the ratios of subjettiness agree with pg.jets", function()
  for _ = 1, 300 do
    local inputs, r = scattered(math.random(0, 60), 4), 0.2 + math.random()
    local jets, wanted = solve.recluster(inputs, r), pg.jets.cluster(inputs, { r = r })
    t.equal(#jets, #wanted)
    for i, jet in ipairs(jets) do
      t.near((jet - wanted[i]).p, 0, 1e-9)
      t.equal(jet.constituents:sorted(), wanted[i].constituents)
    end
    for _, jet in ipairs(jets:first(2)) do
      t.near(solve.tau21(jet), pg.jets.groom(jet).tau21, 1e-9)
      t.near(solve.tau32(jet), pg.jets.groom(jet).tau32, 1e-9)
    end
  end
end)

t.test("a jet's constituents are read in C as they are in Lua", function()
  local path = os.tmpname()
  require("perigee.run.store").write({ { process = "S0", mass = 400, events = 20 } }, path,
    { quiet = true, bulky = true })
  local view <close> = require("perigee.events.store").open(path):view(1)
  os.remove(path)
  local scope = scopes.new(view)
  for _, source in ipairs { "sum(jets[2].constituents, 'pt') / 1", "nsubjettiness(jets[2], 1)",
    "max(jets, 'sum(constituents, [[pt * delta_r(self, outer)]]) / pt') / 1",
    "max(jets, 'recluster(constituents, 0.1)[1].pt / pt') / 1" } do
    local node = require("perigee.expression.lower").text(source, scope)
    local program, total = assert(expression.compile(view, { node })), 0
    for index = 1, #view do
      scope:enter(index)
      local value = require("perigee.expression.interpreter").compile(source)()
      t.equal(program:value(index), value, source)
      total = total + value
    end
    assert(total > 0, source)
  end
end)

local X, Y, Z = pg.p4(5, 0, 0, 5), pg.p4(0, 5, 0, 5), pg.p4(0, 0, 5, 5)
local ZERO, NAN = pg.p4(0, 0, 0, 0), pg.p4(0 / 0, 1, 1, 2)

local function opposite(p)
  return pg.p4(-p.px, -p.py, -p.pz, p.e)
end

t.test("shapes have their textbook values at the extremes", function()
  local pencil = { X, opposite(X) }
  local star = { X, X:rotate_z(2 * math.pi / 3), X:rotate_z(-2 * math.pi / 3) }
  local ball = { X, Y, Z, opposite(X), opposite(Y), opposite(Z) }
  for name, wanted in pairs { sphericity = { 0, 0.75, 1 }, aplanarity = { 0, 0, 0.5 },
    transverse_sphericity = { 0, 1, 1 }, thrust = { 1, 2 / 3, 3 ^ -0.5 },
    transverse_thrust = { 1, 2 / 3, 2 ^ -0.5 } } do
    for i, objects in ipairs { pencil, star, ball } do
      t.near(solve[name](objects), wanted[i], 1e-14, name)
    end
  end
  t.near(solve.alpha_t(pencil), 0.5, 1e-15)
  t.near(solve.mct(X, opposite(X)), 0, 0)
  t.near(solve.mct(X, X), 10, 0)
end)

t.test("what is not defined is nil", function()
  for _, name in ipairs { "alpha_t", "megajets", "razor_mr", "razor_r2", "c2", "d2" } do
    local second = name == "razor_r2" and X or nil
    t.equal({ solve[name]({}, second) }, {}, name)
    t.equal({ solve[name]({ X }, second) }, {}, name)
  end
  for _, name in ipairs { "sphericity", "aplanarity", "transverse_sphericity", "thrust",
    "thrust_axis", "transverse_thrust" } do
    t.equal({ solve[name] {}, solve[name] { ZERO } }, {}, name)
  end
  t.equal({ solve.transverse_thrust { Z }, solve.transverse_sphericity { Z } }, {})
  t.equal({ solve.alpha_t { X, X }, solve.razor_r2({ Z, Z }, X) }, {})
  t.equal({ solve.met_significance({}, X), solve.object_significance({}, X, 1, 1, 0) }, {})
  t.equal({ solve.collins_soper(X, X) }, {})
  t.equal({ solve.collins_soper(Z, opposite(Z)) }, { 1 })
  t.equal({ solve.chi2_tops({ X }, { Y, Z }), solve.mt2_tops({ X, Y }, { X, Y, Z }, X) }, {})
  t.equal({ solve.meff({}, X), solve.object_significance({}, X, 1, 1) }, { 5, 0.5 })
  t.equal({ solve.nsubjettiness({ X, Y }, 2), solve.tau21 { X }, solve.tau32 {} }, { 0, 1, 1 })
  t.equal(#solve.recluster({}, 1), 0)
  t.equal(solve.recluster({ X, X, ZERO, Z }, 1).n_constituents, { 3, 1 })
end)

t.test("unsound input is NaN or an error, and never a number", function()
  for _, value in ipairs { solve.mct(NAN, X), solve.amt2(X, Y, NAN, X), solve.topness(X, Y, NAN, X),
    solve.meff({ NAN }, X), solve.object_significance({ NAN }, X, 1, 1), solve.delta_r_y(X, NAN),
    (solve.collins_soper(X, NAN)) } do
    assert(value ~= value)
  end
  for _, name in ipairs { "alpha_t", "razor_mr", "sphericity", "thrust", "tau21", "d2" } do
    t.fails(name .. ": an object is not finite", solve[name], { X, NAN })
  end
  t.fails("an object is not finite", solve.chi2_tops, { X, Y }, { Z, NAN })
  t.fails("an object is not finite", solve.recluster, { NAN }, 1)
  t.fails("too many objects", solve.alpha_t, scattered(28, 1))
  t.fails("too many objects", solve.energy_correlator, scattered(401, 1), 4)
  t.fails("n must be 2, 3 or 4", solve.energy_correlator, { X }, 5)
  t.fails("n must be a whole number", solve.nsubjettiness, { X }, 1.5)
  t.fails("beta must be above 0", solve.tau21, { X }, 0)
  t.fails("r_min from 0 to r", solve.recluster, { X }, 1, 100, 2)
  t.fails("mt above mw", solve.topness, X, Y, Z, X, 80, 170)
  t.fails("a resolution is negative", solve.object_significance, { X }, X, "-pt", 0)
  t.fails("item 1 gives boolean", solve.object_significance, { X }, X, "pt > 1", 0)
  t.fails("not a four-vector", solve.thrust, { 1 })
  t.fails("constituents", solve.tau21, X)
end)

local function value_of(source, options, index)
  return expression.reader(scopes.new(random.view(7), options), { source = source })(index or 7)
end

t.test("product and closest", function()
  t.equal(pg.list { 2, 3.5 }:product(), 7)
  t.equal(pg.list():product "pt", 1)
  t.equal(value_of "product(jets:first(3), '2')", 8)
  t.equal(value_of "closest(jets[3], jets).pt == jets[3].pt", true)
  t.equal(value_of "closest(jets[3], jets:first(2), 1e-6) == nil", true)
  t.fails("here there is none", value_of, "any(jets, 'outer.pt > 1')")
end)

t.test("a user's own name wins over one of these", function()
  for _, name in ipairs { "product", "closest", "outer", "recluster", "meff", "thrust", "d2" } do
    local test = ("all(jets, [[all(jets, '%s == 3')]])"):format(name)
    t.equal(value_of(test, { cuts = { [name] = 3 } }), true, name)
    t.equal(value_of(test, { definitions = { [name] = { value = "1 + 2" } } }), true, name)
    local view, threes = random.view(7), {}
    for row = 1, select(2, view:total("jets", "pt")) do threes[row] = 3 end
    view:set("jets", name, "real", threes)
    for _, source in ipairs { test, ("max(jets.%s) == 3"):format(name) } do
      t.equal(expression.reader(scopes.new(view), { source = source })(7), true, source)
    end
    local rows = pg.list { {}, { [name] = 3 } }
    t.equal({ rows[name], rows:count(name), rows:first(0)[name] }, { { 3 }, 1, {} }, name)
  end
  t.equal(pg.list { { parts = { X, opposite(X) } } }:map "thrust(parts)", { 1 })
  t.equal(pg.list { { product = 2 }, { product = 3 } }:product "product", 6)
end)
