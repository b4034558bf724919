local t = ...
local pg = require "perigee"
local system = require "perigee.base.system"
local slow_jets = require "slow_jets"

local function rows(path)
  local found = {}
  for line in io.lines(path) do
    local row = {}
    for word in line:gmatch "%S+" do row[#row + 1] = tonumber(word) end
    found[#found + 1] = row[1] and row or nil
  end
  return found
end

local function check_jet(jet, rapidity, phi, pt)
  t.near(jet.rapidity, rapidity, 2e-7)
  t.near(jet.phi % (2 * math.pi), phi, 2e-7)
  t.near(jet.pt, pt, 2e-6)
end

-- Sprays about five axes, one of them at phi = pi, over soft particles everywhere.
local function random_event(count)
  local axes, particles = {}, {}
  local function around(centre, width) return centre + width * (2 * math.random() - 1) end
  for i = 1, 5 do axes[i] = { around(0, 2), i == 1 and math.pi or around(0, math.pi) } end
  for i = 1, count do
    local axis, mass = axes[i % 8], 0.14 * (i % 3)
    particles[i] = axis
      and pg.p4_polar(80 ^ math.random(), around(axis[1], 0.5), around(axis[2], 0.5), mass)
      or pg.p4_polar(around(1, 0.8), around(0, 4), around(0, math.pi), mass)
  end
  return particles
end

local function check_with_slow_version(definition)
  for _, count in ipairs { 12, 40, 80 } do
    local inputs = random_event(count)
    local jets, wanted = pg.jets.cluster(inputs, definition), slow_jets(inputs, definition)
    assert(#wanted >= 3)
    t.equal(#jets, #wanted, definition.algorithm)
    for i, jet in ipairs(wanted) do
      check_jet(jets[i], jet.rapidity, jet.phi % (2 * math.pi), jet.pt)
      t.near(jets[i].constituents:sum().e, jet.e, 1e-9)
    end
  end
end

t.test("the three algorithms for pp give the jets of their definitions", function()
  for _, algorithm in ipairs { "antikt", "kt", "cambridge" } do
    check_with_slow_version { algorithm = algorithm, r = 0.4 }
    check_with_slow_version { algorithm = algorithm, r = 0.7, pt = 2 }
  end
end)

t.test("so do those for e+e-", function()
  check_with_slow_version { algorithm = "durham", exclusive = 3 }
  check_with_slow_version { algorithm = "ee_antikt", r = 0.6, pt = 2 }
end)

t.extra("the three algorithms give the published jets", "corpus/jets", function(folder)
  local inputs = {}
  for i, row in ipairs(rows(folder .. "/single-pp-event.dat")) do
    inputs[i] = pg.p4(table.unpack(row))
  end
  for algorithm, file in pairs { antikt = "antikt", kt = "kt", cambridge = "cam" } do
    local jets = pg.jets.cluster(inputs, { algorithm = algorithm, r = 0.4 })
    local wanted = rows(folder .. "/" .. file .. "_r0.4_escheme_best.ref")
    assert(#wanted > 10)
    for i, row in ipairs(wanted) do
      check_jet(jets[i], table.unpack(row, 2))
      t.near(jets[i].constituents:sum().e, jets[i].e, 1e-9)
    end
  end
end)

t.extra("the e+e- algorithms give the published jets", "corpus/jets", function(folder)
  local events = {}
  for event in require("perigee.input").events(folder .. "/../hepmc3/events.eeH.hepmc3.zst") do
    events[#events + 1] = event.particles:filter(function(particle) return particle.status == 1 end)
  end
  for file, definition in pairs {
    ["njets3-Durham-eeH"] = { algorithm = "durham", exclusive = 3 },
    ["inclusive-EEKt-p-1-R1.0"] = { algorithm = "ee_antikt", r = 1, pt = 5 },
  } do
    local path = folder .. "/jet-collections-fastjet-" .. file .. ".json.zst"
    local wanted = pg.json.decode((select(2, system.run({ "zstd", "-dc", path }, "output"))))
    t.equal(#wanted, #events)
    for i, event in ipairs(wanted) do
      local jets = pg.jets.cluster(events[i], definition)
      t.equal(#jets, #event.jets)
      for k, jet in ipairs(event.jets) do check_jet(jets[k], jet.rap, jet.phi, jet.pt) end
    end
  end
end)

t.test("too few inputs give as many jets as there are", function()
  t.equal(#pg.jets.cluster({ pg.p4(1, 0, 0, 1) }, { algorithm = "kt", exclusive = 3 }), 1)
  t.equal(#pg.jets.cluster {}, 0)
  t.fails("item 1 of the list is not a four-vector", pg.jets.cluster, { 7 })
  t.fails("did you mean 'r'", pg.jets.cluster, {}, { R = 0.4 })
end)

t.test("grooming drops soft, wide radiation and keeps the prongs", function()
  local a, b = pg.p4_polar(300, 0, 0, 0), pg.p4_polar(100, 0.3, 0, 0)
  local jet = pg.jets.cluster({ a, b, pg.p4_polar(10, 0, 0.8, 0) }, { r = 1 })[1]
  local groomed = pg.jets.groom(jet)
  t.near(groomed.trimmed.mass, (a + b).mass, 1e-9)
  t.near(groomed.softdrop.mass, (a + b).mass, 1e-9)
  t.near(pg.jets.groom(jet, { trim_fraction = 0.02 }).trimmed.mass, jet.mass, 1e-9)
  t.near(pg.jets.groom(jet, { z_cut = 0.3 }).softdrop.pt, 300, 1e-9)
  t.near(pg.jets.groom(jet, { z_cut = 0.3, beta = 2 }).softdrop.pt, (a + b).pt, 1e-9)
  assert(groomed.tau21 < 0.3)
  t.equal(groomed.tau32, 0)
end)
