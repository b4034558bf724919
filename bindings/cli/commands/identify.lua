local conclusions = require "perigee.cli.conclusions"

return {
  summary = "Rank the leptoquark multiplets by the events in each channel",
  usage = "perigee identify DIR [--truth MULTIPLET | --observed N...] [OPTION...]",
  description = [[
Compares the numbers of events in the exclusive channels of DIR with what each multiplet would give,
at its best ratio of couplings. Names the multiplets that rates cannot tell apart, and adds a
confusion matrix from pseudo-experiments to the report. DIR needs a signal sample for each state,
and three for a state with two couplings: analyses/leptoquark/study/identify.lua makes them.]],
  options = {
    { name = "truth", value = "MULTIPLET",
      help = "Rank the events expected from this one (default: the data, else the first)" },
    { name = "observed", value = "N", type = "number", min = 0, greedy = true,
      help = "Rank these counts, one for each channel in the order of the run or of --channel" },
    { name = "channel", value = "NAME", greedy = true, help = "Use these analyses (default: all)" },
    conclusions.OPTIONS.lumi,
    conclusions.OPTIONS.background_error,
    { name = "signal-error", value = "SHARE", type = "number", min = 0, default = 0.2,
      help = "Uncertainty on the cross section" },
    { name = "efficiency-error", value = "SHARE", type = "number", min = 0, default = 0.1,
      help = "Uncertainty on the signal's efficiency, apart in each channel" },
    { name = "toys", value = "N", type = "integer", min = 0, default = 200,
      help = "Pseudo-experiments for each multiplet" },
    conclusions.OPTIONS.seed,
    conclusions.OPTIONS.json,
  },

  ---@param options table
  ---@param arguments string[]
  run = function(options, arguments)
    if options.truth and options.observed then
      require("perigee.base.check").usage "give --truth or --observed, not both"
    end
    local settings = conclusions.pick(options, { "truth", "observed", "lumi", "background_error",
      "signal_error", "efficiency_error", "toys", "seed" })
    return conclusions.draw("identify", conclusions.read(arguments), options.json, function(results)
      return require("perigee").stats.identify(results, settings)
    end)
  end,
}
