-- A search in 174 disjoint bins of the numbers of jets and b tags, HT and missing HT, after the
-- pattern of CMS-SUS-19-006. With REGIONS=1 it has only the first. With BY=cuts they are told apart
-- by their cuts, and else by their rows.
local pg = require "perigee"

local JETS, TAGS = { 2, 4, 6, 8, 10, 99 }, { 0, 1, 2, 3, 99 }
local BOXES = { { 150, 250, 300, 600 }, { 150, 250, 600, 1200 }, { 150, 250, 1200, 1e9 },
  { 250, 400, 300, 600 }, { 250, 400, 600, 1200 }, { 250, 400, 1200, 1e9 }, { 400, 600, 300, 1200 },
  { 400, 600, 1200, 1e9 }, { 600, 1e9, 300, 1700 }, { 600, 1e9, 1700, 1e9 } }
local QUANTITIES = { "n_jets", "n_b", "mht", "ht" }

local by_cuts, regions, count = os.getenv "BY" == "cuts", {}, 0
local function add(edges)
  count = count + 1
  local region = { cuts = by_cuts and {} or nil }
  for i, name in ipairs(QUANTITIES) do
    local low, high = edges[2 * i - 1], edges[2 * i]
    if by_cuts then
      region.cuts[name .. "_min"], region.cuts[name .. "_max"] = low, high
      low, high = name .. "_min", name .. "_max"
    end
    region[i] = { name, ("%s >= %s and %s < %s"):format(name, low, name, high) }
  end
  if count <= tonumber(os.getenv "REGIONS" or 174) then regions[("%03d"):format(count)] = region end
end
for j = 1, #JETS - 1 do
  for b = 1, #TAGS - (j == 1 and 2 or 1) do
    for place, box in ipairs(BOXES) do
      if j < 4 or place ~= 1 and place ~= 4 then
        add { JETS[j], JETS[j + 1], TAGS[b], TAGS[b + 1], table.unpack(box) }
      end
    end
  end
end

local cuts = {}
for _, name in ipairs(by_cuts and QUANTITIES or {}) do
  cuts[name .. "_min"], cuts[name .. "_max"] = 0, 1e9
end

return pg.analysis {
  name = "search",
  cuts = cuts,
  objects = {
    wide = { from = "jets", where = "pt > 30" },
    central = { from = "wide", where = "abs(eta) < 2.4" },
  },
  define = { n_jets = "#central", n_b = "count(central, 'btag')", ht = "sum(central, 'pt')",
    mht = "sum(wide).pt" },
  selection = {
    { "two jets", "n_jets >= 2" },
    { "HT", "ht > 300" },
    { "missing HT", "mht > 150 and mht < ht" },
    { "no lepton", "#leptons == 0" },
    { "away from the jets", "min(central:first(4), 'abs(delta_phi(self, met))') > 0.3" },
  },
  regions = regions,
}
