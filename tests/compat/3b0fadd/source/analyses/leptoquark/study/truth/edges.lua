-- (t tau)(b nu) and (t nu)(b tau) from the true partons, rightly assigned: the three edges, and
-- their differences. Section 3.4.2 of arXiv:1010.3962.
local pg = require "perigee"
local chains = require "chains"

local function edge(label) return { bins = 50, from = 0, to = 500, label = label .. " [GeV]" } end
local function gap(label)
  return { bins = 40, from = 0, to = 200, log = true, label = label .. " [GeV]" }
end

return pg.analysis {
  name = "parton_edges",
  title = "(q\\tau)(q\\nu), true partons",
  histograms = {
    mbal = edge "M_{min}^{bal}",
    mmin = edge "M_{min}",
    mt2 = edge "M_{T2}",
    mbal_minus_mmin = gap "M_{min}^{bal} - M_{min}",
    mmin_minus_mt2 = gap "M_{min} - M_{T2}",
  },
  event = function(ev, h)
    local with_tau, with_nu, miss = chains.of(ev, "tau")
    local mmin, mbal = pg.solve.mmin(with_tau.quark, with_tau.tau_jet, with_nu.quark, miss)
    local mt2 = pg.solve.mt2(with_tau.quark + with_tau.tau_jet, with_nu.quark, miss)
    h.mmin:fill(mmin)
    h.mt2:fill(mt2)
    h.mmin_minus_mt2:fill(math.max(mmin - mt2, 0))
    if not ev:cut("the masses can balance", mbal ~= nil) then return end
    h.mbal:fill(mbal)
    h.mbal_minus_mmin:fill(mbal - mmin)
    ev:cut("the three are in order", mbal >= mmin and mmin >= mt2 - 1e-6)
  end,
}
