-- Calls an analysis's `event` function, and keeps the cutflow rows that it makes as it goes.
local check = require "perigee.base.check"
local current = require "perigee.script.current"
local weighings = require "perigee.core.weighing"
local weights = require "perigee.analysis.weights"

local visit = {}

local MAX_ROWS = 1000

---@class perigee.Visitor
---@field task perigee.Task
---@field counts boolean whether it fills rows
---@field accepts boolean the event in hand passed its last ev:cut
---@field anchor string the label of that, if it met one
---@field pending table the labels of ev:weigh since then: in order, and each with its term's place
---@field weighing? userdata made when an event of the block is first weighed
local Visitor = {}
Visitor.__index = Visitor

---@param task perigee.Task
---@param counts boolean
---@return perigee.Visitor
function visit.new(task, counts)
  local self = setmetatable({ task = task, counts = counts, pending = {}, n_rows = 0,
    rows = { mark = {}, before = {}, after = {} } }, Visitor)
  function self.on_cut(label, passed)
    if self.pending[1] then self:count_weights() end
    self.accepts, self.anchor = passed, label
    if counts then (self.rows.mark[label] or self:row("mark", label)):mark(passed) end
  end
  function self.on_weigh(...) self:weigh(...) end
  return self
end

---@param kind "mark"|"before"|"after"
---@param name string
---@return userdata filler
function Visitor:row(kind, name)
  local rows = self.rows[kind]
  if not rows[name] then
    self.n_rows = self.n_rows + (kind == "before" and 0 or 1)
    if self.n_rows > MAX_ROWS then
      check.fail("%s has made more than %d cutflow rows", kind == "mark" and "ev:cut" or "ev:weigh",
        MAX_ROWS)
    end
    rows[name] = self.task:filler(kind, name)
  end
  return rows[name]
end

---A row of ev:weigh passes every event, also those that never call it. So it is kept as what it
---changes in the row before: the weights of its events before it and after it.
function Visitor:count_weights()
  for _, label in ipairs(self.counts and self.pending or {}) do
    local place = self.pending[label]
    local name = ("%s\3%d\3%s"):format(label, place, self.anchor and "=" .. self.anchor or "")
    local before, after = self:row("before", name), self:row("after", name)
    if self.accepts then
      self.weighing:show(self.index, place - 1)
      before:count()
      self.weighing:show(self.index, place)
      after:count()
    end
  end
  self.pending = {}
end

local SIDES = { "the factor", "its `up`", "its `down`" }

---@param label string
---@param factors number[] the nominal one, and perhaps up and down
local function check_factors(label, factors)
  weights.check_label(label)
  if (factors[2] == nil) ~= (factors[3] == nil) then
    check.fail "give both up and down, or neither"
  end
  for i = 1, factors[2] == nil and 1 or 3 do weights.checked(factors[i], SIDES[i]) end
end

---@param label string
---@param factor number
---@param up? number
---@param down? number
function Visitor:weigh(label, factor, up, down)
  local task, scope = self.task, self.task.scope
  if scope.is_data then factor, up, down = 1, nil, nil end
  check.within(("the row '%s'"):format(label), check_factors, label, { factor, up, down })
  if not self.weighing then
    self.weighing = weighings.by_event(scope.view, self.before)
    for _, index in ipairs(self.places) do self.weighing:show(index) end
    weighings.apply(scope.view, self.weighing)
  end
  if not self.pending[label] then
    self.n_terms = self.n_terms + 1
    self.pending[label], self.pending[#self.pending + 1] = self.n_terms, label
  end
  if up and task.nominal_only then
    local side = weights.side(label, scope.variation)
    factor, up, down = side == "up" and up or side == "down" and down or factor, nil, nil
  end
  self.weighing:multiply(self.index, self.pending[label], up and label, factor, up, down)
end

---Calls the function for each event. It leaves their weights in force.
---@param events userdata
---@param before? userdata the weighing of the selection
---@param call? fun(handle: function, event: perigee.Event, index: integer) in place of a plain call
---@return integer[] those whose last ev:cut, if any, passed
function Visitor:run(events, before, call)
  local task, accepted = self.task, {}
  local scope, handle, histograms = task.scope, task.plan.spec.event, task.histograms
  local cuts = scope.strict_cuts
  self.places, self.before, self.weighing = events:list(), before, nil
  if self.pending[1] then self.pending = {} end -- an error left them
  weighings.apply(scope.view, before)
  scope.visitor, current.rule = self, task.plan.event_rule
  for _, index in ipairs(self.places) do
    self.accepts, self.anchor, self.index, self.n_terms = true, nil, index, 0
    if self.weighing then self.weighing:show(index) end
    if call then
      call(handle, scope:enter(index), index)
    else
      handle(scope:enter(index), histograms, cuts)
    end
    if self.pending[1] then self:count_weights() end
    if self.accepts then accepted[#accepted + 1] = index end
  end
  scope.visitor = nil
  current.clear()
  return accepted
end

return visit
