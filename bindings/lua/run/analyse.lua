-- The role of a worker in `perigee run`: every task, on every view that it needs.
local analysis = require "perigee.analysis"
local cards = require "perigee.run.cards"
local selections = require "perigee.core.selection"
local tasks = require "perigee.run.task"

local analyse = {}

---@param orders table
---@return perigee.Plan[]
function analyse.plans(orders)
  local plans = {}
  for i, reference in ipairs(orders.analyses) do
    plans[i] = reference.spec and reference or analysis.load(reference)
  end
  return plans
end

---@param station perigee.Station
---@param orders table
---@param plan perigee.Plan
---@param nominal_only? boolean
---@return perigee.Viewed[]
function analyse.views(station, orders, plan, nominal_only)
  return station:views {
    detector = cards.name_for(plan, orders.detector),
    taggers = plan.spec.taggers,
    bulky = orders.bulky,
    nominal_only = nominal_only,
  }
end

---@param job table a task with its order and view
---@param station perigee.Station
---@param orders table
local function compile(job, station, orders)
  job.task = tasks.new(job.plan, job.order, job.view, station.desk)
  job.task:open(job.variation)
  job.n_minus_one = orders.n_minus_one and require("perigee.run.n_minus_one").start(job.task)
  job.overlaps = {}
end

---@param job table
---@param accepted userdata
---@param earlier table[] the jobs before it
local function count_overlaps(job, accepted, earlier)
  job.accepted = accepted
  earlier[#earlier + 1] = job
  for i, other in ipairs(earlier) do
    job.overlaps[i] = job.overlaps[i] or job.task:filler("overlap", other.order.key)
    job.overlaps[i]:count((accepted:split(other.accepted)))
  end
end

---@param station perigee.Station
---@param orders table
---@return function
function analyse.start(station, orders)
  local plans, jobs, n_pages = analyse.plans(orders), {}, 0
  for _, order in ipairs(orders.tasks) do
    local plan, n_histograms = plans[order.analysis], 0
    for _ in pairs(plan.histograms) do n_histograms = n_histograms + 1 end
    for _, part in ipairs(analyse.views(station, orders, plan)) do
      jobs[#jobs + 1] = { plan = plan, order = order, view = part.view, variation = part.variation }
      n_pages = n_pages + #select(2, tasks.resolve(plan, order)) + n_histograms
    end
  end
  analysis.check_pages(n_pages)

  return function()
    local events, memory, taken, compared = selections.all(jobs[1].view), {}, {}, {}
    for _, job in ipairs(jobs) do
      -- Only with the first block are all of the input's fields known.
      if not job.task then compile(job, station, orders) end
      local rivals
      if job.order.exclusive then
        local group = ("%s\1%s"):format(job.order.cut_set, job.variation)
        taken[group] = taken[group] or {}
        rivals = taken[group]
      end
      local accepted = job.task:run(events, memory, rivals)
      job.task:check_cuts()
      if rivals then rivals[#rivals + 1] = accepted end
      if job.order.overlap and not job.variation then count_overlaps(job, accepted, compared) end
      if job.n_minus_one then job.n_minus_one(events) end
    end
  end
end

return analyse
