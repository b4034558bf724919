local check = require "perigee.base.check"

return {
  summary = "Make the HTML report of a run again",
  usage = "perigee report [DIR] [-o FILE.html]",
  description = [[
Writes DIR/report.html from DIR/results.json, with what limit, fit and identify have left in
DIR/conclusions for these results. DIR is 'out' unless given. The page needs no other file and no
network.]],
  options = {
    { name = "output", short = "o", value = "FILE", help = "Write the page here instead" },
  },

  ---@param options table
  ---@param arguments string[]
  run = function(options, arguments)
    if arguments[2] then check.usage "name one folder of results; 'perigee merge' joins several" end
    local results, folder = require("perigee.results").read(arguments[1] or "out")
    print(require("perigee.report").write(folder, results, options.output))
  end,
}
