-- Finds what a job is given to no effect.
local analysis = require "perigee.analysis"
local lint = require "perigee.script.lint"
local tables = require "perigee.base.tables"
local tasks = require "perigee.analysis.task"

local idle = {}

local reviewed = setmetatable({}, { __mode = "k" })

---@param origin? perigee.Origin
---@return string[]
function idle.of_script(origin)
  if not origin then return {} end
  if not reviewed[origin] then
    reviewed[origin] = { table.unpack(origin.warnings) }
    for _, path in ipairs(tables.keys(origin.files)) do
      local more = lint.repeated_keys(origin.files[path], path)
      tables.append(reviewed[origin], more)
    end
  end
  return tables.copy(reviewed[origin])
end

---@param plan perigee.Plan
---@return string[]
function idle.of_plan(plan)
  local found = idle.of_script(plan.origin)
  for _, entry in ipairs(plan.idle) do table.insert(found, entry.place() .. ": " .. entry.why) end
  for _, name in ipairs(plan.spec.event and {} or tables.keys(plan.histograms)) do
    if not plan.histograms[name][1].rule and #found < 100 then
      table.insert(found,
        ("%s: nothing fills the histogram '%s'"):format(plan.path or plan.name, name))
    end
  end
  return found
end

---@param job perigee.Job
---@param say fun(format: string, ...)
local function review_options(job, say)
  local spec, has_rows = job.spec, false
  if (spec.overrides or {}).idle_name then
    say "--name has no effect: a study names its own samples"
  end
  if job.exclusive and not job.exclusive[2] then
    say "'exclusive' has no effect with fewer than two analyses"
  end
  if spec.overlap and not job.plans[2] then
    say "'overlap' has nothing to compare with one analysis"
  end
  for _, plan in ipairs(job.plans) do
    has_rows = has_rows or plan.rows[1] or next(plan.regions) or plan.spec.event
  end
  if spec.n_minus_one and not has_rows then say "N-1 plots need a selection, and there is none" end
  for _, key in ipairs { "analyses", "samples" } do
    local hole = analysis.hole_in(spec[key])
    if hole then say("item %d of '%s' is nil, so those after it are not run", hole, key) end
    for _, name in ipairs(tables.keys(spec[key])) do
      say("'%s' is a list, so '%s' in it has no effect", key, name)
    end
  end
  if spec[1] ~= nil then say "pg.study: an item without a name has no effect" end
end

---@param sample table
---@param say fun(format: string, ...)
local function review_sample(sample, say)
  local what = "the sample " .. sample.name
  if sample.role == "data" and sample.xsec then
    say("%s: 'xsec' has no effect, since data is never scaled", what)
  end
  if sample[1] ~= nil then say("%s: an item without a name has no effect", what) end
  if not sample.generate then return end
  for _, text in ipairs(require("perigee.events.generate").idle(sample.generate)) do
    say("%s: %s", what, text)
  end
end

---@param job perigee.Job
---@return string[] warnings, each once
function idle.of_job(job)
  local found, used = {}, {}
  local function say(format, ...)
    local text = format:format(...)
    if not found[text] then found[#found + 1], found[text] = text, true end
  end
  local function say_all(texts)
    for _, text in ipairs(texts) do say("%s", text) end
  end
  review_options(job, say)
  if job.spec.path then say_all(idle.of_script(select(2, analysis.script(job.spec.path)))) end
  for _, cut_set in ipairs(job.cut_sets) do
    for _, layer in ipairs(cut_set.layers) do
      say_all(lint.repeated_keys(layer.source, layer.where))
    end
  end
  for _, sample in ipairs(job.samples) do
    review_sample(sample, say)
    for _, task_spec in ipairs(sample.tasks) do used[task_spec.analysis] = true end
  end
  for place, plan in ipairs(job.plans) do
    say_all(idle.of_plan(plan))
    if not used[place] then say("no sample takes the analysis '%s'", plan.name) end
  end
  return tables.append({}, found)
end

---The cuts that were replaced, and that nothing read.
---@param job perigee.Job
---@param read table<string, boolean> by ANALYSIS.CUT
---@param tried table<perigee.Plan, boolean> those whose functions have had the chance to read any
---@return string[] warnings
function idle.unread_cuts(job, read, tried)
  local found = {}
  for _, sample in ipairs(job.samples) do
    for _, task_spec in ipairs(sample.tasks) do
      local plan = job.plans[task_spec.analysis]
      local is_known = tried[plan] or not plan.functions[1]
      for name, value in pairs(is_known and tasks.resolve(plan, task_spec) or {}) do
        if not read[plan.name .. "." .. name] and not tables.same(value, plan.cuts[name]) then
          found[("%s: changing the cut '%s' has no effect, since nothing read it")
            :format(plan.path or plan.name, name)] = true
        end
      end
    end
  end
  return tables.keys(found)
end

return idle
