-- HepMC3 may state a cross section for each weight.
local json = require "perigee.base.json"

local ratios = {}

---The cross sections that the inputs state for other weights, over that of the nominal one.
---@param inputs table[]
---@return table<string, number>
function ratios.of(inputs)
  local sums, counts, total, n_inputs = {}, {}, 0, 0
  for _, input in ipairs(inputs) do
    local stated, share = input.evidence.ratios or {}, input.added and input.xsec_pb or input.events
    local nominal = not input.evidence.chosen and 1 or stated[input.evidence.chosen]
    for name, ratio in pairs(nominal and share ~= 0 and stated or {}) do
      sums[name], counts[name] =
        (sums[name] or 0) + share * ratio / nominal, (counts[name] or 0) + 1
    end
    total, n_inputs = total + share, n_inputs + (share ~= 0 and 1 or 0)
  end
  for name, sum in pairs(sums) do sums[name] = counts[name] == n_inputs and sum / total or nil end
  return sums
end

---@param sums table of a variation
---@param factor number
local function rescale(sums, factor)
  for key, value in pairs(sums) do
    local own = (key == "variances" or key == "sum_w2") and factor ^ 2 or factor
    if type(value) == "table" then rescale(value, own) else sums[key] = json.number(value) * own end
  end
end

---A variation takes the sample's scale, so one with a cross section of its own is brought to it.
---@param outcome table
---@param sample table
---@param stated table<string, number>
function ratios.apply(outcome, sample, stated)
  for k, name in ipairs(sample.weights) do
    local variation = k > 1 and stated[name] and outcome.variations[name]
    local factor = variation and variation.class ~= "bookkeeping"
      and stated[name] * sample.sum_w[1] / sample.sum_w[k]
    if factor and factor > 0 and factor < math.huge and math.abs(factor - 1) > 1e-6 then
      rescale({ variation.cutflow, variation.histograms }, factor)
      variation.rescaled = factor
    end
  end
end

return ratios
