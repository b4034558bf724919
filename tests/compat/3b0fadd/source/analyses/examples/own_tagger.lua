-- A tagger written in Lua: tau jets are narrow. The true flavour shows how well it does.
local pg = require "perigee"

local MAX_WIDTH, MAX_TRACKS = 0.07, 3

---The mean distance of a jet's pT from its axis.
local function width(jet)
  return jet.constituents:sum(function(piece) return piece.pt * piece:delta_r(jet) end) / jet.pt
end

return pg.analysis {
  name = "own_tagger",
  taggers = {
    -- Becomes the field `narrow` of every jet, here and in expressions.
    narrow = function(jet) return jet.n_tracks <= MAX_TRACKS and width(jet) < MAX_WIDTH end,
  },
  cuts = { jet_pt = 30, jet_eta = 2.5 },
  objects = {
    central = { from = "jets", where = "pt > jet_pt and abs(eta) < jet_eta and not has_electron" },
    true_taus = { from = "central", where = "flavour == 15" },
    others = { from = "central", where = "flavour ~= 15" },
  },
  histograms = {
    taus_tagged = { bins = 2, from = -0.5, to = 1.5, fill = "true_taus:map 'narrow and 1 or 0'",
      label = "tau jets: missed (0) or tagged (1)" },
    others_tagged = { bins = 2, from = -0.5, to = 1.5, fill = "others:map 'narrow and 1 or 0'",
      log = true, label = "other jets: refused (0) or tagged (1)" },
    tau_width = { bins = 40, from = 0, to = 0.4, label = "width of tau jets" },
    other_width = { bins = 40, from = 0, to = 0.4, label = "width of other jets" },
  },
  event = function(ev, h)
    h.tau_width:fill(ev.true_taus:map(width))
    h.other_width:fill(ev.others:map(width))
  end,
}
