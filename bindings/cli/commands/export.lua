local check = require "perigee.check"
local export = require "perigee.export"
local system = require "perigee.system"

return {
  summary = "Write histograms and cutflows in other programs' formats",
  usage = "perigee export [DIR] --format FORMAT [-o FILE] [--analysis NAME] [--sample NAME]",
  description = [[
Reads DIR/results.json; DIR is 'out' unless given. Histograms and cutflows, with every event weight
and detector variation, go to yoda, yoda1, uhi, root, hepdata or csv; cutflows alone to latex or
markdown. The file is DIR/results.ENDING unless -o names it, and '-o -' is standard output.]],
  options = {
    { name = "format", short = "f", value = "FORMAT", choices = check.keys(export.formats),
      help = "What to write, unless the ending of -o says so" },
    { name = "output", short = "o", value = "FILE", help = "Where to write it" },
    { name = "analysis", value = "NAME", repeated = true, help = "Only this analysis; may be repeated" },
    { name = "sample", value = "NAME", repeated = true, help = "Only this sample; may be repeated" },
    { name = "raw", help = "Sums of weights, not scaled to the luminosity" },
    { name = "nominal", help = "Leave out other weights and detector variations" },
  },

  ---@param options table
  ---@param arguments string[]
  run = function(options, arguments)
    local format = options.format or export.format_of(options.output or "")
      or check.usage("give --format: one of %s", table.concat(check.keys(export.formats), ", "))
    if arguments[2] then check.usage "name one folder of results; 'perigee merge' joins several" end
    local results, folder = require("perigee.outcome").read(arguments[1] or "out")
    local path = options.output or system.join(folder, "results" .. export.formats[format].ending)
    if system.realpath(path) == system.realpath(system.join(folder, "results.json")) and system.exists(path) then
      check.usage("%s holds the results themselves; write to another file", path)
    end
    system.write(path, check.within("cannot export " .. folder, export.render, results, format, options))
    if results.partial then io.stderr:write "perigee: these results are partial: the run was interrupted\n" end
    if path ~= "-" then print(path) end
  end,
}
