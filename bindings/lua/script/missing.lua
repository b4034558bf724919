-- Tells an error that comes of an object which the event lacks from any other error.
--
-- A nil does not say where it came from. So a rule that failed is tried again, with a stand-in for
-- one of the objects that it looked for in vain. If it then uses the stand-in at the place where it
-- failed before, that object was the cause.
local current = require "perigee.script.current"
local users_line = require("perigee.core.stack").users_line

local missing = {}

local MAX_TRIALS = 64

---Set during a trial: how many look-ups have found nothing, and which is to get the stand-in.
---@type { count: integer, chosen: integer }?
missing.trial = nil

---The error that the use of a stand-in raises.
missing.USED = setmetatable({}, { __metatable = false,
  __tostring = function() return "an object that it asks for is not there" end })

local function use()
  error(missing.USED)
end

local STAND_IN = setmetatable({}, { __metatable = false, __missing = use, __index = use,
  __add = use, __sub = use, __mul = use, __div = use, __unm = use })
local NIL_AS_OBJECT = { __missing = use, __index = use }

---What a search for an object gives when it finds none: nil, outside trials.
---@return any
function missing.object()
  local trial = missing.trial
  if not trial then return nil end
  trial.count = trial.count + 1
  return trial.count == trial.chosen and STAND_IN or nil
end

---Passes on what a search gives.
---@param object any
---@return any, ...
function missing.unless_found(object, ...)
  if object == nil then return missing.object(), ... end
  return object, ...
end

---For a function that was given something else in place of an object.
---@param value any
function missing.check(value)
  if (debug.getmetatable(value) or {}).__missing == use then use() end
end

local failed_in, failed_at

---A message handler that notes the innermost line of users' code.
---@param problem any
---@return any
function missing.note_place(problem)
  failed_in, failed_at = users_line()
  return problem
end

---Evaluates on a fresh copy of the event in hand, so that nothing of it lasts.
---@param evaluate function
---@param scope perigee.Scope
---@param handler function
---@param hasty? boolean takes over the collections that were made, though a script may change them
---@return boolean ok, any
function missing.again(evaluate, scope, handler, hasty)
  local event, copy = current.event, scope:event(current.index)
  if hasty then
    for name, value in next, event do rawset(copy, name, value) end
  end
  current.scope, current.event, current.item = scope, copy, nil
  local ok, problem = xpcall(evaluate, handler)
  current.scope, current.event, current.item = scope, event, nil
  return ok, problem
end

---Why an evaluation has just failed, under the handler missing.note_place.
---@param evaluate function
---@param scope perigee.Scope
---@return "object"|"nil"|nil cause a missing object; some other nil, used as an object; or neither
function missing.cause(evaluate, scope)
  local source, line = failed_in, failed_at
  for chosen = 0, MAX_TRIALS do -- a hasty trial settles most
    local trial = { count = 0, chosen = math.max(chosen, 1) }
    missing.trial = trial
    local _, problem = missing.again(evaluate, scope, missing.note_place, chosen == 0)
    missing.trial = nil
    if problem == missing.USED and failed_in == source and failed_at == line then
      return "object"
    end
    if trial.count < chosen then break end
  end
  local usual = debug.getmetatable(nil)
  debug.setmetatable(nil, NIL_AS_OBJECT)
  local _, problem = missing.again(evaluate, scope, missing.note_place)
  debug.setmetatable(nil, usual)
  return problem == missing.USED and "nil" or nil
end

return missing
