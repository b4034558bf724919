-- What users' code has in hand, which gives the names in an expression their meaning.
local check = require "perigee.base.check"

---@class perigee.Current
---@field scope? perigee.Scope
---@field event? perigee.Event
---@field index? integer the event's place in its block
---@field rule? perigee.Rule the one that is being evaluated
---@field item? any the object under test, within a filter or a reduction
---@field text? string the expression that is about it
---@field outer? any the object under test where that expression stands
local current = {}

function current.clear()
  current.scope, current.event, current.index, current.item, current.rule = nil, nil, nil, nil, nil
end

---Calls an action as pcall does, and gives any error its place in the script and the event.
---@param input_name string
---@param action function
---@return boolean ok, any
function current.try(input_name, action, ...)
  local function explain(problem)
    local message = check.message(check.locate(problem))
    local view, index = current.scope and current.scope.view, current.index
    if not (index and view and index <= #view) then return message end
    local variation = current.scope.variation
    return ("%s (event %d of %s%s)"):format(message, view:identify(index), input_name,
      variation and ", in the variation " .. variation or "")
  end
  current.clear()
  local ok, value = xpcall(action, explain, ...)
  current.clear()
  return ok, value
end

return current
