-- The events that each multiplet leaves in each channel, for any ratio of its two couplings.
--
-- A state decays as a mixture of what its left coupling alone and its right one alone would give.
-- Both of a pair decay, so its yields are quadratic in the right coupling's share of the width,
-- and samples at three shares fix them.
local check = require "perigee.base.check"
local couplings = require "perigee.leptoquark.couplings"
local physics = require "perigee.leptoquark.model"
local yields = require "perigee.stats.yields"

local multiplets = {}

local RATIO_STEPS = 20

---@param state string
---@param mass number
---@return number left, number right the widths from each coupling alone, at a value of 1
local function widths(state, mass)
  return physics.width(state, { mass = mass, gL = 1, gR = 0 }),
    physics.width(state, { mass = mass, gL = 0, gR = 1 })
end

---@param state string
---@param mass number
---@param left number
---@param right number
---@return number
local function right_share(state, mass, left, right)
  local by_left, by_right = widths(state, mass)
  return by_right == 0 and 0 or by_right * right ^ 2 / (by_left * left ^ 2 + by_right * right ^ 2)
end

---The signal samples of each state, with their shares, and their one mass.
---@param results table
---@return table<string, { name: string, share: number }[]>, number? mass
local function samples_by_state(results)
  local by_state, mass = {}, nil
  for _, state in ipairs(physics.states()) do by_state[state.name] = {} end
  for _, name in ipairs(yields.samples(results, "signal")) do
    local spec = results.samples[name].generate or { process = name }
    if by_state[spec.process] and not spec.decays then
      if spec.mass and spec.mass ~= (mass or spec.mass) then
        check.fail("the signals have masses of both %g and %g GeV", mass, spec.mass)
      end
      mass = mass or spec.mass
      local g = spec.g or couplings.DEFAULTS.g
      table.insert(by_state[spec.process], { name = name,
        share = spec.mass and right_share(spec.process, mass, spec.gL or g, spec.gR or g) or 0 })
    end
  end
  return by_state, mass
end

---Up to three of a state's samples, at different shares.
---@param samples table[]
---@return table[]
local function distinct(samples)
  local kept = {}
  for _, sample in ipairs(samples) do
    local fresh = #kept < 3
    for _, other in ipairs(kept) do
      fresh = fresh and math.abs(other.share - sample.share) > 0.05
    end
    kept[#kept + 1] = fresh and sample or nil
  end
  return kept
end

---Lagrange's interpolation between the samples' counts.
---@param samples table[]
---@param share number
---@param channel integer
---@return number
local function interpolated(samples, share, channel)
  local sum = 0
  for _, sample in ipairs(samples) do
    local term = sample.counts[channel]
    for _, other in ipairs(samples) do
      term = other == sample and term or term * (share - other.share) / (sample.share - other.share)
    end
    sum = sum + term
  end
  return math.max(sum, 0)
end

---@class perigee.Hypothesis
---@field name string
---@field ratios number[] gR / gL at each point of its scan; empty if it is not free
---@field counts number[][] the events in each channel at each point
---@field nominal number[] the same with equal couplings

---@param multiplet { name: string, states: string[] }
---@param by_state table<string, table[]>
---@param mass number?
---@param channel_count integer
---@return perigee.Hypothesis
local function hypothesis_of(multiplet, by_state, mass, channel_count)
  local function counts_at(left, right)
    local counts = {}
    for _, state in ipairs(multiplet.states) do
      local share = mass and right_share(state, mass, left, right) or 0
      for c = 1, channel_count do
        counts[c] = (counts[c] or 0) + interpolated(by_state[state], share, c)
      end
    end
    return counts
  end
  local hypothesis = { name = multiplet.name, ratios = {}, nominal = counts_at(1, 1) }
  hypothesis.counts = { hypothesis.nominal }
  -- The last member is the one whose decay modes change with the ratio: its share moves evenly.
  local guide = multiplet.states[#multiplet.states]
  if #by_state[guide] > 1 then
    local by_left, by_right = widths(guide, mass)
    hypothesis.ratios[1] = 1
    for step = 0, RATIO_STEPS do
      local left, right = math.sqrt((RATIO_STEPS - step) / by_left), math.sqrt(step / by_right)
      table.insert(hypothesis.ratios, right / left)
      table.insert(hypothesis.counts, counts_at(left, right))
    end
  end
  return hypothesis
end

---@param results table
---@param channels perigee.Channel[]
---@param lumi? number
---@param notes string[]
---@return perigee.Hypothesis[]
function multiplets.hypotheses(results, channels, lumi, notes)
  local by_state, mass = samples_by_state(results)
  local hypotheses = {}
  for _, multiplet in ipairs(physics.multiplets()) do
    local missing = {}
    for _, state in ipairs(multiplet.states) do
      by_state[state] = distinct(by_state[state])
      for _, sample in ipairs(by_state[state]) do
        sample.counts = {}
        for c, channel in ipairs(channels) do
          sample.counts[c] = yields.total(yields.binned(results, channel, sample.name, lumi).values)
        end
      end
      if #by_state[state] == 0 then
        missing[#missing + 1] = state
      elseif #by_state[state] < 3 and math.min(widths(state, mass or 1000)) > 0 then
        notes[#notes + 1] = state
          .. " needs samples at three coupling ratios for its ratio to be free"
        by_state[state] = { by_state[state][1] }
      end
    end
    if missing[1] then
      notes[#notes + 1] = ("%s is left out: there is no sample of %s"):format(multiplet.name,
        table.concat(missing, " or "))
    else
      hypotheses[#hypotheses + 1] = hypothesis_of(multiplet, by_state, mass, #channels)
    end
  end
  return hypotheses
end

return multiplets
