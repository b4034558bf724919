local check = require "perigee.base.check"
local conclusions = require "perigee.cli.conclusions"

---@param words? string[]
---@return table<string, number>?
local function templates_from(words)
  local templates = words and {}
  for _, word in ipairs(words or {}) do
    local sample, mass = word:match "^(.*)=(.*)$"
    if not tonumber(mass) then check.usage("--template takes SAMPLE=MASS, not '%s'", word) end
    templates[sample] = tonumber(mass)
  end
  return templates
end

return {
  summary = "Fit a mass, with templates that are interpolated between signal samples",
  usage = "perigee fit DIR [--channel NAME[:HIST]...] [OPTION...]",
  description = [[
Fits the mass to the shape of the data in DIR or, without data, to the expectation at one mass. The
signal's rate is free. The templates are the signal samples that were generated at a mass, or
whose names end in one, as S0_400 does. Pseudo-experiments then show the fit's bias and coverage.
All of it is added to the report.]],
  options = {
    { name = "channel", value = "NAME[:HIST]", greedy = true,
      help = "Fit these analyses together (default: all). HIST is by default mass, mmin or mt2" },
    { name = "template", value = "SAMPLE=MASS", greedy = true, help = "Use these templates" },
    { name = "mass", value = "M", type = "number", positive = true,
      help = "Fit the expectation at this mass (default: the data, else the middle template)" },
    conclusions.OPTIONS.lumi,
    conclusions.OPTIONS.background_error,
    { name = "toys", value = "N", type = "integer", min = 0, default = 500,
      help = "Pseudo-experiments at each mass" },
    conclusions.OPTIONS.seed,
    conclusions.OPTIONS.json,
  },

  ---@param options table
  ---@param arguments string[]
  run = function(options, arguments)
    local settings =
      conclusions.pick(options, { "mass", "lumi", "background_error", "toys", "seed" })
    settings.templates = templates_from(options.template)
    return conclusions.draw("fit", conclusions.read(arguments), options.json, function(results)
      return require("perigee").stats.fit_mass(results, settings)
    end)
  end,
}
