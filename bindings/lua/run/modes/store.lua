-- The mode that keeps events for a store.
local selections = require "perigee.core.selection"

local store = {}

---@param views perigee.Views
---@param settings table
---@return function
function store.start(views, settings)
  local view = views:of({ detector = settings.detector, bulky = settings.bulky })[1].view
  local skim
  return function()
    if settings.where and not skim then
      local scope = require("perigee.expression.scope").new(view, { worker = views.worker })
      skim = require("perigee.expression").condition(scope, { source = settings.where })
    end
    local events = selections.all(view)
    views.worker:keep(skim and skim:select(events) or events)
  end
end

return store
