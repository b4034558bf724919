-- What each thread does in a pass. Its orders are plain data, and name a role: a module whose
-- start(station, orders) gives the function to call for each block.
local check = require "perigee.check"
local hand = require "perigee.expression.hand"

local worker = {}

---@class perigee.Station a worker's desk and views
---@field desk userdata
local Station = {}
Station.__index = Station

local cards = {}

---@param name string
---@return perigee.Card
function worker.card(name)
  cards[name] = cards[name] or require("perigee.card").load(name)
  return cards[name]
end

---Makes the next use of a card read it afresh.
function worker.forget()
  cards = {}
end

---@param variation? string
---@param card? perigee.Card
---@param wanted table
---@return table
function Station:add_view(variation, card, wanted)
  local detector = self.orders.input.kind == "particles"
    and require("perigee.detector").new(card, { bulky = wanted.bulky }) or nil
  local part = { view = self.desk:add_view(variation, detector), variation = variation,
    taggers = check.merged(card and card.taggers) }
  for name, tagger in pairs(check.merged(wanted.taggers, self.taggers)) do
    part.taggers[name] = require("perigee.tag").change(part.taggers[name], tagger)
  end
  self.parts[#self.parts + 1] = part
  return part
end

---The views of the input for a detector: the nominal one, then one for each variation. Those who
---ask alike share them, but own taggers get their own, so that analyses do not see each other's.
---@param wanted { detector?: string, taggers?: table, bulky?: boolean, nominal_only?: boolean }
---@return { view: userdata, variation?: string }[]
function Station:views(wanted)
  local input = self.orders.input
  if input.kind == "objects" and self.parts[1] then
    for name, tagger in pairs(wanted.taggers or {}) do
      if (self.parts[1].taggers[name] or tagger) ~= tagger then
        check.fail("two analyses have a tagger '%s'; on this input, run them one at a time", name)
      end
      self.parts[1].taggers[name] = tagger
    end
    return self.parts
  end
  local card = input.kind == "particles" and worker.card(wanted.detector)
    or input.retag_with and worker.card(input.retag_with) or nil
  local key = wanted.taggers or card or input.kind
  if not self.shared[key] then
    local parts = { self:add_view(nil, card, wanted) }
    local variations = wanted.nominal_only and {} or card and card.variations or input.variations
    for _, name in ipairs(check.keys(variations or {})) do
      parts[#parts + 1] = self:add_view(name, card and variations[name].card, wanted)
    end
    self.shared[key] = parts
  end
  return self.shared[key]
end

---@param orders table
---@return fun(problem: any): string
local function explainer(orders)
  return function(problem)
    local message = check.message(check.locate(problem))
    local view, index = hand.scope and hand.scope.view, hand.index
    if not (index and view and index <= #view) then return message end
    return ("%s (event %d of %s)"):format(message, view:identify(index), orders.input.name)
  end
end

---@param orders table
---@return fun(desk: userdata): function
function worker.starter(orders)
  local explain = explainer(orders)
  local function guarded(action, ...)
    hand.scope, hand.event, hand.item, hand.index = nil, nil, nil, nil
    local ok, value = xpcall(action, explain, ...)
    hand.scope, hand.event, hand.item, hand.index = nil, nil, nil, nil
    if not ok then error(check.message(value), 0) end
    return value
  end

  return function(desk)
    local station = setmetatable({ desk = desk, orders = orders, parts = {}, shared = {} }, Station)
    local own = orders.sample_taggers
    station.taggers = own and (own.taggers
      or require("perigee.analysis").script(own.path).samples[own.sample].taggers)
    local role = type(orders.role) == "string" and require(orders.role) or orders.role
    local handle = guarded(role.start, station, orders)
    local function work()
      for _, part in ipairs(station.parts) do
        if next(part.taggers) then
          require("perigee.tag").apply(part.taggers, part.view,
            { weighting = orders.tag_weighting })
          hand.scope, hand.event, hand.index = nil, nil, nil
        end
      end
      handle()
      desk:enter()
      if orders.progress then orders.progress(select(2, desk:progress())) end
    end
    return function() guarded(work) end
  end
end

---For the threads that have a Lua state of their own.
---@param source string the orders, as a Lua literal
---@return fun(desk: userdata): function
function worker.from_text(source)
  local orders = assert(load("return " .. source, "=orders", "t", {}))()
  require("perigee.sandbox").policy = orders.policy
  collectgarbage("incremental", 400)
  return worker.starter(orders)
end

return worker
