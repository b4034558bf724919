-- Results as text for the terminal.
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"
local warnings = require "perigee.base.warnings"
local weights = require "perigee.events.weights"

local summary = {}

---@param set table<string, { order: integer }>
---@return string[] its keys, in order
function summary.in_order(set)
  local names = tables.keys(set)
  table.sort(names, function(a, b) return set[a].order < set[b].order end)
  return names
end

---@param row table
---@param scale number
---@param role? string
---@return string
local function with_error(row, scale, role)
  if role == "data" then return text.number(row.sum_w * scale) end
  return text.with_error(row.sum_w * scale, math.sqrt(row.sum_w2) * math.abs(scale))
end

---One sample's cutflow in full.
---@param outcome table
---@param role? string
---@return string
function summary.cutflow(outcome, role)
  local rows, all = {}, outcome.cutflow[1].sum_w
  for i, row in ipairs(outcome.cutflow) do
    rows[i] = { row.cut, row.events, with_error(row, outcome.scale, role),
      all ~= 0 and text.number(100 * row.sum_w / all + 0.0, 3) .. "%" or "-" }
  end
  local measure = outcome.normalised and "yield" or "sum of weights"
  return text.table({ "cut", "events", measure, "share" }, rows, "  ")
end

local MOST_SAMPLES = 4 -- side by side; with more, only the last rows are shown

---@param results table
---@param entry table
---@return string[] the samples that the analysis ran on
local function samples_of(results, entry)
  local names = {}
  for _, name in ipairs(summary.in_order(results.samples)) do
    names[#names + 1] = entry.samples[name] and name or nil
  end
  return names
end

---@param entry table
---@param name string
---@return string
local function heading(entry, name)
  return text.printable(name) .. (entry.samples[name].normalised and "" or " (raw)")
end

---@param results table
---@param entry table
---@param names string[]
---@return string
local function side_by_side(results, entry, names)
  local header, rows, by_cut = { "cut" }, {}, {}
  for column, name in ipairs(names) do
    local outcome, repeats = entry.samples[name], {}
    header[column + 1] = heading(entry, name)
    for _, row in ipairs(outcome.cutflow) do
      repeats[row.cut] = (repeats[row.cut] or 0) + 1
      local key = repeats[row.cut] .. " " .. row.cut
      if not by_cut[key] then
        by_cut[key] = { row.cut }
        rows[#rows + 1] = by_cut[key]
      end
      by_cut[key][column + 1] = with_error(row, outcome.scale, results.samples[name].role)
    end
  end
  return text.table(header, rows, "  ")
end

---@param results table
---@param keys string[]
---@return string
local function final_yields(results, keys)
  local header, rows = { "sample" }, {}
  for _, name in ipairs(summary.in_order(results.samples)) do
    local row = {}
    for column, key in ipairs(keys) do
      local entry = results.analyses[key]
      local outcome = entry.samples[name]
      header[column + 1], row[1] = text.printable(key), outcome and heading(entry, name) or row[1]
      row[column + 1] = outcome and with_error(outcome.cutflow[#outcome.cutflow], outcome.scale,
        results.samples[name].role)
    end
    rows[#rows + 1] = row[1] and row
  end
  return "After each sample's last cut (the report has whole cutflows)\n"
    .. text.table(header, rows, "  ")
end

---@param results table
---@return string
function summary.cutflows(results)
  local parts, crowded = {}, {}
  for _, key in ipairs(summary.in_order(results.analyses)) do
    local entry = results.analyses[key]
    local names = samples_of(results, entry)
    if #names > MOST_SAMPLES then
      crowded[#crowded + 1] = key
    elseif next(results.samples, (next(results.samples))) then
      parts[#parts + 1] = text.printable(key) .. "\n" .. side_by_side(results, entry, names)
    else
      parts[#parts + 1] = text.printable(key) .. "\n"
        .. summary.cutflow(entry.samples[names[1]], results.samples[names[1]].role)
    end
  end
  parts[#parts + 1] = crowded[1] and final_yields(results, crowded)
  return table.concat(parts, "\n\n")
end

---@param results table
---@param name string
---@param notes string[]
local function sample_notes(results, name, notes)
  local sample = results.samples[name]
  local function note(format, ...)
    notes[#notes + 1] = text.printable(("%s: " .. format):format(name, ...))
  end
  local reading = results.provenance.reading[name]
  if reading and reading.note then note("%s", reading.note) end
  for _, warning in ipairs(sample.warnings) do note("%s", warnings.line(warning)) end
  if sample.role ~= "data" and not sample.xsec_pb and sample.events > 0 then
    note "no cross section from the input and none given (--xsec): these are raw sums of weights"
  elseif sample.xsec_derived then
    note("the cross section of %s pb is from %s",
      text.estimate(sample.xsec_pb, sample.xsec_error_pb), sample.xsec_from)
  end
  local unknown = weights.by_kind(sample).unknown
  if unknown then
    note("%s of unknown kind, kept but left out of bands and limits: %s; --weight-kinds says what "
      .. "a weight is", text.count(#unknown, "weight"), weights.listed(unknown))
  end
  for _, key in ipairs(summary.in_order(results.analyses)) do
    local moments = (results.analyses[key].samples[name] or {}).moments or {}
    for _, histogram in ipairs(tables.keys(moments)) do
      if moments[histogram].nan > 0 then
        note("warning: %s: %s of '%s' with NaN, counted apart", key,
          text.count(moments[histogram].nan, "fill"), histogram)
      end
    end
  end
end

---What the user should know beside the numbers.
---@param results table
---@return string[]
function summary.notes(results)
  local notes, partons, n_samples = {}, {}, 0
  for _, name in ipairs(summary.in_order(results.samples)) do
    sample_notes(results, name, notes)
    n_samples = n_samples + 1
    partons[#partons + 1] = results.samples[name].level == "parton" and text.printable(name) or nil
  end
  if partons[1] then
    notes[#notes + 1] = ("%s: parton level, with no showers"):format(
      #partons == n_samples and n_samples > 1 and "all samples" or table.concat(partons, ", "))
  end
  if results.partial then
    notes[#notes + 1] = "interrupted: the results are partial, and marked so"
  end
  return notes
end

return summary
