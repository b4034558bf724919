-- Slurm's commands. Their arguments never pass through a shell; in scripts, every word is quoted.
local check = require "perigee.base.check"
local system = require "perigee.base.system"

local slurm = {}

local DEFAULT_ARRAY_SIZE = 1001

---@param words string[]
---@return string what it printed
local function call(words)
  local status, said = system.run(words, "all")
  if not status then
    check.fail("cannot run %s. Is this a login node of a Slurm cluster?", said)
  elseif status ~= 0 then
    check.fail("%s failed with exit status %d:\n%s", words[1], status, (said:gsub("%s+$", "")))
  end
  return said
end

---Words as a shell reads them back, whatever they hold.
---@param words string[]
---@return string
function slurm.quote(words)
  local quoted = {}
  for i, word in ipairs(words) do
    quoted[i] = word:find "^[%w_./=+-]+$" and word or "'" .. word:gsub("'", [['\'']]) .. "'"
  end
  return table.concat(quoted, " ")
end

---Rising numbers as Slurm writes them: "1-3,7".
---@param numbers integer[]
---@return string
function slurm.ranges(numbers)
  local parts, first = {}, nil
  for i, number in ipairs(numbers) do
    first = first or number
    if numbers[i + 1] ~= number + 1 then
      parts[#parts + 1], first = first == number and number or first .. "-" .. number, nil
    end
  end
  return table.concat(parts, ",")
end

---A log's path as sbatch's option. `name` may use Slurm's patterns, and the folder stays as it is.
---@param folder string
---@param name string
---@return string
function slurm.log_option(folder, name)
  if folder:find "\\" then check.fail("%s: Slurm cannot take a path with a backslash", folder) end
  return ("--output=%s/%s"):format(folder:gsub("%%", "%%%%"), name)
end

---The highest index that an array may have, and the most jobs and tasks in the whole queue.
---@return integer, number
function slurm.limits()
  local status, said = system.run({ "scontrol", "show", "config" }, "all")
  local function setting(name)
    return status == 0 and tonumber(said:match(name .. "%s*=%s*(%d+)") or "")
  end
  local size = setting "MaxArraySize" or DEFAULT_ARRAY_SIZE
  if size < 2 then check.fail("this Slurm allows no job arrays: its MaxArraySize is %d", size) end
  return math.min(size - 1, setting "max_array_tasks" or size), setting "MaxJobCount" or math.huge
end

---@class perigee.SlurmTask
---@field job string the id of the job, or of its array
---@field index? integer in the array
---@field comment string

---The user's tasks of this name that wait or run.
---@param name string
---@return perigee.SlurmTask[]
function slurm.queued(name)
  local tasks = {}
  local listing = call { "squeue", "--me", "--noheader", "--array", "--name=" .. name,
    "--format=%F %K %k" }
  for job, index, comment in ("\n" .. listing):gmatch "\n(%d+) (%S+) ([^\n]*)" do
    tasks[#tasks + 1] = { job = job, index = math.tointeger(tonumber(index)), comment = comment }
  end
  return tasks
end

---@param words string[] sbatch, its options and a script
---@return string id
function slurm.submit(words)
  local said, id = call(words), nil
  for line in said:gmatch "[^\n]+" do
    local number = line:match "^(%d+)$" or line:match "^(%d+);"
    if number then id = number else io.stderr:write(line, "\n") end
  end
  return id or said:match "^%d+" or check.fail("sbatch gave no job id: %s", said)
end

---@param ... string jobs
function slurm.cancel(...)
  call { "scancel", ... }
end

return slurm
