-- ATLAS with variations that show as bands. The sizes are examples, not the experiment's own.
local function jet_scale(factor)
  return { jets = { shift = factor }, extra_jets = { large_jets = { shift = factor } } }
end

return {
  extends = "atlas",
  variations = {
    jes_up = jet_scale(1.03),
    jes_down = jet_scale(0.97),
    btag_up = { taggers = { btag = { scale = { b = 1.05, c = 1.1, light = 1.2 } } } },
    btag_down = { taggers = { btag = { scale = { b = 0.95, c = 0.9, light = 0.8 } } } },
  },
}
