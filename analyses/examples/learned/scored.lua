-- Cuts on the score of a model that tells leptoquarks from top pairs. To make the model:
--
--   columns=$(printf -- '--column %s ' missing ht dphi m_jj third_pt n_leptons)
--   perigee export candidates.lua -i signal.lhe -f table $columns -o signal.csv
--   perigee export candidates.lua -i tops.lhe -f table $columns -o tops.csv
--   python3 train.py signal.csv tops.csv model.json
local pg = require "perigee"
local candidates = require "candidates"

local define = { score = "model(missing, ht, dphi, m_jj, third_pt, n_leptons)" }
for name, source in pairs(candidates.define) do define[name] = source end

return pg.analysis {
  name = "scored",
  functions = { model = pg.learned "model.json" },
  cuts = { least_score = 0.9 },
  objects = candidates.objects,
  define = define,
  selection = {
    { "not trained on", "number % 2 == 1" },
    { "the other half", weight = "2" },
    table.unpack(candidates.selection),
  },
  regions = { signal = { { "score", "score > least_score" } } },
  histograms = { score = { bins = 20, from = 0, to = 1, fill = "score", log = true } },
}
