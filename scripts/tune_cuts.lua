-- Makes the cut sets share/cuts/heavyMASS.lua with `perigee scan`.
-- From the checkout's root: build/perigee exec scripts/tune_cuts.lua
local check = require "perigee.base.check"
local json = require "perigee.base.json"
local outputs = require "perigee.base.outputs"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

local MASSES = { 1000, 1300, 1600 }

-- Top pairs have too few partons to pass ttau_ttau, so it has no background to be scanned against.
local UNSCANNED = {
  "  -- Not scanned: the paper's cuts, but a top may be one jet.",
  "  ttau_ttau = { min_jets = 4, top_jets = { 1, 3 }, jets_with_b = { 0, 2 } },",
}

-- Heavy leptoquarks give tops that merge into one jet, so fewer jets are asked for.
local GRIDS = {
  bnu_bnu = { "b_pt=120:480:90", "met_min=500:1200:100" },
  tnu_tnu = { "b_pt=80:400:80", "met_min=400:1100:100", "top_window=40" },
  ttau_bnu = { "tau_pt=120:480:120", "met_min=200:800:150", "min_jets=3",
    "tau_minus_b_pt=-1000,-10", "top_window=40" },
  tnu_btau = { "tau_pt=150:600:150", "met_min=200:800:150", "min_jets=3", "top_pt=120,400",
    "top_window=40" },
  btau_btau = { "tau_pt=80:320:60", "met_min=50:350:100", "b_pt=50:450:100" },
}

---@param mass integer
---@param channel string
---@param output string
---@return table
local function scan(mass, channel, output)
  local words = { "env", "MASS=" .. mass, system.binary(), "scan", "--analysis", channel,
    "analyses/leptoquark/study/tuning.lua", "--systematic", "0.2", "--min-events", "4", "-o",
      output }
  for _, axis in ipairs(GRIDS[channel]) do
    table.move({ "--vary", axis }, 1, 2, #words + 1, words)
  end
  if system.run(words) ~= 0 then check.fail("the scan of %s at %d GeV failed", channel, mass) end
  return json.read(output)[channel]
end

local folder = system.temporary_folder()
local scratch = folder .. "/best.json"
for _, mass in ipairs(MASSES) do
  local lines =
    { ("-- For %d GeV at 13.6 TeV and 300/fb, with the atlas card at parton level."):format(mass),
    "-- Found by perigee scan: scripts/tune_cuts.lua writes this file.", "return {",
    table.unpack(UNSCANNED) }
  for _, channel in ipairs(tables.keys(GRIDS)) do
    local line = ("  %s = %s,"):format(channel, text.literal(scan(mass, channel, scratch)))
    lines[#lines + 1] = #line <= 100 and line or line:gsub("^(.*,) (.*=.*)$", "%1\n    %2")
  end
  local path = ("share/cuts/heavy%d.lua"):format(mass)
  os.remove(path) -- no script is replaced otherwise
  outputs.write(path, table.concat(lines, "\n") .. "\n}\n")
end
os.remove(scratch)
os.remove(folder)
