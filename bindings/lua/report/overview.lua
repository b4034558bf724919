-- The parts of the report that are about the run as a whole: notices, samples and provenance.
local json = require "perigee.base.json"
local label = require "perigee.base.label"
local lines = require "perigee.base.lines"
local page = require "perigee.report.page"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"
local weights = require "perigee.events.weights"

local overview = {}

local escape, code, concat = label.escape, page.code, table.concat

---The samples that pass a test, in words; nil for none. Names stand in if labels are ambiguous.
---@param samples table[]
---@param test fun(sample: table): any
---@return string?
local function those(samples, test)
  local uses, labels, names, ambiguous = {}, {}, {}, false
  for _, sample in ipairs(samples) do uses[sample.label] = (uses[sample.label] or 0) + 1 end
  for _, sample in ipairs(samples) do
    if test(sample) then
      labels[#labels + 1], names[#names + 1] = label.html(sample.label), code(sample.name)
      ambiguous = ambiguous or uses[sample.label] > 1
    end
  end
  if #labels > 1 and #labels == #samples then return "all samples" end
  return labels[1] and concat(ambiguous and names or labels, ", ")
end

---What a reader must know before trusting a number.
---@param results table
---@param runs perigee.Outcome[]
---@param samples table[]
---@return string
function overview.notices(results, runs, samples)
  local out, is_raw = lines.new(), {}
  local function notice(class, heading, format, subject)
    if not subject then return end
    out:add('<p class="notice %s"><b>%s.</b> %s.</p>', class, heading, format:format(subject))
  end
  for _, run in ipairs(runs) do
    for _, part in ipairs(run.parts) do is_raw[part.name] = is_raw[part.name] or part.raw end
  end
  local shard = (results.provenance or {}).shard
  notice("grave", "Partial results", "The run was interrupted before its input ended",
    results.partial)
  notice("grave", "One shard", "This is %s; perigee merge joins them",
    shard and shard.count ~= 1 and escape(("%s of %s"):format(shard.index, shard.count)))
  notice("grave", "Events were lost", "Damaged input was passed over in %s",
    those(samples, function(sample) return (sample.lost or 0) ~= 0 end))
  notice("", "Raw sums", "For want of a cross section or a luminosity, the figures for %s are "
    .. "sums of weights, not expected events",
    those(samples, function(sample) return is_raw[sample.name] end))
  notice("", "Parton level", "In %s, jets are partons without showers, and are tagged by rate",
    those(samples, function(sample) return sample.level == "parton" end))
  for _, sample in ipairs(samples) do
    for _, warning in ipairs(sample.warnings or {}) do
      notice("", "Warning", "In %s", ("%s, %s: %s"):format(label.html(sample.label),
        text.count(warning.count, "time"), escape(warning.text)))
    end
  end
  return out:text()
end

---For each sample, the share of the events in one analysis that another accepts too.
---@param results table
---@param samples table[]
---@return perigee.Figure[]
function overview.overlaps(results, samples)
  local figures = {}
  for _, sample in ipairs(samples) do
    local overlap, shares = (results.overlap or {})[sample.name], {}
    for i, row in ipairs(overlap and overlap.sum_w or {}) do
      shares[i] = {}
      for j, sum in ipairs(row) do shares[i][j] = 100 * json.number(sum) / json.number(row[i]) end
    end
    figures[#figures + 1] = overlap and {
      title = sample.label .. ": percent of a row's events in a column",
      z = { from = 0, to = 100 },
      matrix = { rows = overlap.analyses, columns = overlap.analyses, values = shares },
    }
  end
  return figures
end

---How many weights of each kind the samples have, with the first names.
---@param samples table[]
---@return string
local function weight_kinds(samples)
  local rows = {}
  for _, sample in ipairs(samples) do
    local by_kind = weights.by_kind(sample)
    for _, kind in ipairs(tables.keys(by_kind)) do
      local names = weights.listed(by_kind[kind])
      rows[#rows + 1] = { label.html(sample.label), code(kind), #by_kind[kind],
        ('<span class="prose">%s</span>'):format(escape(names)) }
    end
  end
  return rows[1] and page.table({ "Sample", "Kind of weight", "Number", "Names" }, rows) or ""
end

---@param samples table[]
---@return string
function overview.samples(samples)
  local function number(value) return value and text.number(json.number(value)) end
  local rows = {}
  for r, sample in ipairs(samples) do
    rows[r] = { label.html(sample.label), code(sample.name), escape(sample.role),
      escape(sample.level or ""), number(sample.events) or "",
      number((sample.sum_w or {})[1]) or "", #(sample.weights or {}),
      sample.xsec_pb and text.estimate(json.number(sample.xsec_pb), sample.xsec_error_pb)
        or "not known",
      escape(sample.xsec_from or "") }
  end
  local header = { "Sample", "Name", "Role", "Level", "Events", "Σ weights", "Weights", "σ [pb]",
    "σ from" }
  return rows[1] and page.board { page.table(header, rows), weight_kinds(samples) } or ""
end

---A word as a shell would take it back.
---@param word string
---@return string
local function quoted(word)
  return word:find "^[%w_./=:,+@%%-]+$" and word or "'" .. word:gsub("'", [['\'']]) .. "'"
end

---@param items any[]?
---@param show fun(item: any): string
---@param separator string
---@return string?
local function each(items, show, separator)
  local shown = {}
  for i, item in ipairs(items or {}) do shown[i] = show(item) end
  return shown[1] and concat(shown, separator)
end

---@param provenance table
---@return string
function overview.provenance(provenance)
  local rows, versions = {}, provenance.versions or {}
  local function add(name, html) rows[#rows + 1] = html and { name, html } end
  local function annotated(name, remark)
    return ("%s <small>%s</small>"):format(code(name), escape(remark))
  end
  local function script(item) return annotated(item.path or item.name, item.digest or "") end
  local function input(item)
    return annotated(item.path, ("%s, %s events"):format(item.format, item.events))
  end
  local function version(name) return escape(("%s %s"):format(name, versions[name])) end

  local command = each(provenance.command, quoted, " ")
  add("Command", command and code(command))
  add("Date", provenance.date and escape(provenance.date))
  add("Seed", provenance.seed and escape(provenance.seed))
  add("Scripts", each(provenance.scripts, script, "<br>"))
  add("Detectors", each(provenance.detectors, script, "<br>"))
  for _, sample in ipairs(tables.keys(provenance.inputs or {})) do
    add("Input of " .. escape(sample), each(provenance.inputs[sample], input, "<br>"))
  end
  add("Versions", each(tables.keys(versions), version, ", "))
  return rows[1] and page.table({}, rows, { class = "facts" }) or ""
end

return overview
