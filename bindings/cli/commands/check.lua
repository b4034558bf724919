local check = require "perigee.check"
local common = require "perigee.cli.common"

---@param options table
---@param arguments string[]
local function run(options, arguments)
  common.confine(options)
  local review, text = require "perigee.run.review", require "perigee.text"
  local first = arguments[1] and common.script(arguments[1])
  local stand_in = not require("perigee.study").is(first) and not options.input
    and { { name = "events", files = "-" } } or nil
  local job = require("perigee.run.job").new(common.job(options, arguments, stand_in))
  local seen, n_mistakes = {}, 0
  for _, sample in ipairs(job.samples) do
    for _, order in ipairs(sample.tasks) do
      local plan = job.plans[order.analysis]
      local mistakes, slow = review.task(job, sample, order)
      local lines = {}
      for _, mistake in ipairs(mistakes) do
        if not seen[mistake] then
          io.stdout:flush()
          io.stderr:write(mistake, "\n")
          seen[mistake], n_mistakes = true, n_mistakes + 1
        end
      end
      if not mistakes[1] then
        lines = { ("%s: %s has no mistakes that show without events, and %s"):format(plan.path,
          text.printable(order.key), slow[1] and "these take the slow way, in Lua:"
            or "all of its expressions run in C"), table.unpack(slow) }
      end
      if lines[1] and not seen[lines[1]] then
        seen[lines[1]] = true
        print(table.concat(lines, "\n  "))
      end
    end
  end
  if n_mistakes > 0 then check.fail("found %s", text.count(n_mistakes, "mistake")) end
end

return {
  summary = "Find mistakes in analyses or a study, without running them",
  usage = "perigee check ANALYSIS.lua... | STUDY.lua [OPTION...]",
  description = [[
Loads the scripts, cards and cut sets, and checks every name and field in their expressions, and
the uses of `ev`, `h` and `cuts` in `event`. Lists the expressions that Lua must run for each event.
With -i, the names are checked against that input's own collections.]],
  options = common.options("input", "detector", "cuts", "set", "branches", "trust", "memory"),
  run = run,
}
