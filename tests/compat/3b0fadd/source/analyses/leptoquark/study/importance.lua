-- A generator filter that spends showers where they count. From an event's partons it guesses the
-- chance to pass each channel, and keeps the event in proportion to the square root of that.
--
-- The generator weights the kept events back, and no event's chance is zero. So a poor guess costs
-- precision, but cannot bias a yield.
local importance = {}

local REAL_TAU, LEPTON_AS_TAU, TWO_B_TAGS = 0.3, 0.004, 0.16
local JET_AS_TAU = 1e-4 -- far below the true rate, since tag weighting makes such fakes cheap

---A cut's turn-on, with the long tails that radiation and the calorimeter give it.
local function above(value, cut, steepness)
  return 1 / (1 + (cut / value) ^ steepness)
end

---The pT of each object within the tracker, hardest first.
local function central(objects)
  local pts = {}
  for i = 1, #objects do
    local pt = objects[i].pt
    if math.abs(objects[i].pz) < 5.5 * pt then pts[#pts + 1] = pt end
  end
  return pts
end

local function summary(ev)
  local quarks = ev.quarks
  local e = { met = ev.met.pt, taus = central(ev.taus), leptons = central(ev.leptons),
    quarks = central(quarks), second_b = central(ev.bquarks)[2] or 1 }
  e.no_lepton = (e.leptons[1] or 0) > 10 and 0.02 or 1
  e.top = #quarks >= 4 and 0.3 or 0.15
  return e
end

local function add_tags(pts, rate, cut, steepness, sum, squares)
  for i = 1, #pts do
    local chance = rate * above(pts[i], cut, steepness)
    sum, squares = sum + chance, squares + chance * chance
  end
  return sum, squares
end

---The chances of one tau tag above a pT, and of two.
local function tau_tags(e, cut)
  local radiation = JET_AS_TAU * (45 / cut) ^ 1.5
  local sum, squares = add_tags(e.taus, REAL_TAU, cut, 8, radiation, 0)
  sum, squares = add_tags(e.leptons, LEPTON_AS_TAU, cut, 12, sum, squares)
  sum, squares = add_tags(e.quarks, JET_AS_TAU, cut, 6, sum, squares)
  return sum, (sum * sum - squares) / 2
end

---The chance that hard radiation boosts a softer pair past a cut on missing ET, as measured in
---showered top pairs. Such a boost makes the jets hard too.
local function boosted(e, cut)
  return 0.2 * above(e.met, cut, 5) + 5e-5
end

local function two_b_jets_and_met(e, b_cut, met_cut)
  return e.no_lepton * TWO_B_TAGS
    * (above(e.met, met_cut, 12) * (0.15 + above(e.second_b, b_cut, 4)) + 0.3 * boosted(e, met_cut))
end

local guesses = {}

function guesses.bnu_bnu(e)
  return two_b_jets_and_met(e, 120, 250)
end

function guesses.tnu_tnu(e)
  return two_b_jets_and_met(e, 80, 260) * e.top
end

function guesses.ttau_bnu(e)
  return tau_tags(e, 120) * (above(e.met, 200, 10) + boosted(e, 200)) * e.top
end

function guesses.tnu_btau(e)
  return tau_tags(e, 190) * (above(e.met, 120, 7) + boosted(e, 120)) * e.top
end

function guesses.btau_btau(e)
  return select(2, tau_tags(e, 140)) * above(e.met, 140, 7) * 0.5
end

function guesses.ttau_ttau(e)
  local jets = add_tags(e.quarks, 1, 30, 4, #e.taus + #e.leptons / 2, 0)
  local lepton = 0.04 + above(e.leptons[1] or 1, 30, 12)
  return lepton * select(2, tau_tags(e, 30)) * 0.4 ^ math.max(0, 6 - jets) * e.top
end

---@param effort table<string, number> for each channel, the factor on the root of its guess
---@param least number what is added to every event's chance
---@return function filter
function importance.filter(effort, least)
  local channels = {}
  for channel in pairs(effort) do channels[#channels + 1] = channel end
  table.sort(channels)
  return function(ev)
    local e, sum = summary(ev), 0
    for _, channel in ipairs(channels) do sum = sum + effort[channel] ^ 2 * guesses[channel](e) end
    return ev.weight * (least + math.sqrt(sum))
  end
end

return importance
