-- What the tests of detectors and taggers share.
local outputs = require "perigee.base.outputs"
local pg = require "perigee"
local system = require "perigee.base.system"

local kit = {}

function kit.particle(pdg, pt, eta, phi, mass)
  return pg.p4_polar(pt, eta, phi or (2 * math.random() - 1) * math.pi,
    mass or 0):with { pdg = pdg }
end

-- Loads a card from its text; `others` are files beside it.
function kit.card(text, others)
  local folder = system.temporary_folder()
  local files = require("perigee.base.tables").merged(others, { ["mine.lua"] = text })
  for name, source in pairs(files) do
    outputs.write(folder .. "/" .. name, 'local pg = require "perigee" return ' .. source)
  end
  local ok, card = pcall(pg.card.load, folder .. "/mine.lua")
  for name in pairs(files) do os.remove(folder .. "/" .. name) end
  os.remove(folder)
  return ok and card or error(card, 0)
end

-- A view of `count` tagged events, whose particles are `particles` or what that function gives.
function kit.simulate(card, count, particles, options)
  card = type(card) == "string" and pg.card.load(card) or card
  local detector = require("perigee.physics.detector").new(card, options)
  local view = require("perigee.core.view").new()
  detector:declare(view)
  for i = 1, count do
    detector:simulate(view, type(particles) == "function" and particles(i) or particles, i)
  end
  pg.tag.apply(card.taggers, view, options)
  return view, detector
end

-- The mean and the spread over the events of what `measure` gives for a collection, if anything.
function kit.moments(view, collection, measure)
  local n, sum, squares = 0, 0, 0
  for i = 1, #view do
    local value = measure(view:objects(i, collection), i)
    if value ~= nil then
      value = value == true and 1 or value or 0
      n, sum, squares = n + 1, sum + value, squares + value * value
    end
  end
  return sum / n, math.sqrt(math.max(0, squares / n - (sum / n) ^ 2))
end

-- Four standard deviations of a rate measured in `count` trials.
function kit.margin(rate, count)
  return 4 * math.sqrt(rate * (1 - rate) / count)
end

return kit
