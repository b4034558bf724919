local check = require "perigee.base.check"
local common = require "perigee.cli.common"

---@param options table
---@param arguments string[]
local function run(options, arguments)
  common.confine(options)
  local review, text = require "perigee.run.review", require "perigee.base.text"
  local first = arguments[1] and common.script(arguments[1])
  local stand_in = not require("perigee.analysis.study").is(first) and not options.input
    and { { name = "events", files = "-" } } or nil
  local job = require("perigee.run.job").new(common.job(options, arguments, stand_in))
  local notes, idle = require "perigee.script.notes", require "perigee.run.idle"
  local seen, n_mistakes, cuts_read = {}, 0, {}
  local function warn(warnings)
    for _, warning in ipairs(warnings) do notes.warn("%s", warning) end
  end
  warn(job.warnings)
  for _, sample in ipairs(job.samples) do
    for _, task_spec in ipairs(sample.tasks) do
      local plan = job.plans[task_spec.analysis]
      local posted, ok, found =
        notes.gather(function() return { review.task(job, sample, task_spec) } end)
      if not ok then error(found, 0) end
      local mistakes, slow = found[1], found[2]
      warn(posted.warning)
      for _, name in ipairs(posted["cut read"]) do cuts_read[name] = true end
      local lines = {}
      for _, mistake in ipairs(mistakes) do
        if not seen[mistake] then
          io.stdout:flush()
          io.stderr:write(mistake, "\n")
          seen[mistake], n_mistakes = true, n_mistakes + 1
        end
      end
      if not mistakes[1] and (slow[1] or not task_spec.region) then
        lines = { ("%s: %s has no %s that show without events, and %s"):format(plan.path,
          text.printable(task_spec.key),
          (posted.warning[1] or job.warnings[1]) and "errors" or "mistakes",
          slow[1] and "these take the slow way, in Lua:"
            or "all of its expressions run in C"), table.unpack(slow) }
      end
      if lines[1] and not seen[lines[1]] then
        seen[lines[1]] = true
        print(table.concat(lines, "\n  "))
      end
    end
  end
  if n_mistakes > 0 then check.fail("found %s", text.count(n_mistakes, "mistake")) end
  warn(idle.unread_cuts(job, cuts_read, {}))
end

return {
  summary = "Find mistakes in analyses or a study, without running them",
  usage = "perigee check ANALYSIS.lua... | STUDY.lua [OPTION...]",
  description = [[
Loads the scripts, cards and cut sets, and checks every name and field in their expressions, and
the uses of `ev`, `h` and `cuts` in `event`. Warns of legal Lua that is surely a mistake, and lists
the expressions that Lua must run for each event.
With -i, the names are checked against that input's own collections.]],
  options = common.options("input", "detector", "cuts", "set", "branches", "trust", "memory"),
  run = run,
}
