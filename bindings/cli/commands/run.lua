local check = require "perigee.base.check"
local common = require "perigee.cli.common"
local mpi = require "perigee.cluster.mpi"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"

---@param word? string
---@return { index: integer, count: integer }?
local function parse_shard(word)
  if not word then return nil end
  local index, count = word:match "^(%d+)/(%d+)$"
  index, count = math.tointeger(tonumber(index or "")), math.tointeger(tonumber(count or ""))
  if not (index and count and index >= 1 and index <= count) then
    check.usage("--shard takes K/N, with K from 1 to N, not '%s'", word)
  end
  return { index = index, count = count }
end

---@param options table
---@param arguments string[]
local function run_once(options, arguments)
  local job
  local function measure(shard)
    job = tables.merged(common.job(options, arguments), { shard = shard,
      n_minus_one = options.n_minus_one, exclusive = options.exclusive, overlap = options.overlap })
    -- A folder that cannot be written should stop the run before it starts, not after.
    local _ <close> = system.exists(options.output)
      and require("perigee.core.files").output(options.output .. "/results.json") or nil
    return require("perigee.run").measure(job)
  end
  local results
  if mpi.is_wanted(options) then
    results = mpi.spread(options, measure)
  else
    results = measure(parse_shard(options.shard))
  end
  if results then common.publish(results, options, job.conclude) end
end

return {
  summary = "Run analyses over events, or a whole study",
  usage = { "perigee run ANALYSIS.lua... -i FILE... [OPTION...]",
    "perigee run STUDY.lua [OPTION...]" },
  description = [[
Runs all of the analyses in one pass, prints their cutflows, and writes results.json and
report.html. Particles go through a detector first; reconstructed input is used as it is.
Analyses and studies that come with Perigee can be given by name: bnu_bnu, quick.

Example:
  perigee run bnu_bnu -i events.hepmc.gz --lumi 10 --set met_min=300]],
  options = common.options("input", "output", "cuts", "set", "lumi", "xsec", common.READING,
    { name = "name", value = "NAME", help = "The sample's name (default: from the first file)" },
    { name = "shard", value = "K/N",
      help = "Do only the Kth of N parts; perigee merge joins them" },
    { name = "no-mpi", help = "Under mpirun, do the whole run here and not a part" },
    { name = "n-minus-one", help = "Add a plot for each cut, with all of the other cuts applied" },
    { name = "exclusive", help = "Give each event to the first analysis that accepts it" },
    { name = "overlap", help = "Measure how many events each pair of analyses shares" },
    { name = "no-cache", help = "Make a study's samples afresh, and keep no stores of them" },
    "no-report",
    { name = "watch", help = "Run again whenever a script, card or cut set is saved" }),

  ---@param options table
  ---@param arguments string[]
  run = function(options, arguments)
    common.confine(options, options.output)
    if options.watch then
      return require("perigee.cli.watch").repeatedly(run_once, options, arguments)
    end
    run_once(options, arguments)
  end,
}
