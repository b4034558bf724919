-- Events with missing ET and two jets, and what a model may learn from. See scored.lua.
local pg = require "perigee"

return pg.analysis {
  name = "candidates",
  objects = { hard = { from = "jets", where = "pt > 30 and abs(eta) < 2.5" } },
  define = {
    missing = "met.pt",
    ht = "sum(hard, 'pt')",
    dphi = "min(hard, 'abs(delta_phi(self, met))')",
    m_jj = "(hard[1] + hard[2]).mass",
    third_pt = "hard[3] and hard[3].pt or 0/0", -- to XGBoost, NaN is a missing value
    n_leptons = "#leptons",
  },
  selection = {
    { "two jets", "#hard >= 2" },
    { "missing ET", "met.pt > 50" },
  },
}
