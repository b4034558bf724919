-- The conclusions of the polarisation study: true angles against their analytic shapes, and the
-- luminosity at which measured shapes tell two states apart.
local model = require("perigee").model

local separation = {}

local RHO_MASS = 0.775
local ONCE_AN_EVENT = { lepton_share = true, charges = true } -- the others are filled for each tau

local function vector_power(mass, parent)
  local x = 2 * (mass / parent) ^ 2
  return (1 - x) / (1 + x)
end

-- Each angle goes as (1 + power * helicity * cos) / 2, with the helicity of the tau- or the top.
local ANGLES = {
  { "pion", of = "lepton", power = 1 },
  { "rho", of = "lepton", power = vector_power(RHO_MASS, model.masses.tau) },
  { "lepton", of = "quark", power = 1 },
  { "b", of = "quark", power = -vector_power(model.masses.W, model.masses.top) },
}

local function flattened(values, into)
  for _, value in ipairs(values) do
    if type(value) == "table" then flattened(value, into) else into[#into + 1] = value end
  end
  return into
end

---A histogram's bins as shares of its sum, their variances, and that sum in events.
local function shape(sample, name)
  local storage, sum = sample.histograms[name].storage, 0
  local shares, variances = flattened(storage.values, {}), flattened(storage.variances, {})
  for _, value in ipairs(shares) do sum = sum + value end
  for i = 1, #shares do shares[i], variances[i] = shares[i] / sum, variances[i] / sum ^ 2 end
  return shares, variances, sum * sample.scale
end

local function compare(angle, state, sample, mass, figure)
  local mode = model.decays(state, { mass = mass })[1]
  local slope = angle.power * mode.helicity * (mode[angle.of] > 0 and 1 or -1)
  local shares, variances = shape(sample, angle[1])
  local bins, chi2 = #shares - 2, 0
  local points = { kind = "points", label = model.label(state), x = {}, y = {}, errors = {} }
  for i = 1, bins do
    points.x[i] = (2 * i - 1) / bins - 1
    points.y[i], points.errors[i] = shares[i + 1] * bins / 2, math.sqrt(variances[i + 1]) * bins / 2
    chi2 = chi2 + ((points.y[i] - (1 + slope * points.x[i]) / 2) / points.errors[i]) ^ 2
  end
  table.insert(figure.series, points)
  table.insert(figure.series,
    { kind = "line", x = { -1, 1 }, y = { (1 - slope) / 2, (1 + slope) / 2 } })
  return { model.label(state), angle[1], ("%+.2f"):format(slope),
    ("%.1f / %d"):format(chi2, bins - 1) }
end

local function true_angles(results, mass)
  local analysis, states, figures, rows = results.analyses.parton_polarisation, {}, {}, {}
  for name in pairs(analysis.samples) do states[#states + 1] = name:match "^(.*)_partons$" end
  table.sort(states)
  for i, angle in ipairs(ANGLES) do
    local axis = analysis.samples[states[1] .. "_partons"].histograms[angle[1]].axes[1]
    figures[i] = { title = "True partons, and the analytic shapes",
      x = { label = axis.metadata.label },
      y = { label = "Probability density", from = 0 }, series = {} }
    for _, state in ipairs(states) do
      rows[#rows + 1] = compare(angle, state, analysis.samples[state .. "_partons"], mass,
        figures[i])
    end
  end
  return figures, { title = "True angles against (1 + a cos \\theta) / 2", rows = rows,
    columns = { "State", "Product", "a", "\\chi^{2} / degrees of freedom" } }
end

---The events with two tags, from the share of the taus that have one.
local function tagged_events(sample)
  local events, taus = select(3, shape(sample, "lepton_share")),
    select(3, shape(sample, "track_share"))
  return events > 0 and events * (taus / events / 2) ^ 2 or 0
end

---The median squared significance against `rival`'s shape if `truth` is right, and its variance.
---The simulation's own noise would add to it, and is taken off.
local function squared_significance(truth, rival, name)
  local events = tagged_events(truth) * (ONCE_AN_EVENT[name] and 1 or 2)
  local a, a_variances = shape(truth, name)
  local b, b_variances = shape(rival, name)
  local sum, variance = 0, 0
  for i = 1, #a do
    if a[i] > 0 and b[i] > 0 then
      local logarithm, ratio = math.log(a[i] / b[i]), a[i] / b[i]
      sum = sum + 2 * (a[i] * logarithm - a[i] + b[i])
        - (a_variances[i] + ratio ^ 2 * b_variances[i]) / a[i]
      variance = variance + 4 * (logarithm ^ 2 * a_variances[i] + (1 - ratio) ^ 2 * b_variances[i])
    end
  end
  return events * sum, events ^ 2 * variance
end

local OBSERVABLES = {
  { "Track's share of the \\tau jet", "track_share" },
  { "Jet's share of the \\tau", "visible_share" },
  { "Both: \\tau helicity", "both_shares" },
  { "Lepton's share: top helicity", "lepton_share" },
  { "Charges", "charges" },
  { "\\tau helicity and charges", "both_shares", "charges" },
}

local function luminosities(results, rivals)
  local samples, rows = results.analyses.helicity.samples, {}
  for i, observable in ipairs(OBSERVABLES) do
    rows[i] = { observable[1] }
    for truth = 1, 2 do
      local sum, variance = 0, 0
      for j = 2, #observable do
        local part, its_variance = squared_significance(samples[rivals[truth]],
          samples[rivals[3 - truth]],
          observable[j])
        sum, variance = sum + part, variance + its_variance
      end
      local needed, error = 9 * results.lumi / sum, math.sqrt(variance) / sum
      rows[i][truth + 1] = sum > 0 and error < 0.6
        and ("%.1f ± %.1f"):format(needed, needed * error)
        or ("> %.0f"):format(9 * results.lumi / (math.max(sum, 0) + 2 * math.sqrt(variance)))
    end
  end
  return { title = "Luminosity in 1/fb that rejects the other state at 3\\sigma", rows = rows,
    columns = { "Observable", "If it is " .. model.label(rivals[1]),
      "If it is " .. model.label(rivals[2]) },
    note = ("Median, from shapes alone, with no background; 5\\sigma takes 2.8 times as much. "
      .. "%g/fb holds %.0f and %.0f events."):format(results.lumi,
        tagged_events(samples[rivals[1]]),
      tagged_events(samples[rivals[2]])) }
end

---@param results table
---@param rivals string[] two states
---@param mass number
function separation.conclude(results, rivals, mass)
  local figures, angles = true_angles(results, mass)
  return { figures = figures, tables = { luminosities(results, rivals), angles } }
end

return separation
