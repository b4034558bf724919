-- The samples and analyses that the quick and the full study share.
local pg = require "perigee"

local samples = {}

local MASS = 400
local CHANNELS = { "ttau_ttau", "bnu_bnu", "tnu_tnu", "ttau_bnu", "tnu_btau", "btau_btau" }

-- The channels that each process is shown in.
local SHOWN = {
  { "S0", "ttau_ttau", "bnu_bnu", "ttau_bnu" },
  { "S12-", "tnu_tnu", "tnu_btau" },
  { "S1+", "btau_btau" },
  { "ttbar", table.unpack(CHANNELS) },
}

---The paths of the analyses: the six channels, and those of true partons.
function samples.analyses(...)
  local paths = {}
  for i, channel in ipairs(CHANNELS) do paths[i] = "../" .. channel .. ".lua" end
  for _, path in ipairs { "truth/ttau_ttau.lua", "truth/bnu_bnu.lua", "truth/edges.lua", ... } do
    paths[#paths + 1] = path
  end
  return paths
end

---The source of a filter from importance.lua.
---@param effort table<string, number> for each channel: more for the rarer ones
---@param least number
---@param power? number below 1, it favours the events that only the shower can push past the cuts
---@return string
function samples.importance(effort, least, power)
  local terms = {}
  for _, channel in ipairs(CHANNELS) do
    terms[#terms + 1] = effort[channel] and ("%s = %s"):format(channel, effort[channel])
  end
  local filter = ('require("importance").filter({ %s }, %s)'):format(table.concat(terms, ", "),
    least)
  if not power then return "return " .. filter end
  return ("local chance = %s return function(ev) return chance(ev) ^ %s end"):format(filter, power)
end

---Signals and top pairs, for the detector and the six channels.
---@param settings table<string, table> the generator's, for each process
---@return table[] list, table<string, table> by_name
function samples.detected(settings)
  local list, named = {}, {}
  for i, shown in ipairs(SHOWN) do
    local process, signal = shown[1], shown[1] ~= "ttbar"
    settings[process].process, settings[process].mass = process, signal and MASS or nil
    list[i] = { name = process, role = signal and "signal" or "background",
      label = signal and pg.model.label(process) or "t\\bar{t}",
      analyses = { table.unpack(shown, 2) }, generate = settings[process], tag_weighting = true }
    named[process] = list[i]
  end
  return list, named
end

---Adds the samples of true partons. As in the paper, each is scaled to 1000 events at 10/fb.
function samples.add_true_partons(list, events)
  local function add(analysis, name, label, process, mass, decays)
    list[#list + 1] = { name = name, label = label, role = "signal", analyses = { analysis },
      truth = true, xsec = 0.1,
      generate = { process = process, mass = mass, events = events, decays = decays } }
  end
  for _, channel in ipairs {
    { "ttau_ttau", { "t tau; W: hadrons; tau: hadrons", "t tau; W: leptons; tau: hadrons" } },
    { "bnu_bnu", "b nu" },
  } do
    for _, mass in ipairs { 250, 400, 1000 } do
      add("parton_" .. channel[1], channel[1] .. "_" .. mass, mass .. " GeV", "S0", mass,
        channel[2])
    end
  end
  add("parton_edges", "ttau_bnu_400", "(t\\tau)(b\\nu)", "S0", MASS,
    { "t tau; W: hadrons; tau: hadrons", "b nu" })
  add("parton_edges", "tnu_btau_400", "(t\\nu)(b\\tau)", "S12-", MASS,
    { "t nu; W: hadrons", "b tau; tau: hadrons" })
  return list
end

return samples
