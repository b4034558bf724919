-- The mode of `perigee run`: every task, on every view that it needs.
local analysis = require "perigee.analysis"
local cards = require "perigee.physics.cards"
local selections = require "perigee.core.selection"
local tasks = require "perigee.analysis.task"

local analyse = {}

---@param settings table
---@return perigee.Plan[]
function analyse.plans(settings)
  local plans = {}
  for i, reference in ipairs(settings.analyses) do
    plans[i] = reference.spec and reference or analysis.load(reference)
  end
  return plans
end

---@param views perigee.Views
---@param settings table
---@param plan perigee.Plan
---@param nominal_only? boolean
---@return perigee.Viewed[]
function analyse.parts(views, settings, plan, nominal_only)
  return views:of {
    detector = cards.name_for(plan, settings.detector),
    taggers = plan.spec.taggers,
    bulky = settings.bulky,
    nominal_only = nominal_only,
  }
end

---@param job table a task with its spec and view
---@param views perigee.Views
---@param settings table
local function compile(job, views, settings)
  job.task = tasks.new(job.plan, job.task_spec, job.view, views.worker)
  job.task:open(job.variation)
  job.n_minus_one = settings.n_minus_one and require("perigee.analysis.n_minus_one").start(job.task)
  job.overlaps = {}
end

---@param job table
---@param accepted userdata
---@param earlier table[] the jobs before it
local function count_overlaps(job, accepted, earlier)
  job.accepted = accepted
  earlier[#earlier + 1] = job
  for i, other in ipairs(earlier) do
    job.overlaps[i] = job.overlaps[i] or job.task:filler("overlap", other.task_spec.key)
    job.overlaps[i]:count((accepted:split(other.accepted)))
  end
end

---@param views perigee.Views
---@param settings table
---@return function
function analyse.start(views, settings)
  local plans, jobs, n_pages = analyse.plans(settings), {}, 0
  for _, task_spec in ipairs(settings.tasks) do
    local plan, n_histograms = plans[task_spec.analysis], 0
    for _ in pairs(plan.histograms) do n_histograms = n_histograms + 1 end
    for _, part in ipairs(analyse.parts(views, settings, plan)) do
      jobs[#jobs + 1] =
        { plan = plan, task_spec = task_spec, view = part.view, variation = part.variation }
      n_pages = n_pages + #select(2, tasks.resolve(plan, task_spec)) + n_histograms
    end
  end
  analysis.check_pages(n_pages)

  return function()
    local events, memory, taken, compared = selections.all(jobs[1].view), {}, {}, {}
    for _, job in ipairs(jobs) do
      -- Only with the first block are all of the input's fields known.
      if not job.task then compile(job, views, settings) end
      local rivals
      if job.task_spec.exclusive then
        local group = ("%s\1%s"):format(job.task_spec.cut_set, job.variation)
        taken[group] = taken[group] or {}
        rivals = taken[group]
      end
      local accepted = job.task:run(events, memory, rivals)
      job.task:check_cuts()
      if rivals then rivals[#rivals + 1] = accepted end
      if job.task_spec.overlap and not job.variation then
        count_overlaps(job, accepted, compared)
      end
      if job.n_minus_one then job.n_minus_one(events) end
    end
  end
end

return analyse
