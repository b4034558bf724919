-- The parts of the report that span analyses: notices, final yields, samples and provenance.
local analysis = require "perigee.report.analysis"
local check = require "perigee.check"
local json = require "perigee.json"
local label = require "perigee.plot.label"
local outcome = require "perigee.outcome"
local page = require "perigee.report.page"
local text = require "perigee.text"

local overview = {}

local escape, concat = label.escape, table.concat

---@param words any
---@return string
local function code(words)
  return "<code>" .. escape(words) .. "</code>"
end

---What a reader must know before trusting a number.
---@param results table
---@param runs perigee.Outcome[]
---@return string
function overview.notices(results, runs)
  local notices, raw = {}, {}
  local function add(class, heading, words)
    notices[#notices + 1] = ('<p class="notice %s"><b>%s</b> %s</p>'):format(class, heading, words)
  end
  local function samples_that(test)
    local labels = {}
    for _, sample in ipairs(outcome.samples(results)) do
      labels[#labels + 1] = test(sample) and label.html(sample.label) or nil
    end
    return labels[1] and concat(labels, ", ")
  end
  for _, run in ipairs(runs) do
    for _, part in ipairs(run.parts) do raw[part.name] = raw[part.name] or part.raw end
  end
  local shard = (results.provenance or {}).shard
  local partons = samples_that(function(sample) return sample.level == "parton" end)
  local unscaled = samples_that(function(sample) return raw[sample.name] end)
  local damaged = samples_that(function(sample)
    return type(sample.lost) == "table" and sample.lost[1] or (tonumber(sample.lost) or 0) > 0
  end)
  if results.partial then
    add("grave", "Partial results.", "The run was interrupted before its input ended.")
  end
  if shard and shard.count ~= 1 then
    add("grave", "One shard.",
      escape(("This is shard %s of %s; perigee merge joins them."):format(shard.index,
      shard.count)))
  end
  if damaged then
    add("grave", "Events were lost.", "Damaged input was passed over in " .. damaged .. ".")
  end
  if unscaled then
    add("", "Raw sums.", "Without both a cross section and a luminosity, these are sums of "
      .. "weights and not expected events: " .. unscaled .. ".")
  end
  if partons then
    add("", "Parton level.", "No showers or hadrons; jets are smeared partons, tagged by rate: "
      .. partons .. ".")
  end
  for _, sample in ipairs(outcome.samples(results)) do
    for _, warning in ipairs(sample.warnings or {}) do
      add("", "Warning.", ("%s: %s (%s)"):format(label.html(sample.label), escape(warning.text),
        text.count(warning.count, "time")))
    end
  end
  return concat(notices, "\n")
end

---@param results table
---@param runs perigee.Outcome[]
---@param titles table<perigee.Outcome, string> HTML that links to each one's section
---@return string
function overview.yields(results, runs, titles)
  local samples, header, rows = outcome.samples(results), { "Analysis" }, {}
  for i, sample in ipairs(samples) do header[i + 1] = label.html(sample.label) end
  for r, run in ipairs(runs) do
    local cells = {}
    for _, part in ipairs(run.parts) do
      cells[part.name] = part.cutflow[1] and analysis.yield(part, part.cutflow[#part.cutflow])
    end
    rows[r] = { titles[run] .. (run.cut_set and " " .. code(run.cut_set) or "") }
    for i, sample in ipairs(samples) do rows[r][i + 1] = cells[sample.name] or "" end
  end
  return page.table(header, rows, { class = "yields",
    note = "After the last cut. Errors are those of the simulated samples' size." })
end

---@param results table
---@return string
function overview.samples(results)
  local rows = {}
  for r, sample in ipairs(outcome.samples(results)) do
    rows[r] = { label.html(sample.label), escape(sample.role), escape(sample.level or ""),
      escape(sample.events or ""),
      sample.sum_w and text.number(json.number(sample.sum_w[1])) or "", #(sample.weights or {}),
      sample.xsec_pb and text.number(json.number(sample.xsec_pb)) or "not stated" }
  end
  return page.table({ "Sample", "Role", "Level", "Events", "Sum of weights", "Weights", "σ [pb]" },
    rows)
end

---A command as a shell would take it back.
---@param words string[]
---@return string
local function quoted(words)
  local parts = {}
  for i, word in ipairs(words) do
    parts[i] = word:find "^[%w_./=:,+@%%-]+$" and word or "'" .. word:gsub("'", [['\'']]) .. "'"
  end
  return concat(parts, " ")
end

---@param provenance table
---@return string
function overview.provenance(provenance)
  local rows = {}
  local function add(name, lines)
    if lines[1] then rows[#rows + 1] = { name, concat(lines, "<br>") } end
  end
  local function each(list, show)
    local lines = {}
    for i, item in ipairs(list or {}) do lines[i] = show(item) end
    return lines
  end
  local function digested(item)
    return ("%s <small>%s</small>"):format(code(item.path or item.name), escape(item.digest or ""))
  end
  add("Command", { provenance.command and code(quoted(provenance.command)) })
  add("Date", { provenance.date and escape(provenance.date) })
  add("Seed", { provenance.seed and escape(provenance.seed) })
  add("Scripts", each(provenance.scripts, digested))
  add("Detectors", each(provenance.detectors, digested))
  for _, sample in ipairs(check.keys(provenance.inputs or {})) do
    add("Input of " .. escape(sample), each(provenance.inputs[sample], function(input)
      return ("%s <small>%s, %s events</small>"):format(code(input.path), escape(input.format),
        escape(input.events))
    end))
  end
  local versions = each(check.keys(provenance.versions or {}), function(name)
    return escape(name .. " " .. tostring(provenance.versions[name]))
  end)
  add("Versions", { versions[1] and concat(versions, ", ") })
  return page.table({}, rows, { class = "facts" })
end

return overview
