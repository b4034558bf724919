-- A generator's jets: anti-kt 0.4 above 20 GeV. Equal in every bin to Rivet's MC_JETS.
local pg = require "perigee"

local BEAM = 7000 -- GeV; it sets the ranges

local histograms, two_sided = {}, {}
local function add(name, label, fill, bins, from, to, spacing)
  histograms[name] = { label = label, fill = fill, bins = bins, from = from, to = to,
    spacing = spacing, normalise = (name:find "_plus" or name:find "_minus") and "width" or "pb" }
end

add("jet_multi_exclusive", "jets", "#jets", 7, -0.5, 6.5)
add("jet_multi_inclusive", "at least so many jets", nil, 7, -0.5, 6.5)
add("jet_HT", "H_{T} [GeV]", "sum(jets, 'pt')", 50, 20, BEAM, "log")
add("jets_mjj", "m(jj) [GeV]", "jets[2] and (jets[1] + jets[2]).mass", 40, 0, BEAM)

for i = 1, 4 do
  local function of_jet(value) return (("JET and " .. value):gsub("JET", "jets[" .. i .. "]")) end
  add("jet_pT_" .. i, "p_{T} [GeV]", of_jet "JET.pt", 100 // i, 10, BEAM / (i + 1), "log")
  add("jet_mass_" .. i, "m [GeV]", of_jet "JET.mass", 100 // i, 1, 100, "log")
  for axis, value in pairs { eta = "JET.eta", y = "JET.rapidity" } do
    local name, label, half = ("jet_%s_%d"):format(axis, i), "|" .. axis .. "|", i <= 2 and 25 or 15
    add(name, axis, of_jet(value), i <= 2 and 50 or 25, -5, 5)
    add(name .. "_plus", label, of_jet(value .. " > 0 and " .. value), half, 0, 5)
    add(name .. "_minus", label, of_jet(value .. " <= 0 and -" .. value), half, 0, 5)
    two_sided[("jet_%s_pmratio_%d"):format(axis, i)] = name
  end
end

for _, pair in ipairs { 12, 13, 23 } do
  local i, j = pair // 10, pair % 10
  local function of_pair(value) return ("jets[%d] and " .. value):format(j, i, j) end
  add("jets_deta_" .. pair, "\\Delta\\eta", of_pair "jets[%d].eta - jets[%d].eta", 25, -5, 5)
  add("jets_dphi_" .. pair, "\\Delta\\phi", of_pair "abs(delta_phi(jets[%d], jets[%d]))",
    25, 0, math.pi)
  add("jets_dR_" .. pair, "\\Delta R", of_pair "delta_r(jets[%d], jets[%d])", 25, 0, 5)
end

return pg.analysis {
  name = "MC_JETS",
  detector = "cards/all_visible.lua",
  histograms = histograms,
  event = function(ev, h)
    for count = 0, math.min(#ev.jets, 5) do h.jet_multi_inclusive:fill(count) end
  end,
  finalize = function(h)
    local ratios = {}
    for ratio, name in pairs(two_sided) do
      ratios[ratio] = h[name .. "_plus"] / h[name .. "_minus"]
    end
    return ratios
  end,
}
