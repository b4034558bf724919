local common = require "perigee.cli.common"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"

---@param files string[]
---@param options table
---@return perigee.Dataset
local function open(files, options)
  local ds = require("perigee").open(files, tables.merged(common.reading(options), {
    xsec = options.xsec,
    threads = options.threads,
    quiet = options.quiet,
    truth = options.truth,
    bulky = options.truth,
    fiducial = options.fiducial,
    lumi = options.lumi,
  }))
  for _, part in ipairs(ds.parts) do common.warn(part.warnings) end
  if require("perigee.core.interrupt").clear() then
    print "Interrupted: ds has the events read so far."
  end
  return ds
end

return {
  summary = "Explore events at a prompt",
  usage = { "perigee repl [FILE...] [OPTION...]", "perigee repl STUDY.lua [OPTION...]" },
  description = [[
A Lua prompt at which `ds` is the events of the files, or all samples of a study. Input that is not
a store is simulated once, at the start. help() shows what to try. Lines may also come from a pipe;
the exit status is then 1 if any of them failed.

Example:
  echo 'ds:where("met.pt > 200"):hist("jets[1].pt")' | perigee repl events.h5]],
  options = common.options("input", "xsec", "lumi", common.READING,
    { name = "truth", help = "Keep particles and towers even for a large input, for ev:tree()" },
    { name = "fiducial", help = "Keep truth.jets and the like even for a large input or a study" }),

  ---@param options table
  ---@param arguments string[]
  ---@return integer status
  run = function(options, arguments)
    common.confine(options)
    require("perigee.script").search_beside()
    local pg, files = require "perigee", options.input or {}
    tables.append(files, arguments)
    local globals = tables.merged(_G, { pg = pg, help = require "perigee.cli.help" })
    if files[1] then globals.ds = open(files, options) end
    local for_files = tables.merged(common.reading(options), { xsec = options.xsec,
      lumi = options.lumi, fiducial = options.fiducial, truth = options.truth,
      threads = options.threads })
    for _, key in ipairs(files[1] and {} or tables.keys(for_files)) do
      require("perigee.script.notes").warn("--%s has no effect without files; give it to pg.open",
        (key:gsub("_", "-")))
    end
    if system.terminal(0) and not options.quiet then
      print(("Perigee %s. help() shows what to try."):format(pg.version))
      print(globals.ds and "ds = " .. tostring(globals.ds) or 'ds = pg.open "FILE" opens events.')
    end
    return require("perigee.cli.repl").loop(globals) and 0 or 1
  end,
}
