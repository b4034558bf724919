-- What users' code has in hand, which gives the names in an expression their meaning.
---@class perigee.Hand
---@field scope? perigee.Scope
---@field event? perigee.Event
---@field index? integer the event's place in its block
---@field rule? perigee.Rule the one that is being evaluated
---@field item? any the object under test, within a filter or a reduction
local hand = {}

function hand.clear()
  hand.scope, hand.event, hand.index, hand.item, hand.rule = nil, nil, nil, nil, nil
end

return hand
