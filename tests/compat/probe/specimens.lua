-- One of every kind of object that the API hands out. A kind is named as in share/annotations: a
-- class, or the field or function() that gives it, with [] for an item of a list.
local pg = require "perigee"

local function vectors(show)
  local a, b, miss = pg.p4(30, 40, 0, 51), pg.p4(-60, 10, 0, 61), pg.p4(30, -50, 0, 60)
  show("P4", a)
  show("List", pg.list {})
  local jet = pg.jets.cluster { a, a:rotate_z(0.1), a:rotate_z(0.2) }[1]
  show("pg.jets.cluster()[]", jet)
  show("pg.jets.groom()", pg.jets.groom(jet))
  show("Tagger.find()", pg.tag.top { mass = { 0, 1000 } }:find { a, b, miss })
  local found
  for _, root in ipairs(pg.solve.ttau_roots(pg.p4_polar(200, 0.2, 0.1, 174),
    pg.p4_polar(90, -0.4, 2, 1), pg.p4_polar(70, 0.9, -2.4, 5), pg.p4_polar(50, 0.5, -1.5),
    pg.p4_polar(80, -1, 2.9, 1), pg.p4_polar(120, 0, 2.6))) do
    found = found and found.mass and found or root
  end
  show("TtauSolution", found)
end

local function events(show)
  local options = { detector = "atlas", truth = true, bulky = true }
  local partons, hadrons = pg.open("events.lhe", options), pg.open("weighted.hepmc", options)
  show("Event", partons[1])
  show("Particle", partons[1].particles[3])
  show("Event.large_jets[]", partons:where "#large_jets > 0"[1].large_jets[1])
  show("Event.met", partons[1].met)
  show("Species", pg.pdg(521))
  show("TrueJet", partons:where "#truth.jets > 0"[1].truth.jets[1])
  show("TrueObject", partons:where "#truth.leptons > 0"[1].truth.leptons[1])
  for name, ds in pairs { jets = hadrons, leptons = hadrons, electrons = hadrons, muons = hadrons,
    photons = hadrons, tracks = hadrons, towers = hadrons, taus = partons } do
    show(("Event.%s[]"):format(name), ds:where(("#%s > 0"):format(name))[1][name][1])
  end
end

local function files(show)
  local particles, objects = pg.input.events "weighted.hepmc"(), pg.input.events "events.lhco"()
  show("FileEvent", particles)
  show("Particle", particles.particles[1])
  show("FileEvent", objects)
  show("FileEvent.objects", objects.objects)
  show("FileEvent.objects.jets[]", objects.objects.jets[1])
  show("pg.input.info()", pg.input.info "weighted.hepmc")
  local source <close> = pg.input.open "weighted.hepmc"
  show("pg.input.open()", source)
  show("pg.input.open().describe()", source:describe())
end

local function exploring(show)
  local ds = pg.open "events.lhe"
  show("Dataset", ds)
  show("Dataset.cutflow()", ds:cutflow())
  show("Dataset.cutflow()[]", ds:cutflow()[1])
  show("Drawing", ds:hist "met.pt")
  show("FitResult", ds:hist "met.pt":fit "gaussian".result)
  local session = ds:analysis "analysis.lua"
  show("Session.run()[]", session:run()[1])
  show("Session", session)
  show("View", ds.parts[1].store:view())
  local histogram = pg.histogram { bins = 2, from = 0, to = 1 }:fill(0.2)
  show("Histogram", histogram)
  show("Histogram.uhi()", histogram:uhi())
  show("Figure", pg.plot.histogram(histogram:uhi()))
end

local function running(show)
  local shown
  local analysis = pg.analysis { name = "a", histograms = { x = { bins = 2, from = 0, to = 1 } },
    event = function(ev, h)
      if not shown then show("Event", ev) show("Filler", h.x) end
      shown = true
    end,
    finalize = function(_, run) if not run.variation then show("Finished", run) end end }
  local study = pg.study { analyses = { analysis },
    samples = { { name = "s", files = "weighted.hepmc" } } }
  show("Analysis", analysis)
  show("Study", study)
  show("pg.run()", pg.run { analyses = { analysis }, samples = study.samples, quiet = true })
end

local function detectors(show)
  show("Card", pg.card.load "atlas")
  show("Card.variations[]", pg.card.load "card.lua".variations.jes_up)
  show("Tagger", pg.tag.flavour {})
  show("pg.tag.flavour()", pg.tag.flavour { b = 0.5 })
  show("pg.tag.tau()", pg.tag.tau { efficiency = 0.5 })
  show("pg.tag.cone()", pg.tag.cone())
  show("pg.tag.top()", pg.tag.top())
  show("pg.tag.custom()", pg.tag.custom { tag = function() return true end })
end

local function physics(show)
  show("State", pg.model.state "S0")
  show("pg.model.multiplets()[]", pg.model.multiplets()[1])
  show("Mode", pg.model.decays("S0", { mass = 400 })[1])
  show("Pdf", pg.model.pdf())
end

local function likelihoods(show)
  local model = pg.stats.model {
    channels = { { name = "c", samples = {
      { name = "s", data = { 5 }, modifiers = { { name = "mu", type = "normfactor" } } },
      { name = "b", data = { 20 }, modifiers = {} } } } },
    observations = { { name = "c", data = { 22 } } },
    measurements = { { name = "m", config = { poi = "mu", parameters = {} } } },
  }
  show("Model", model)
  show("Model.fit()", model:fit())
  show("Model.cls()", model:cls())
  show("Model.limit()", model:limit())
  show("Model.discovery()", model:discovery())
end

local function conclusions(show)
  local samples = { { name = "ttbar", role = "background", files = "events.lhe" } }
  for _, state in ipairs { "S0", "S0~" } do
    samples[#samples + 1] = { name = state, role = "signal", files = "events.lhe" }
  end
  for _, mass in ipairs { 300, 400, 500 } do
    samples[#samples + 1] = { name = "m" .. mass, role = "signal",
      generate = { process = "S0", mass = mass, events = 100, decays = "b nu" } }
  end
  local results = pg.run { lumi = 1, samples = samples, quiet = true, analyses = { pg.analysis {
    name = "a", histograms = { met = { bins = 3, from = 0, to = 450, fill = "met.pt" } } } } }
  show("pg.stats.workspace()", (pg.stats.workspace(results, { signal = { "m400" } })))
  show("pg.stats.limits()", pg.stats.limits(results, { signal = { "m400" } }))
  show("pg.stats.fit_mass()", pg.stats.fit_mass(results, { channels = { "a:met" }, toys = 5 }))
  show("pg.stats.identify()", pg.stats.identify(results, { toys = 5 }))
  local points = {}
  for i, mass in ipairs { 300, 400 } do
    points[i] = { mass = mass, first = "m" .. mass, mixed = "S0", second = "S0~" }
  end
  show("pg.stats.reach()", pg.stats.reach(results, { points = points, modes = { "a", "b" },
    steps = 2, xsec = function() return 1 end }))
end

---A group that fails only loses its own names, so that the rest are still compared.
return function(show)
  for _, group in ipairs { vectors, events, files, exploring, running, detectors, physics,
    likelihoods, conclusions } do
    local good, problem = pcall(group, show)
    if not good then io.stderr:write("no specimen: ", tostring(problem), "\n") end
  end
end
