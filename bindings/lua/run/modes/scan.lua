-- The mode of a scan: each task counts what it accepts in each half of the events.
local analyse = require "perigee.run.modes.analyse"
local check = require "perigee.base.check"
local current = require "perigee.script.current"
local interrupt = require "perigee.core.interrupt"
local notes = require "perigee.script.notes"
local selections = require "perigee.core.selection"
local tasks = require "perigee.analysis.task"

local scan = {}

---@param views perigee.Views
---@param settings table
---@return function
function scan.start(views, settings)
  local plan = analyse.plans(settings)[settings.tasks[1].analysis]
  local view, points = analyse.parts(views, settings, plan, true)[1].view, {}
  local options = { shared = {} }
  local function try(i, events, first_half)
    if not points[i] then
      local task = tasks.new(plan, settings.tasks[i], view, views.worker, options)
      task:open(nil, true)
      points[i] = { task:filler("half", 1), task:filler("half", 2), task = task }
    end
    for half, accepted in ipairs { points[i].task:run(events):split(first_half) } do
      points[i][half]:count(accepted)
    end
  end
  local failed = {}
  return function()
    local events, first_half = selections.all(view), {}
    for index = 1, #view do
      first_half[#first_half + 1] = select(2, view:identify(index)) >> 32 & 1 == 0 and index or nil
    end
    first_half = selections.of(first_half)
    for i, task_spec in ipairs(settings.tasks) do
      if not failed[i] then
        local ok, problem = current.try(settings.input.name, try, i, events, first_half)
        if not ok and interrupt.pending() then error(problem, 0) end
        if not ok then
          failed[i] = true
          -- Notes are sorted, so that of the earliest block comes first.
          notes.post("point failed",
            ("%s %020d %s"):format(task_spec.key, view:identify(1), check.message(problem)))
        end
      end
    end
  end
end

return scan
