local t = ...
local pg = require "perigee"
local system = require "perigee.system"

local function rows(path)
  local found = {}
  for line in io.lines(t.shared(path)) do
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

t.test("the three algorithms give the published jets of a pp event", function()
  local inputs = {}
  for i, row in ipairs(rows "corpus/jets/single-pp-event.dat") do
    inputs[i] = pg.p4(table.unpack(row))
  end
  for algorithm, file in pairs { antikt = "antikt", kt = "kt", cambridge = "cam" } do
    local jets = pg.jets.cluster(inputs, { algorithm = algorithm, r = 0.4 })
    local wanted = rows("corpus/jets/" .. file .. "_r0.4_escheme_best.ref")
    assert(#wanted > 10)
    for i, row in ipairs(wanted) do
      check_jet(jets[i], table.unpack(row, 2))
      t.near(jets[i].constituents:sum().e, jets[i].e, 1e-9)
    end
  end
end)

t.test("the e+e- algorithms give the published jets", function()
  local events = {}
  for event in require("perigee.input").events(t.shared "corpus/hepmc3/events.eeH.hepmc3.zst") do
    events[#events + 1] = event.particles:filter(function(particle) return particle.status == 1 end)
  end
  for file, definition in pairs {
    ["njets3-Durham-eeH"] = { algorithm = "durham", exclusive = 3 },
    ["inclusive-EEKt-p-1-R1.0"] = { algorithm = "ee_antikt", r = 1, pt = 5 },
  } do
    local path = t.shared("corpus/jets/jet-collections-fastjet-" .. file .. ".json.zst")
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
