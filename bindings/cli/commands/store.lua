local check = require "perigee.base.check"
local common = require "perigee.cli.common"
local reads = require "perigee.base.reads"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

return {
  summary = "Simulate the detector once, and keep the objects for quick analysis",
  usage = "perigee store -i FILE... -o FILE.h5 [OPTION...]",
  description = [[
Writes an event store: reconstructed objects as columns in HDF5, with the weights, the cross
section, the card and the seed. run and repl read it like any other input, only far faster.

Example:
  perigee store -i 'ttbar*.hepmc.gz' --where 'met.pt > 100' -o ttbar.h5]],
  options = common.options("input",
    { name = "output", short = "o", value = "FILE.h5", required = true,
      help = "The store to write" },
    { name = "where", value = "EXPRESSION", help = "Keep only these events; yields stay right" },
    { name = "fiducial", help = "Keep the particle level too: truth.jets and the like" },
    { name = "truth", help = "Keep that, and all of the generator's particles" },
    { name = "bulky", help = "Keep tracks, towers and jet constituents too" },
    "xsec", common.READING),

  ---@param options table
  ---@param arguments string[]
  run = function(options, arguments)
    if arguments[1] or not options.input then
      check.usage "name the events to store, with -i FILE"
    end
    common.confine(options)
    local inputs = require("perigee.events.input").expand(options.input)
    common.keep_apart(inputs, options.output)
    for _, path in ipairs(inputs) do reads.protect("input", path) end
    pcall(require("perigee.physics.cards").get, options.detector) -- so that its files count as read
    if options.branches then reads.protect("script", options.branches) end
    require("perigee.base.outputs").guard(options.output)
    local meta, warnings =
      require("perigee.run.store").write(inputs, options.output, tables.merged(options,
      { threads = options.threads or system.cores(), name = common.sample_name(inputs[1]) }))
    common.warn(warnings)
    if options.quiet then return end
    local held = text.count(meta.events - meta.dropped.events, "event")
    if meta.dropped.events > 0 then held = held .. " of " .. meta.events end
    print(("Wrote %s: %s%s"):format(options.output, held, meta.partial and ", partial" or ""))
  end,
}
