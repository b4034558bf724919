-- (b nu)(b nu) from the true partons: MT2's edge. Section 3.3.1 of arXiv:1010.3962.
local pg = require "perigee"
local chains = require "chains"

return pg.analysis {
  name = "parton_bnu_bnu",
  title = "(b\\nu)(b\\nu), true partons",
  histograms = { mt2 = { bins = 120, from = 0, to = 1200, label = "M_{T2} [GeV]" } },
  event = function(ev, h)
    local first, second, miss = chains.of(ev)
    local mt2 = pg.solve.mt2(first.quark, second.quark, miss)
    h.mt2:fill(mt2)
    ev:cut("below the true mass", mt2 <= first.leptoquark.mass + 1e-6)
  end,
}
