-- What each thread does in a pass. Its settings are plain data, and name a mode: a file in modes/,
-- whose start(views, settings) gives the function to call for each block.
local check = require "perigee.base.check"
local current = require "perigee.script.current"
local Views = require "perigee.run.views"

local thread = {}

---@param input_name string
---@param action function
---@return any
local function guarded(input_name, action, ...)
  local ok, value = current.try(input_name, action, ...)
  if not ok then error(check.message(value), 0) end
  return value
end

---@param settings table
---@return fun(worker: userdata): function
function thread.starter(settings)
  -- Events make much short-lived garbage and little that lasts.
  collectgarbage("generational")
  return function(worker)
    local views = Views.new(worker, settings)
    local mode = settings.mode
    if type(mode) == "string" then mode = require("perigee.run.modes." .. mode) end
    local handle = guarded(settings.input.name, mode.start, views, settings)
    local function work()
      views:tag()
      handle()
      worker:enter()
      if settings.progress then settings.progress(worker:progress()) end
    end
    return function() guarded(settings.input.name, work) end
  end
end

---For the threads that have a Lua state of their own.
---@param source string the settings, as a Lua literal
---@return fun(worker: userdata): function
function thread.from_text(source)
  local settings = assert(load("return " .. source, "=settings", "t", {}))()
  require("perigee.script.sandbox").policy = settings.policy
  require("perigee.script.notes").channel = settings.channel
  return thread.starter(settings)
end

return thread
