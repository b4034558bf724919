local check = require "perigee.base.check"
local generate = require "perigee.events.generate"
local notes = require "perigee.script.notes"
local production = require "perigee.physics.production"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

---@param options table
---@return "lhe"|"hepmc3"
local function format_of(options)
  local name = system.basename(options.output):lower()
  local format = options.format or name:find "%.hepmc" and "hepmc3" or name:find "%.lhe" and "lhe"
    or options.shower == "pythia8" and "hepmc3" or options.output == "-" and "hepmc3"
  if not format then
    check.usage("cannot tell the format of '%s': end it in .lhe or .hepmc, or give --format",
      options.output)
  elseif format == "lhe" and options.shower == "pythia8" then
    check.usage "showered events need HepMC: end the file's name in .hepmc"
  end
  return format
end

---@param options table
---@return table spec
local function spec_of(options)
  local spec = tables.merged(options, { decays = options.decay, install = true })
  spec.scale = tonumber(options.scale) or options.scale
  spec.output, spec.format, spec.decay, spec.coupling, spec.trust = nil, nil, nil, nil, nil
  for _, assignment in ipairs(options.coupling or {}) do
    local name, value = assignment:match "^([^=]*)=(.*)$"
    if not tonumber(value) then
      check.usage("--coupling takes NAME=NUMBER, not '%s'", assignment)
    end
    if not generate.COUPLINGS[name] then
      check.usage("%s", check.unknown("coupling", name, generate.COUPLINGS))
    end
    spec[name] = tonumber(value)
  end
  if spec.pdf then production.pdf_path(spec.pdf) end
  local valid, problem = pcall(generate.check, spec)
  if not valid then
    check.usage("%s", (problem:gsub("^'mass' is missing", "--mass is required")))
  end
  for _, warning in ipairs(generate.idle(spec)) do notes.warn("%s", warning) end
  return spec
end

return {
  summary = "Generate leptoquark or top pairs, as LHE or HepMC3",
  usage = "perigee generate --process NAME [--mass M] --events N [--shower pythia8] -o FILE",
  description = [[
Generates pairs at leading order, and decays them with the helicities that the couplings give.
The same seed gives the same file on any number of threads.

States:      S0 S0~ S1+ S1_0 S1- S12+ S12- S12~+ S12~-, and each with a leading d
Multiplets:  S1 S12 S12~ dS1 dS12 dS12~
Others:      ttbar; and from Pythia, with its shower: ttH, bbjets, pythia

A shower installs Pythia on first use, as 'perigee setup pythia' does.]],
  options = {
    { name = "process", value = "NAME", required = true, help = "What to generate" },
    { name = "mass", value = "M", type = "number", positive = true,
      help = "The leptoquark's mass in GeV" },
    { name = "events", value = "N", type = "integer", min = 1, max = 2147483647, required = true,
      help = "Events to write" },
    { name = "output", short = "o", value = "FILE", required = true,
      help = "FILE.lhe or FILE.hepmc, maybe with .gz, .zst, .xz or .bz2; - is standard output" },
    { name = "format", value = "FORMAT", choices = { "lhe", "hepmc3" },
      help = "lhe or hepmc3, whatever the file's name" },
    { name = "shower", value = "NAME", choices = { "none", "pythia8" },
      help = "pythia8 adds radiation, the underlying event and hadrons" },
    { name = "pythia", value = "SETTING", repeated = true,
      help = "A setting for Pythia, such as 'PartonLevel:MPI = off'" },
    { name = "seed", value = "N", type = "integer", default = 1,
      help = "Seed of the random numbers" },
    { name = "threads", short = "j", value = "N", type = "integer", min = 1, max = 512,
      help = "Threads, and copies of Pythia (default: all cores)" },
    { name = "sqrts", value = "E", type = "number", positive = true,
      help = "Collision energy in GeV (default: 14000)" },
    { name = "coupling", value = "NAME=VALUE", repeated = true,
      help = "g, gL, gR, gL_quark, gL_lepton, gR_quark, gR_lepton or f (default: g=0.1, f=800)" },
    { name = "decay", value = "RULE", repeated = true,
      help = "Force decays, as in 't tau; W: e mu; tau: hadrons'. Once for both of the pair, "
        .. "or twice for one each" },
    { name = "stable-taus", help = "Leave taus whole, with their helicity, for the shower" },
    { name = "unpolarised", help = "Give a leptoquark's products no helicity, as Pythia does" },
    { name = "filter", value = "LUA",
      help = "An expression, such as 'met.pt > 200', or a FILE.lua" },
    { name = "bias", value = "POWER", type = "number", min = 0, max = 10,
      help = "Favour high pT by (mT/M)^POWER, and weight the events back" },
    { name = "pt-min", value = "PT", type = "number", min = 0,
      help = "Least pT of each of the pair" },
    { name = "pt-max", value = "PT", type = "number", min = 0, help = "Greatest pT of each" },
    { name = "pdf", value = "SET",
      help = "An LHAPDF6 set: a folder, a .dat file or NAME[/MEMBER]" },
    { name = "alpha-s", value = "A", type = "number", positive = true,
      help = "The strong coupling at the Z mass (default: 0.130)" },
    { name = "scale", value = "SCALE", help = "mt (the default), shat, mass, or a number of GeV" },
    { name = "mu-r", value = "K", type = "number", positive = true,
      help = "Factor on alpha_s's scale" },
    { name = "mu-f", value = "K", type = "number", positive = true,
      help = "Factor on the PDF's scale" },
    { name = "trust", help = "Let Pythia's settings name files and load code" },
  },

  ---@param options table
  ---@param arguments string[]
  run = function(options, arguments)
    if arguments[1] then check.usage("unexpected argument '%s'", arguments[1]) end
    require("perigee.script.sandbox").policy = { trust = options.trust }
    local format, spec = format_of(options), spec_of(options)
    if options.output ~= "-" then system.mkdir(system.dirname(options.output)) end
    local totals = generate.write(spec, options.output, format)
    io.stderr:write(("%s: %s of %s, %s; cross section %s +- %s pb\n"):format(
      text.printable(options.output), text.count(totals.events, "event"), options.process,
      options.shower == "pythia8" and "showered" or "at parton level",
      text.rounded(totals.xsec, totals.xsec_error)))
  end,
}
