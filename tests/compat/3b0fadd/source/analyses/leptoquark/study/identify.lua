-- Every state at 400 GeV in every channel, to tell the ten multiplets apart by their rates.
local pg = require "perigee"
local scans = require "scans"

local MASS, EVENTS = 400, 200000

local list = scans.top_pairs(14000, 3, 100)

local function add(state, suffix, left, right)
  list[#list + 1] =
    { name = state .. suffix, role = "signal", label = pg.model.label(state) .. suffix,
      cache = false, -- as quick to make again, and all would take a gigabyte
      generate = { process = state, mass = MASS, events = EVENTS, gL = left, gR = right } }
end

-- With two couplings, three samples give the yields at any ratio: each coupling alone, and the
-- ratio at which they share the width equally.
for _, state in ipairs(pg.model.states()) do
  local by_left = pg.model.width(state.name, { mass = MASS, gL = 0.1, gR = 0 })
  local by_right = pg.model.width(state.name, { mass = MASS, gL = 0, gR = 0.1 })
  if by_left > 0 and by_right > 0 then
    local angle = math.atan(math.sqrt(by_left / by_right))
    add(state.name, " mixed", 0.1 * math.cos(angle), 0.1 * math.sin(angle))
    add(state.name, " left", 0.1, 0)
    add(state.name, " right", 0, 0.1)
  else
    add(state.name, "")
  end
end

return pg.study {
  name = "identify",
  title = "Which leptoquark? 400 GeV at 14 TeV with 10/fb",
  lumi = 10,
  detector = "atlas2010",
  analyses = scans.ANALYSES,
  exclusive = scans.CHANNELS,
  samples = list,
  conclude = function(results)
    local found = pg.stats.identify(results, { toys = 500 })
    found.figures[1].note = scans.CAVEAT
    return { figures = found.figures, tables = { found.tables[2], found.tables[3] } }
  end,
}
