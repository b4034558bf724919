-- What the parton-level scans miss: their samples at 400 GeV beside the showered ones of full.lua.
-- Both come from the cache if mass.lua and full.lua have been run.
local pg = require "perigee"
local scans = require "scans"

local SHOWERED = { ttau_ttau = "S0", bnu_bnu = "S0", ttau_bnu = "S0", tnu_tnu = "S12-",
  tnu_btau = "S12-", btau_btau = "S1+" }

local list, partonic_tops = {}, {}
for _, sample in ipairs(require("mass").samples) do
  if sample.role == "background" then table.insert(partonic_tops, sample.name) end
  if sample.role == "background" or sample.generate.mass == 400 then table.insert(list, sample) end
end
for _, sample in ipairs(require("full").samples) do
  if sample.generate.shower and (sample.role == "signal" or sample.name == "ttbar") then
    sample.analyses = nil -- all six, to see which of them share events
    table.insert(list, sample)
  end
end

local function events(run, names)
  local sum, variance = 0, 0
  for _, name in ipairs(names) do
    local sample = run.samples[name]
    local last = sample.cutflow[#sample.cutflow]
    sum, variance = sum + last.yield, variance + last.sum_w2 * sample.scale ^ 2
  end
  return ("%.1f ± %.1f"):format(sum, math.sqrt(variance))
end

local function shape(results, channel, sample)
  local cutflow = results.analyses[channel].samples[sample].cutflow
  local last, tail = cutflow[#cutflow], 0.1587
  -- A quantile is uncertain by as much as the binomial error of its share moves it.
  local slack = math.min(tail, math.sqrt(tail * (1 - tail) * last.sum_w2) / last.sum_w)
  local function quantile(share)
    local down, at, up = pg.stats.quantiles(results, channel, sample,
      { share - slack, share, share + slack })
    return at, (up - down) / 2
  end
  local low, low_error = quantile(tail)
  local high, high_error = quantile(1 - tail)
  return ("%.0f"):format((quantile(0.5))),
    ("%.0f ± %.0f"):format((high - low) / 2, math.sqrt(low_error ^ 2 + high_error ^ 2) / 2)
end

local function overlap_in(results, sample)
  local overlap, rows = results.overlap[sample], {}
  for i, shared in ipairs(overlap.sum_w) do
    rows[i] = { overlap.analyses[i] }
    for j, sum in ipairs(shared) do rows[i][j + 1] = ("%.2f"):format(sum / shared[i]) end
  end
  return { title = "The share of each channel's showered " .. sample .. " events in the others",
    columns = { "channel", table.unpack(overlap.analyses) }, rows = rows }
end

local function conclude(results)
  local counts, shapes = {}, {}
  for i, channel in ipairs(scans.CHANNELS) do
    local run, partonic = results.analyses[channel], channel .. "_400"
    counts[i] = { channel, events(run, { partonic }), events(run, { SHOWERED[channel] }),
      events(run, partonic_tops), events(run, { "ttbar" }) }
    local median, width = shape(results, channel, partonic)
    shapes[i] = { channel, median, width, shape(results, channel, SHOWERED[channel]) }
  end
  return { tables = {
    { title = "Events, without and with showers", rows = counts,
      columns = { "channel", "signal", "showered", "top pairs", "showered" } },
    { title = "The signal's mass, M_min or MT2 [GeV], without and with showers", rows = shapes,
      columns = { "channel", "median", "half width", "showered median", "showered half width" } },
    overlap_in(results, "S0"),
  } }
end

return pg.study { name = "showers", title = "Parton level against showers, at 400 GeV", lumi = 10,
  detector = "atlas2010", analyses = scans.ANALYSES, samples = list, overlap = true,
  conclude = conclude }
