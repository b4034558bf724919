local check = require "perigee.base.check"

return {
  summary = "Make the HTML report of a run again",
  usage = "perigee report [DIR] [-o FILE.html] [--region NAME]",
  description = [[
Writes DIR/report.html from DIR/results.json, with what limit, fit and identify have left in
DIR/conclusions for these results. DIR is 'out' unless given. The page needs no other file and no
network.]],
  options = {
    { name = "output", short = "o", value = "FILE", help = "Write the page here instead" },
    { name = "region", value = "NAME", repeated = true,
      help = "Draw this region's plots, where there are too many to draw all" },
  },

  ---@param options table
  ---@param arguments string[]
  run = function(options, arguments)
    if arguments[2] then check.usage "name one folder of results; 'perigee merge' joins several" end
    local results, folder = require("perigee.results").read(arguments[1] or "out")
    local regions = {}
    for _, entry in pairs(results.analyses) do regions[entry.region or false] = true end
    for _, name in ipairs(options.region or {}) do
      if not regions[name] then check.fail("%s", check.unknown("region", name, regions)) end
    end
    print(require("perigee.report").write(folder, results, options.output, options.region))
  end,
}
