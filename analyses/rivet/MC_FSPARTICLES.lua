-- A generator's final particles, all and charged. Equal in every bin to Rivet's MC_FSPARTICLES.
local pg = require "perigee"

local histograms = {
  EtaSumEt = { bins = 25, from = 0, to = 5, label = "|\\eta|", value_label = "mean E_{T} [GeV]",
    fill = "stable:map 'abs(eta)'", profile = "stable:map 'e * sin(theta)'" },
}

for suffix, list in pairs { [""] = "stable", Ch = "charged" } do
  local function add(name, label, value, bins, from, to, spacing)
    local is_half = name:find "Plus" or name:find "Minus"
    histograms[name:format(suffix)] = { bins = bins, from = from, to = to, spacing = spacing,
      fill = value and ("%s:map '%s'"):format(list, value) or "#" .. list,
      label = label, normalise = is_half and "width" or "area", with_flow = not is_half }
  end
  add("Mult%s", "particles", nil, 50, -0.5, 499.5)
  add("Pt%s", "p_{T} [GeV]", "pt", 300, 0, 30)
  add("E%s", "E [GeV]", "e", 100, 0.1, 300, "log")
  add("Phi%s", "\\phi", "phi % (2 * pi)", 50, 0, 2 * math.pi)
  for name, field in pairs { Eta = "eta", Rapidity = "rapidity" } do
    add(name .. "%s", field, field, 50, -5, 5)
    add(name .. "%sPlus", field, field .. " > 0 and " .. field, 25, 0, 5)
    add(name .. "%sMinus", "-" .. field, field .. " <= 0 and -" .. field, 25, 0, 5)
  end
end

return pg.analysis {
  name = "MC_FSPARTICLES",
  detector = "fiducial",
  objects = {
    stable = { from = "stable", where = "abs(eta) < 5" },
    charged = { from = "stable", where = "charge ~= 0" },
  },
  histograms = histograms,
  finalize = function(h)
    local ratios = {}
    for _, name in ipairs { "Eta", "EtaCh", "Rapidity", "RapidityCh" } do
      ratios[name .. "PMRatio"] = h[name .. "Plus"] / h[name .. "Minus"]
    end
    return ratios
  end,
}
