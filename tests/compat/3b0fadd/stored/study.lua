local pg = require "perigee"

return pg.study {
  name = "kept",
  title = "Two signals",
  lumi = 10,
  analyses = { "analysis.lua" },
  samples = {
    { name = "S0", role = "signal", files = "S0.h5" },
    { name = "S12", role = "background", files = "S12-.h5" },
  },
  conclude = function(results)
    local rows = { { results.samples.S0.events } }
    local counted = { title = "Events read", columns = { "events" }, rows = rows }
    return { tables = { counted }, figures = { { series = { { x = { 1, 2 }, y = { 3, 4 } } } } } }
  end,
}
