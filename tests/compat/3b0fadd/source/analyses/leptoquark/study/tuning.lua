-- Each channel's own signal at the mass in the environment's MASS, for `perigee scan` to choose
-- cuts at 13.6 TeV. scripts/tune_cuts.lua runs the scans. The seed differs from that of
-- reach_today.lua, so that the reach does not profit from the fluctuations that chose the cuts.
local pg = require "perigee"
local scans = require "scans"

local MASS = tonumber(os.getenv "MASS" or 1300)

local SIGNALS = {
  { "btau_btau", "S12-", "b tau", "b tau" },
  { "ttau_bnu", "S0", "t tau", "b nu" },
  { "tnu_btau", "S12-", "t nu", "b tau" },
  { "tnu_tnu", "S12-", "t nu", "t nu" },
  { "bnu_bnu", "S0", "b nu", "b nu" },
}

local list = scans.top_pairs(13600, 6, 150)
local xsec = pg.model.xsec { mass = MASS, sqrts = 13600, order = "nnlo" }
for _, signal in ipairs(SIGNALS) do
  local channel, process, first, second = table.unpack(signal)
  -- Each at its best branching ratio: 1, or 1/2 where the two decays differ.
  list[#list + 1] = { name = channel, role = "signal", analyses = { channel },
    xsec = first == second and xsec or xsec / 2,
    generate = { process = process, mass = MASS, sqrts = 13600, decays = { first, second },
      events = 20000 } }
end

return pg.study { name = "tuning", lumi = 300, detector = "atlas", seed = 2,
  analyses = scans.ANALYSES, samples = list }
