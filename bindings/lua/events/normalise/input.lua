-- The cross section of one input, by the rules of its format.
local estimates = require "perigee.events.normalise.estimates"
local tables = require "perigee.base.tables"

local input_rate = {}

---@class perigee.Tally what the engine finds in an input's events
---@field trials number
---@field states_trials? boolean
---@field negative number the size of the sum of the negative nominal weights
---@field stated? perigee.Stated the last cross section
---@field block? integer where that is
---@field earlier? number the one a quarter to a half of the way, if it ever changes
---@field other_runs perigee.Stated[] of the other generator runs that are joined in the file
---@field bare_join? boolean
---@field xsecs? number[] by weight

---@class perigee.Evidence: perigee.Tally all that is known of an input's rate
---@field sum_reference number the sum of the weight that its cross section belongs to
---@field sum_w2 number
---@field chosen? string the nominal weight, if it is not that one
---@field ratios? table<string, number> the cross sections stated for other weights, over that one's
---@field strategy? integer IDWTUP
---@field norm? string
---@field unfinished? boolean its end was not reached
---@field whole? perigee.Tally from a look at its end
---@field unread? table a later input that --events left unread, with its `path`
---@field decided? perigee.Rate when a store was made, or before the run

local STATED = { lhe = "<init>", lhco = "the banner", ["delphes-root"] = "the last event",
  hepmc2 = "the last event", hepmc3 = "the last event" }
local GIVE_ONE = "give --xsec"

local doubt = estimates.doubt

---@param input table
---@param stated? perigee.Stated
---@return boolean
local function is_placeholder(input, stated)
  return stated ~= nil and (stated.xsec == -1 or stated.xsec == 1
    and (stated.error == 1 or input.format == "delphes-root" and (stated.error or 0) == 0))
end

---The cross section that the weights of a Les Houches file amount to, where they are in pb.
---@param input table
---@return perigee.Rate?
---@return number? spread the error that the weights themselves show
local function from_weights(input)
  local evidence = input.evidence
  local trials, sum = evidence.trials, evidence.sum_reference
  local in_pb = evidence.states_trials or math.abs(evidence.strategy or 0) == 4
    or math.abs(evidence.strategy or 0) == 1 and not is_placeholder(input, evidence.stated)
  if not in_pb or evidence.norm == "sum" or evidence.norm == "unity" or sum * input.sum_w == 0 then
    return nil
  end
  local squares = evidence.sum_w2 * (sum / input.sum_w) ^ 2
  if squares == input.events and not evidence.states_trials then return nil end -- all 1 or -1
  local spread = math.sqrt(math.max(squares - sum ^ 2 / trials, 0)) / trials
  -- A few events that happen to be alike show no spread.
  return { xsec = sum / trials, error = math.max(spread, math.abs(sum) / trials / input.events),
    derived = true, is_mean = true, doubts = {},
    from = evidence.states_trials and "the sum of weights over the sum of trials"
      or ("the mean weight (IDWTUP = %d)"):format(evidence.strategy) }, spread
end

---With IDWTUP = 4 or -4 the standard makes the mean weight the cross section, whatever <init> says.
---Many files do not keep to that, so it is believed only of those whose header vouches for it.
---@param rate perigee.Rate from <init>
---@param input table
---@return perigee.Rate
local function beside_mean_weight(rate, input)
  local evidence, mean, spread = input.evidence, from_weights(input)
  if not mean or math.abs(evidence.strategy) ~= 4 or evidence.other_runs[1] then return rate end
  local function is_near(value, error, factor)
    return math.abs(value - rate.xsec) <= 5 * math.sqrt(error ^ 2 + (rate.error or 0) ^ 2)
      or value / rate.xsec < factor and value / rate.xsec > 1 / factor
  end
  local slack = (evidence.unfinished and 3 or 1.1) * (1 + 8 / input.events)
  if is_near(mean.xsec, 0, slack) or is_near(mean.xsec, spread, 1)
    or is_near(evidence.sum_reference, 0, 1.1) then
    return rate
  end
  local vouched = evidence.norm == "average" or evidence.norm == "bias"
    or rate.xsec == 1 and rate.error == 0
  local taken = vouched and mean or rate
  doubt(taken, true, "%s: <init> states a cross section of %.4g pb, but the mean weight is %.4g "
    .. "pb, which IDWTUP = %d makes the cross section; %s is taken, unless you %s", input.path,
    rate.xsec, mean.xsec, evidence.strategy, vouched and "the mean" or "that of <init>", GIVE_ONE)
  return taken
end

---Whether the estimate that the events carry had stopped moving. Some carry the sum so far.
---@param evidence perigee.Evidence
---@param events integer
---@return boolean
function input_rate.has_settled(evidence, events)
  if not evidence.earlier then return events > 1 end
  return events >= 100 and math.abs(evidence.earlier / evidence.stated.xsec - 1) < 0.1
end

---@param format string
---@return boolean whether the cross section that its events state may change as they go
function input_rate.is_running(format)
  return STATED[format] == "the last event"
end

---@param input table
---@param rate perigee.Rate
---@return perigee.Stated[] the last word of each generator run in the input
local function runs_of(input, rate)
  local evidence, runs = input.evidence, {}
  local tally = evidence.whole or evidence
  local settled = evidence.stated and input_rate.has_settled(evidence, input.events)
  local stated = { tally.stated, evidence.whole and settled and not tally.other_runs[1]
    and tables.merged(evidence.stated, { share = 0 }) or nil }
  for _, run in ipairs(tables.append(stated, tally.other_runs)) do
    runs[#runs + 1] = not is_placeholder(input, run) and tables.merged(run) or nil
  end
  if runs[1] and evidence.unfinished and not evidence.whole
    and input_rate.is_running(input.format) then
    rate.from = "the estimate of the last event that was read"
    if not settled then
      doubt(rate, true, "%s: the cross section that its events state was still changing at the "
        .. "last one read (%.4g pb), and only the file's last holds; %s", input.path, runs[1].xsec,
        GIVE_ONE)
      return {}
    end
  end
  local all_errors = true
  for _, run in ipairs(runs) do all_errors = all_errors and (run.error or 0) > 0 end
  for _, run in ipairs(runs) do run.share = run.share or all_errors and run.error ^ -2 or 1 end
  return runs
end

---MadGraph showers a sample in pieces and joins them, and each piece states only its own share.
---@param rate perigee.Rate
---@param input table
---@param runs perigee.Stated[]
local function doubt_pieces(rate, input, runs)
  local sum = 0
  for _, run in ipairs(runs) do sum = sum + run.xsec end
  if input.evidence.bare_join and math.abs(input.evidence.sum_reference / sum - 1) < 0.01 then
    doubt(rate, true, "%s: is joined from %d runs, whose cross sections are averaged; if they are "
      .. "pieces of one run, the cross section is their sum, %.4g pb: %s", input.path, #runs, sum,
      GIVE_ONE)
  end
end

---The cross section of an input's reference weight.
---@param input table
---@return perigee.Rate
local function rate_of_reference(input)
  local evidence, rate = input.evidence, { doubts = {} }
  if evidence.decided then
    return tables.merged(evidence.decided, { doubts = tables.merged(evidence.decided.doubts) })
  end
  local runs = runs_of(input, rate)
  if not runs[1] then
    local derived = from_weights(input)
    if not derived and is_placeholder(input, (evidence.whole or evidence).stated) then
      doubt(rate, true, "%s: its cross section of %g pb is a placeholder (its mean weight is "
        .. "%.4g); %s", input.path, evidence.stated.xsec, evidence.sum_reference / evidence.trials,
        GIVE_ONE)
    end
    return derived or { doubts = rate.doubts }
  end
  rate.from = rate.from or STATED[input.format] or "the generator"
  estimates.join(rate, runs, function() return "the runs that are joined in " .. input.path end)
  if runs[2] and runs[2].share > 0 then
    rate.from = ("%s of each of %d joined runs, averaged"):format(rate.from, #runs)
    doubt_pieces(rate, input, runs)
  end
  if evidence.damaged and evidence.earlier and rate.xsec
    and evidence.stated.xsec / evidence.earlier > 1.5 then
    doubt(rate, true, "%s: its cross section was still growing at the last whole event, so it is "
      .. "too small if the file is cut off; %s", input.path, GIVE_ONE)
  end
  return rate.xsec and evidence.strategy and beside_mean_weight(rate, input) or rate
end

---Decides an input's cross section for the sample's nominal weight, and notes it in the input.
---@param input table as the provenance lists it
---@return perigee.Rate
function input_rate.decide(input)
  -- The first release's shards and stores give only the cross section that they found.
  input.evidence = input.evidence or { trials = input.events, negative = 0, sum_w2 = 0,
    sum_reference = input.sum_w, other_runs = {}, block = input.xsec_block,
    stated = input.xsec_pb and { xsec = input.xsec_pb } }
  local evidence, rate = input.evidence, rate_of_reference(input)
  if rate.xsec and evidence.chosen then
    local ratio = (evidence.ratios or {})[evidence.chosen]
    rate.from =
      (ratio and "%s, for the weight '%s'" or "%s, times the mean change by the weight '%s'")
      :format(rate.from, evidence.chosen)
    ratio = ratio or evidence.sum_reference ~= 0 and input.sum_w / evidence.sum_reference
    rate.derived, rate.xsec = true, ratio and rate.xsec * ratio or nil
    rate.error = ratio and rate.error and rate.error * math.abs(ratio) or nil
  end
  input.xsec_pb, input.xsec_error_pb = rate.xsec, rate.error
  input.xsec_from = rate.xsec and rate.from
  return rate
end

---The first release kept the generator's cross section in a store, whichever weight it put first.
---@param meta table
---@return boolean
function input_rate.is_of_first_weight(meta)
  return meta.rate ~= nil or meta.xsec_pb ~= ((meta.inputs or {})[1] or {}).xsec_pb
end

---What a store says of its rate. One of the first release says only what its inputs stated.
---@param meta table
---@return perigee.Rate
function input_rate.stored(meta)
  local rate =
    tables.merged({ doubts = {}, from = "the store" }, meta.rate, { xsec = meta.xsec_pb })
  if meta.rate then return rate end
  if meta.xsec_pb == 1 and not input_rate.is_of_first_weight(meta) then
    doubt(rate, true, "the store's cross section of 1 pb may be a placeholder; make it again")
  end
  for _, input in ipairs(meta.inputs or {}) do
    if input.xsec_pb and meta.xsec_pb and math.abs(input.xsec_pb / meta.xsec_pb - 1) > 0.1
      and meta.inputs[2] then
      doubt(rate, false, "the store averages inputs whose cross sections differ; %s",
        estimates.ADD_THEM)
      break
    end
  end
  return rate
end

return input_rate
