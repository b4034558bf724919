local batches = require "perigee.cluster.batch"
local check = require "perigee.base.check"
local common = require "perigee.cli.common"
local slurm = require "perigee.cluster.slurm"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

local MAX_PAUSE = 30

-- Of the options of `run`: those that have no place here, and those that leave the results alone.
local LEFT_OUT = { shard = true, watch = true, ["no-cache"] = true, ["no-mpi"] = true }
local FOR_MERGE = { "no-report", "trust", "memory" }
local IDLE = { output = true, threads = true, memory = true, quiet = true, trust = true,
  ["no-report"] = true }

local declared, deciding = {
  { name = "shards", value = "N", type = "integer", min = 1, max = 100000, required = true,
    help = "How many tasks share the work" },
  { name = "slurm", value = "KEY=VALUE", repeated = true,
    help = "An option for sbatch, such as partition=short or time=2:00:00" },
  { name = "at-once", value = "N", type = "integer", min = 1,
    help = "Run at most N tasks at a time" },
  { name = "wait", help = "Stay until the jobs have ended, and show the results" },
  { name = "dry-run", help = "Write the scripts and show the sbatch commands, but submit nothing" },
}, {}
for _, option in ipairs(require("perigee.cli.commands.run").options) do
  if option.name == "threads" then
    option = tables.merged(option, { default = 1, help = "Threads, and cores, for each task" })
  end
  if not LEFT_OUT[option.name] then declared[#declared + 1] = option end
  if not (LEFT_OUT[option.name] or IDLE[option.name]) then deciding[#deciding + 1] = option.name end
end

---The named options as words again.
---@param options table
---@param names string[]
---@return string[]
local function words_of(options, names)
  local words = {}
  for _, name in ipairs(names) do
    local given = options[name:gsub("-", "_")]
    for _, value in ipairs(type(given) == "table" and given or { given }) do
      local written = type(value) == "number" and text.literal(value) or value
      words[#words + 1] = "--" .. name .. (value == true and "" or "=" .. written)
    end
  end
  return words
end

---@param batch perigee.Batch
---@return string the same for every submission to this output folder
local function job_name(batch)
  return "perigee-" .. system.digest(batch.output):sub(1, 8)
end

---@param batch perigee.Batch
---@param options table
---@param script string
---@param own string[]
---@param offset? integer from a task's index to its shard, which the comment tells later calls
---@return string id
local function sbatch(batch, options, script, own, offset)
  local words = { "sbatch", "--parsable", "--ntasks=1" }
  for _, setting in ipairs(options.slurm or {}) do
    words[#words + 1] = "--" .. setting:gsub("^%-+", "")
  end
  tables.append(words, own, { "--job-name=" .. job_name(batch),
    "--comment=" .. batch.fingerprint .. (offset and "+" .. offset or ""),
    batch.folder .. "/" .. script, offset and tostring(offset) })
  if not options.dry_run then return slurm.submit(words) end
  print(slurm.quote(words))
  return "ARRAY"
end

---What is in the queue already, from an earlier call.
---@param batch perigee.Batch
---@param options table
---@return table<integer, boolean> shards, table<string, boolean> arrays, string? merge
local function under_way(batch, options)
  local shards, arrays, merge = {}, {}, nil
  for _, task in ipairs(options.dry_run and {} or slurm.queued(job_name(batch))) do
    local fingerprint, offset = task.comment:match "^([^+]*)%+?(%d*)"
    if fingerprint ~= batch.fingerprint then
      check.fail("jobs with other scripts, options or inputs are still at work on %s; wait for "
        .. "them, or run: scancel --me --name=%s", options.output, job_name(batch))
    end
    if task.index then
      shards[task.index + (tonumber(offset) or 0)], arrays[task.job] = true, true
    else
      merge = task.job
    end
  end
  return shards, arrays, merge
end

---Slurm limits an array's indices, so a shard past the limit is an offset and an index.
---@param shard integer
---@param highest integer of the indices
---@return integer? offset, integer index
local function place_of(shard, highest)
  local offset = (shard - 1) // highest * highest
  return offset > 0 and offset or nil, shard - offset
end

---@param offset? integer
---@param index integer|string
---@return string
local function log_name(offset, index)
  return ("shard-%s%s.log"):format(offset and offset .. "+" or "", index)
end

---@param batch perigee.Batch
local function wait_for(batch)
  local pause = 0.2
  while slurm.queued(job_name(batch))[1] do
    system.sleep(pause)
    pause = math.min(1.25 * pause, MAX_PAUSE)
    if require("perigee.core.interrupt").pending() then check.fail "interrupted" end
  end
  local missing = batch:missing()
  if missing[1] then
    check.fail("these shards did not finish: %s. See %s/%s; the same command runs them again",
      slurm.ranges(missing), batch.folder, log_name(place_of(missing[1], slurm.limits())))
  end
end

---Submits the shards in as few arrays as Slurm allows.
---@param batch perigee.Batch
---@param options table
---@param shards integer[]
---@param jobs string[] gains each array as it is accepted
local function submit_arrays(batch, options, shards, jobs)
  local highest, most_jobs = slurm.limits()
  if #shards >= most_jobs then
    check.fail("%d tasks and a merge are more than this Slurm's MaxJobCount of %d: use fewer "
      .. "shards", #shards, most_jobs)
  end
  local indices = {}
  for i, shard in ipairs(shards) do
    local offset, index = place_of(shard, highest)
    indices[#indices + 1] = index
    if not shards[i + 1] or place_of(shards[i + 1], highest) ~= offset then
      jobs[#jobs + 1] = sbatch(batch, options, "shard.sh", { "--cpus-per-task=" .. options.threads,
        "--array=" .. slurm.ranges(indices) .. (options.at_once and "%" .. options.at_once or ""),
        slurm.log_option(batch.folder, log_name(offset, "%a")),
        -- Slurm counts the running tasks of each array apart, so the arrays take turns.
        options.at_once and jobs[1] and "--dependency=afterany:" .. jobs[#jobs] or nil }, offset)
      indices = {}
    end
  end
end

---Queues what is neither done nor under way, and a merge after it.
---@param batch perigee.Batch
---@param options table
---@return boolean whether anything is in the queue
local function enqueue(batch, options)
  -- The queue is read first: a shard that ends in between is then found in both, not in neither.
  local running, arrays, merge = under_way(batch, options)
  local missing, n_running = batch:missing(running), 0
  for _ in pairs(running) do n_running = n_running + 1 end
  print(("Of %s, %d done, %d under way, %d to run."):format(text.count(batch.count, "shard"),
    batch.count - n_running - #missing, n_running, #missing))
  local jobs, old_merge = {}, missing[1] and merge
  local accepted, refusal = pcall(function()
    if missing[1] then submit_arrays(batch, options, missing, jobs) end
    local awaited = tables.append(tables.keys(arrays), jobs)
    if missing[1] or awaited[1] and not merge then
      merge = sbatch(batch, options, "merge.sh", { slurm.log_option(batch.folder, "merge.log"),
        "--dependency=afterany:" .. table.concat(awaited, ":") })
    end
  end)
  if not accepted then
    if jobs[1] and not options.dry_run then slurm.cancel(table.unpack(jobs)) end
    check.fail("nothing new is in the queue: %s", refusal)
  end
  if old_merge then slurm.cancel(old_merge) end
  if jobs[1] and not options.dry_run then
    print(("Submitted shards %s as job%s %s."):format(slurm.ranges(missing), jobs[2] and "s" or "",
      table.concat(jobs, ", ")))
  end
  if merge and not options.dry_run then
    print(("Job %s merges them into %s. Logs are in %s.")
      :format(merge, options.output, batch.folder))
  end
  return merge ~= nil
end

return {
  summary = "Run a study or analyses as a Slurm job array",
  usage = { "perigee submit STUDY.lua --shards N [OPTION...]",
    "perigee submit ANALYSIS.lua... -i FILE... --shards N [OPTION...]" },
  description = [[
Submits a task for each shard, and a job that merges them into the output folder. Called again,
it submits only the shards that are neither done nor in the queue. The options of `perigee run`
apply. All nodes must see this folder, the inputs and Perigee under the same paths.

Example:
  perigee submit study.lua --shards 100 --slurm time=1:00:00 -o results]],
  options = declared,

  ---@param options table
  ---@param arguments string[]
  ---@return integer? status
  run = function(options, arguments)
    common.confine(options, options.output)
    local words = tables.append(words_of(options, deciding), { "--" }, arguments)
    local batch = batches.new(common.job(options, arguments), words, options.shards, options.output)
    if batch:replaces_another() then
      print "Scripts, options or inputs have changed, so the earlier shards are not used."
    end
    -- Nodes may have no network, and would all install at once.
    if batch.showers and not options.dry_run then require("perigee.base.python").setup "pythia" end
    batch:write_scripts(tables.append(words_of(options, { "threads", "memory", "trust" }), words),
      words_of(options, FOR_MERGE))
    local queued = enqueue(batch, options)
    if options.dry_run or queued and not options.wait then return end
    io.stdout:flush()
    if queued then wait_for(batch) end
    -- Merging takes moments, and doing it here shows the results, or why there are none.
    return (system.run { "sh", batch.folder .. "/merge.sh" })
  end,
}
