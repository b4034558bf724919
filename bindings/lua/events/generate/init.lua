-- Generated events, as a source or a file. docs/generator.md has the fields of a spec.
local check = require "perigee.base.check"
local core = require "perigee.core.generate"
local filter = require "perigee.events.generate.filter"
local masses = require("perigee.core.model").masses
local modules = require "perigee.base.modules"
local production = require "perigee.physics.production"
local pythia = require "perigee.events.generate.pythia"
local reads = require "perigee.base.reads"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

local generate = {}

-- These say how a sample is made, not what it holds.
local HOW = { threads = "integer", shard = "table", folder = "string", install = "boolean" }

local SHARED = tables.merged(HOW, { process = "string!", events = "integer!", seed = "integer",
  shower = "string", pythia = "table", mass = "number", sqrts = "number", pt_min = "number",
  pt_max = "number", bias = "number" })

local FIELDS = tables.merged(production.FIELDS, SHARED,
  { decays = "string|table", stable_taus = "boolean", filter = "string" })

---@class perigee.Generator a model's part in making pairs of its particles
---@field processes table<string, true>
---@field couplings table<string, string> the fields that it adds to a spec, with their types
---@field flags table<string, string> more fields, each with what it is for
---@field pair fun(hard: table, spec: table): table, table[] completes the hard process, and gives
---the particles, each with name, pdg, charge, colour and decays()

local MODEL_OF, FLAGS = {}, {}
generate.COUPLINGS = {}
for _, model in ipairs(modules.hooks "generator") do
  for name in pairs(model.processes) do MODEL_OF[name] = model end
  for name, use in pairs(model.flags) do FIELDS[name], FLAGS[name] = "boolean", use end
  generate.COUPLINGS = tables.merged(generate.COUPLINGS, model.couplings)
  FIELDS = tables.merged(FIELDS, model.couplings)
end

---@param spec table
---@return table? hard the engine's settings; nil for a process of Pythia's
---@return table[] states
local function hard_process(spec)
  if pythia.processes[spec.process] then return nil, {} end
  local model = MODEL_OF[spec.process]
  if not model and spec.process ~= "ttbar" then
    check.fail("%s", check.unknown("process", spec.process,
      tables.merged(MODEL_OF, pythia.processes, { ttbar = true })))
  elseif not model and (spec.mass or masses.top) ~= masses.top then
    check.fail("top pairs are generated at %s GeV; leave the mass out", masses.top)
  end
  for name, use in pairs(model and {} or FLAGS) do
    if spec[name] then check.fail("'%s' is for %s, not for top pairs", name, use) end
  end
  local hard, states = production.process(model and "pair" or "ttbar", spec), {}
  hard.states = {}
  if model then hard, states = model.pair(hard, spec) end
  local decays = type(spec.decays) == "table" and spec.decays or { spec.decays }
  if #decays > 2 or #tables.keys(decays) > 0 then
    check.fail "'decays' is one rule for both of the pair, or a list of two"
  end
  hard.first, hard.second = decays[1], decays[2] or decays[1]
  if spec.stable_taus and table.concat(decays, ";"):find "tau:" then
    check.fail "stable taus have no decays to choose from"
  end
  return hard, states
end

---Raises an error for what is wrong with a spec, short of generating from it.
---@param spec table
---@return table? hard, table[] states
function generate.check(spec)
  if type(spec) == "table" and type(spec.filter) == "function" then
    check.fail "generate: a filter is Lua source text or a file's name, not a function"
  end
  check.fields("generate", spec, FIELDS)
  if spec.events < 1 then
    check.fail("generate: 'events' must be at least 1, not %d", spec.events)
  end
  local showered =
    production.choice("shower", spec.shower or "none", { "none", "pythia8" }) ~= "none"
  if pythia.processes[spec.process] then
    if not showered then
      check.fail("%s comes from Pythia: it needs the shower pythia8", spec.process)
    end
    check.fields(spec.process .. ", which Pythia makes", spec, SHARED)
  elseif spec.pythia and not showered then
    check.fail "Pythia settings need the shower pythia8"
  end
  return hard_process(spec)
end

---What a spec gives to no effect.
---@param spec table
---@return string[]
function generate.idle(spec)
  local idle = {}
  for _, name in ipairs(spec.process == "ttbar" and tables.keys(generate.COUPLINGS) or {}) do
    idle[#idle + 1] = spec[name] and ("the coupling %s has no effect on top pairs"):format(name)
  end
  return idle
end

---A digest of all that decides the events, with the PDF and what the filter reads as it loads.
---@param spec table
---@return string
function generate.digest(spec)
  local hard, content = generate.check(spec), tables.merged(spec)
  for key in pairs(HOW) do content[key] = nil end
  content.masses = masses
  content.pythia_files = spec.pythia and pythia.files(spec)
  content.pdf = hard and reads.digest(hard.pdf)
  content.filter = spec.filter
    and select(2, filter.compile(filter.source(spec.filter, spec.folder))).digest
  return system.digest(text.literal(content))
end

---@param spec table
---@return userdata source, number xsec, number xsec_error
local function open(spec)
  local hard, states = generate.check(spec)
  local job = { name = spec.process, events = math.tointeger(spec.events) }
  -- Samples of different kinds get unrelated events from the same seed.
  job.seed = tonumber(system.digest(text.literal { math.tointeger(spec.seed or 1), spec.process,
    hard and hard.mass + 0.0 or false, spec.decays }), 16)
  if spec.filter then
    job.filter, job.filter_path = filter.source(spec.filter, spec.folder)
    filter.compile(job.filter, job.filter_path)
  end
  if spec.shower == "pythia8" then job.shower = pythia.argv(spec, states) end
  return core.open(job, hard)
end

---@param spec table
---@return userdata source
function generate.open(spec)
  return (open(spec))
end

---@param spec table
---@param format "none"|"lhe"|"hepmc3"
---@param job table
---@return table totals
local function pass(spec, format, job)
  local source <close> = open(spec)
  job.threads = spec.threads or system.cores()
  return core.write(source, format, job)
end

---Runs the generator without a shower or a file.
---@param spec table
---@return table totals the sums of weights, and the cross section of the events that are kept
function generate.survey(spec)
  local bare = tables.merged(spec)
  bare.shower, bare.pythia = nil, nil
  local totals = pass(bare, "none", {})
  local kept = totals.sum_w / totals.sum_w_tried
  local variance = totals.vetoed == 0 and 0 or math.abs(1 - kept) * totals.sum_w2 / totals.sum_w ^ 2
  totals.xsec_error = kept * math.sqrt(totals.xsec_error ^ 2 + variance * totals.xsec ^ 2)
  totals.xsec = kept * totals.xsec
  return totals
end

---@param spec table
---@param path string
---@param format "lhe"|"hepmc3"
---@return table totals
function generate.write(spec, path, format)
  local hard, states = generate.check(spec)
  if format == "lhe" and spec.shower == "pythia8" then
    check.fail "showered events need HepMC, not LHE"
  end
  if spec.filter then filter.compile(filter.source(spec.filter, spec.folder)) end
  require("perigee.base.outputs").guard(path)
  local job = { path = path }
  -- A file states its cross section from the start, so a filter's efficiency takes a first pass.
  local survey = hard and (spec.filter or format == "lhe") and generate.survey(spec)
  if survey then
    job.xsec, job.xsec_error = survey.xsec, survey.xsec_error
    job.unit = survey.xsec * survey.events / survey.sum_w
    job.header = require("perigee.events.generate.lhe").header(spec, hard, states, {
      xsec = job.xsec, xsec_error = job.xsec_error, largest = job.unit * survey.largest_weight,
      weighted = survey.largest_weight ~= 1 or survey.sum_w ~= survey.events })
  end
  local totals = pass(spec, format, job)
  return survey or totals
end

return generate
