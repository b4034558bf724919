-- math.random for scripts. Within an event it depends on the seed and the event alone, so results
-- stay the same for any number of threads.
local check = require "perigee.base.check"
local tables = require "perigee.base.tables"

local random = {}

local of_event = setmetatable({}, { __mode = "k" })

-- The event in hand, which the interpreter keeps.
local current = require "perigee.script.current"

---@param own table a script's stream, for outside events
---@return table the stream to draw from now
local function stream_for(own)
  local event = current.event
  if not event then return own end
  of_event[event] = of_event[event] or { state = event.key ~ 0x5DEECE66D }
  return of_event[event]
end

---SplitMix64, as in the engine.
---@param stream table
---@return number
local function uniform(stream)
  local state = stream.state + 0x9e3779b97f4a7c15
  stream.state = state
  local z = (state ~ state >> 30) * 0xbf58476d1ce4e5b9
  z = (z ~ z >> 27) * 0x94d049bb133111eb
  return ((z ~ z >> 31) >> 11) * 0x1p-53
end

---A copy of Lua's math library that draws from this generator.
---@return table
function random.library()
  local own = { state = 0 }
  return tables.merged(math, {
    random = function(low, high)
      if not low then return uniform(stream_for(own)) end
      if not high then low, high = 1, low end
      if low > high then check.fail "bad argument to 'random' (interval is empty)" end
      return low + math.floor(uniform(stream_for(own)) * (high - low + 1))
    end,
    randomseed = function(seed) stream_for(own).state = math.floor(seed or 0) end,
  })
end

return random
