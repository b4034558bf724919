local check = require "perigee.base.check"
local common = require "perigee.cli.common"

return {
  summary = "Join the shards of a run",
  usage = "perigee merge DIR... -o DIR",
  description = [[
Adds up the results of `perigee run --shard K/N` for every K, into those of a single run. Refuses a
shard that is missing, doubled, interrupted, or made with other scripts, cuts, seed or inputs.]],
  options = common.options("output", "no-report", "trust", "memory", "quiet"),

  ---@param options table
  ---@param arguments string[]
  run = function(options, arguments)
    if not arguments[1] then check.usage "name the folders of the shards" end
    common.confine(options, options.output)
    common.keep_apart(arguments, options.output)
    local merge, shards = require "perigee.results.merge", {}
    for i, path in ipairs(arguments) do
      shards[i] = { name = path, results = require("perigee.results").read(path) }
    end
    local results = merge.shards(shards)
    local conclude, note = merge.conclusion(results)
    if note then io.stderr:write("warning: ", note, "\n") end
    common.publish(results, options, conclude)
  end,
}
