local check = require "perigee.base.check"
local input = require "perigee.events.input"
local json = require "perigee.base.json"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

---@param info table
---@return string
local function weights_of(info)
  local count = info.n_weights
  if count == 0 then return "none (each event counts as 1)" end
  if type(count) == "table" then count = table.concat(count, " to ") end
  return ("%s, nominal '%s'"):format(count, text.printable(info.nominal_weight or "0"))
end

---@param info table
---@param options table
local function show(info, options)
  local function row(label, value)
    if value then print(("  %-17s %s"):format(label, value)) end
  end
  local function number(value)
    return value and text.number(value, 7)
  end
  print(text.printable(info.path))
  row("format", info.format .. ((info.compression or "none") ~= "none"
    and ", " .. info.compression or ""))
  row("events", info.events)
  row("damaged", (info.damaged_events or 0) > 0 and info.damaged_events)
  row("weights", weights_of(info))
  row("sum of weights", number(info.sum_weights))
  row("before the skim", number(info.sum_weights_before_skim))
  row("negative weights", (info.negative_weight_events or 0) > 0
    and text.count(info.negative_weight_events, "event"))
  row(info.sum_met and "objects" or "final particles", info.n_final)
  row("their sum of pT", info.sum_pt and number(info.sum_pt) .. " GeV")
  row("cross section", info.xsec_pb and ("%s pb, from %s"):format(
    text.estimate(info.xsec_pb, info.xsec_error_pb, 7), text.printable(info.xsec_from))
    or "not known")
  for _, field in ipairs(tables.keys(info.branches or {})) do
    row(field, text.printable(info.branches[field]))
  end
  for i, name in ipairs(options.weights and info.weight_names or {}) do
    row("weight " .. i, ("%-12s %s"):format(info.weight_kinds[i], text.printable(name)))
  end
end

return {
  summary = "Say what an event file holds",
  usage = "perigee info FILE... [--json]",
  description = [[
Reads every event, and gives the format, the number of events, the weights, the number of
final particles and their sum of pT, and the cross section. FILE may be a glob, a list of
files, or - for standard input.]],
  options = {
    { name = "json", help = "Print JSON: an object, or for several files a list of them" },
    { name = "weights", help = "List the weights, each with its kind" },
    { name = "weight-kinds", value = "NAME=KIND", repeated = true,
      help = "Say what weights mean, as for perigee run" },
    { name = "weight", value = "NAME", help = "Take this weight as the nominal one" },
    { name = "units", value = "GeV|MeV", help = "Read momenta in this unit, whatever is stated" },
    { name = "branches", value = "FILE.lua", help = "A map of a ROOT file's branches" },
    { name = "keep-going", help = "Count damaged events and read on" },
  },

  ---@param options table
  ---@param arguments string[]
  run = function(options, arguments)
    if not arguments[1] then check.usage "name the file to look at" end
    local all = {}
    for i, path in ipairs(input.expand(arguments)) do
      local info = require("perigee.events.info").info(path, options)
      info.path, all[i] = path, info
      if not options.json then show(info, options) end
      io.stdout:flush()
      if info.note then io.stderr:write("note: ", info.note, "\n") end
      for _, warning in ipairs(info.warnings) do
        io.stderr:write(require("perigee.base.warnings").line(warning), "\n")
      end
      info.note, info.xsec_pb = nil, info.xsec_pb or json.null
    end
    if options.json then print((json.encode(all[2] and all or all[1]):gsub("\n$", ""))) end
  end,
}
