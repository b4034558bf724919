-- math.random for scripts. Within an event it depends on the seed and the event alone, so results
-- stay the same for any number of threads.
local check = require "perigee.check"

local random = {}

local state, seeded_for = 0, nil

-- The event in hand, which the interpreter keeps.
local hand = require "perigee.expression.hand"

---SplitMix64, as in the engine.
---@return number
local function uniform()
  local event = hand.event
  if event and event ~= seeded_for then
    state, seeded_for = event.key ~ 0x5DEECE66D, event
  end
  state = state + 0x9e3779b97f4a7c15
  local z = (state ~ state >> 30) * 0xbf58476d1ce4e5b9
  z = (z ~ z >> 27) * 0x94d049bb133111eb
  return ((z ~ z >> 31) >> 11) * 0x1p-53
end

---@param low? integer
---@param high? integer
---@return number
local function draw(low, high)
  if not low then return uniform() end
  if not high then low, high = 1, low end
  if low > high then check.fail "bad argument to 'random' (interval is empty)" end
  return low + math.floor(uniform() * (high - low + 1))
end

---A copy of Lua's math library that draws from this generator.
---@return table
function random.library()
  return check.merged(math, {
    random = draw,
    randomseed = function(seed) state, seeded_for = math.floor(seed or 0), hand.event end,
  })
end

return random
