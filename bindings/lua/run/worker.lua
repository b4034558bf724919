-- What each thread does in a pass. Its orders are plain data, and name a role: a module whose
-- start(station, orders) gives the function to call for each block.
local Station = require "perigee.run.station"
local check = require "perigee.check"
local hand = require "perigee.expression.hand"

local worker = {}

---Calls an action as pcall does, and gives any error its place in the script and the event.
---@param input_name string
---@param action function
---@return boolean ok, any
function worker.try(input_name, action, ...)
  local function explain(problem)
    local message = check.message(check.locate(problem))
    local view, index = hand.scope and hand.scope.view, hand.index
    if not (index and view and index <= #view) then return message end
    return ("%s (event %d of %s)"):format(message, view:identify(index), input_name)
  end
  hand.clear()
  local ok, value = xpcall(action, explain, ...)
  hand.clear()
  return ok, value
end

---@param input_name string
---@param action function
---@return any
local function guarded(input_name, action, ...)
  local ok, value = worker.try(input_name, action, ...)
  if not ok then error(check.message(value), 0) end
  return value
end

---@param orders table
---@return fun(desk: userdata): function
function worker.starter(orders)
  -- Events make much short-lived garbage and little that lasts.
  collectgarbage("generational")
  return function(desk)
    local station = Station.new(desk, orders)
    local role = type(orders.role) == "string" and require(orders.role) or orders.role
    local handle = guarded(orders.input.name, role.start, station, orders)
    local function work()
      station:tag()
      handle()
      desk:enter()
      if orders.progress then orders.progress(desk:progress()) end
    end
    return function() guarded(orders.input.name, work) end
  end
end

---For the threads that have a Lua state of their own.
---@param source string the orders, as a Lua literal
---@return fun(desk: userdata): function
function worker.from_text(source)
  local orders = assert(load("return " .. source, "=orders", "t", {}))()
  require("perigee.sandbox").policy = orders.policy
  require("perigee.notes").channel = orders.channel
  return worker.starter(orders)
end

return worker
