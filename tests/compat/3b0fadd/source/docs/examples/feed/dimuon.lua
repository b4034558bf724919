local pg = require "perigee"

return pg.analysis {
  name = "dimuon",
  selection = { { "two muons", "#muons == 2" } },
  histograms = {
    mass = { bins = 10, from = 86, to = 96, fill = "(muons[1] + muons[2]).mass" },
  },
}
