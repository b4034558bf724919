-- A generator's top pairs with one lepton: jets, and W and top candidates.
-- Equal in every bin to Rivet's MC_TTBAR in its default mode.
local pg = require "perigee"

local PAIRS = { { "jetb_1", "W" }, { "jetb_1", "jetb_2" }, { "jetb_1", "jetl_1" },
  { "jetl_1", "jetl_2" }, { "jetb_1", "l" } }

local histograms = {}
local function add(name, label, bins, from, to, spacing, fill)
  histograms[name] = { label = label, bins = bins, from = from, to = to, spacing = spacing,
    fill = fill, normalise = "pb" }
end

add("jet_mult", "jets", 11, -0.5, 10.5, "linear", "#jets")
add("jet_HT", "H_{T} [GeV]", 50, 100, 2000, "log", "sum(jets, 'pt')")
add("tt_mass", "m(t\\bar{t}) [GeV]", 200, 300, 700)
add("W_mass", "m(jj) [GeV]", 75, 30, 180)
add("jetb_1_l_mass", "m(b_{1}l) [GeV]", 40, 0, 500)
for i, highest in ipairs { 500, 400, 300, 200 } do
  add("jet_" .. i .. "_pT", "p_{T} [GeV]", 50, 20, highest, "log", "jets[" .. i .. "].pt")
end
for name, highest in pairs { jetb_1 = 400, jetb_2 = 300, jetl_1 = 400, jetl_2 = 300 } do
  add(name .. "_pT", "p_{T} [GeV]", 50, 20, highest, "log")
end
for _, cut in ipairs { "", "_W_cut" } do
  add("t_mass" .. cut, "m(bjj) [GeV]", 150, 130, 430)
  add("t_pT" .. cut, "p_{T}(bjj) [GeV]", 100, 0, 1000)
end
for _, pair in ipairs(PAIRS) do
  local name = table.concat(pair, "_")
  add(name .. "_dR", "\\Delta R", 20, 0, 7)
  add(name .. "_deta", "|\\Delta\\eta|", 20, 0, 7)
  add(name .. "_dphi", "\\Delta\\phi", 20, 0, math.pi)
end

return pg.analysis {
  name = "MC_TTBAR",
  detector = "cards/bare_leptons.lua",
  objects = { jets = { from = "jets", where = "min_delta_r(self, leptons) >= 0.3" } },
  -- Rivet's analysis balances what goes into the jets, so its missing pT includes the lepton's.
  define = { recoil = "met + sum(leptons)" },
  selection = {
    { "one lepton", "#leptons == 1" },
    { "missing ET", "recoil.pt >= 30" },
    { "four jets", "#jets >= 4" },
  },
  histograms = histograms,
  event = function(ev, h)
    local b, light, lepton = ev.jets:filter "btag", ev.jets:filter "not btag", ev.leptons[1]
    if not ev:cut("two b jets", #b == 2) then return end
    local w = select(-1, pg.combine.best_mass(light, 2, 80.4)):sum()
    local named = { jetb_1 = b[1], jetb_2 = b[2], jetl_1 = light[1], jetl_2 = light[2] }
    for name, jet in pairs(named) do h[name .. "_pT"]:fill(jet.pt) end

    local neutrino = pg.solve.neutrino(lepton, ev.recoil, 80.399)
    local tops = pg.list { w + b[1], w + b[2] }
    h.tt_mass:fill((b:sum() + light[1] + light[2] + lepton + neutrino).mass)
    h.W_mass:fill(w.mass)
    h.t_mass:fill(tops.mass)
    h.t_pT:fill(tops.pt)
    if not ev:cut("a W", w.mass >= 75 and w.mass < 85) then return end

    h.t_mass_W_cut:fill(tops.mass)
    h.t_pT_W_cut:fill(tops.pt)
    h.jetb_1_l_mass:fill((b[1] + lepton).mass)
    named.W, named.l = w, lepton
    for _, pair in ipairs(PAIRS) do
      local name, one, other = table.concat(pair, "_"), named[pair[1]], named[pair[2]]
      h[name .. "_dR"]:fill(one:delta_r(other))
      h[name .. "_deta"]:fill(math.abs(one.eta - other.eta))
      h[name .. "_dphi"]:fill(math.abs(one:delta_phi(other)))
    end
  end,
}
