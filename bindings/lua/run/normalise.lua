-- From sums of weights to yields. A run and a merge both end here.
local normalise = {}

---The cross section of several inputs of one process: their own, averaged by their events.
---@param inputs table[]
---@return number? pb
function normalise.xsec(inputs)
  local sum, events, first, alike = 0, 0, nil, true
  for _, input in ipairs(inputs) do
    if input.xsec_pb then
      first = first or input.xsec_pb
      alike = alike and input.xsec_pb == first
      sum, events = sum + input.xsec_pb * input.events, events + input.events
    end
  end
  return (alike or events == 0) and first or first and sum / events
end

---Sets every sample's cross section, and every scale and yield.
---@param results table
function normalise.results(results)
  for name, sample in pairs(results.samples) do
    sample.xsec_pb = results.provenance.given_xsec[name]
      or normalise.xsec(results.provenance.inputs[name])
    local known = sample.role ~= "data" and results.lumi and sample.xsec_pb and sample.sum_w[1] ~= 0
    for _, analysis in pairs(results.analyses) do
      local outcome = analysis.samples[name] or { cutflow = {} }
      outcome.normalised = known or false
      outcome.scale = known and sample.xsec_pb * 1000 * results.lumi / sample.sum_w[1] or 1
      for _, row in ipairs(outcome.cutflow) do row.yield = row.sum_w * outcome.scale end
    end
  end
end

return normalise
