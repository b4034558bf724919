-- An analysis's part of the report: cutflows, cut values and plots, with its cut sets side by side.
local check = require "perigee.check"
local histogram_figure = require "perigee.plot.histogram"
local json = require "perigee.json"
local label = require "perigee.plot.label"
local outcome = require "perigee.outcome"
local page = require "perigee.report.page"
local text = require "perigee.text"

local analysis = {}

local escape, number = label.escape, json.number

---@param part perigee.Part
---@param row table of its cutflow
---@return string
function analysis.yield(part, row)
  local value, spread = outcome.rounded(part, row)
  return spread and ('%s<span class="error"> ± %s</span>'):format(value, spread) or value
end

---How far each group of variations moves the last row of the cutflow.
---@param parts perigee.Part[]
---@return string[][]
local function variation_rows(parts)
  local groups, rows = {}, {}
  for i, part in ipairs(parts) do
    local last = #part.cutflow
    for _, variation in pairs(part.variations or {}) do
      local group = variation.group or "other"
      groups[group] = groups[group] or {}
      local range = groups[group][i] or { 0, 0 }
      local shift =
        number(variation.cutflow.sum_w[last] or 0 / 0) / number(part.cutflow[last].sum_w) - 1
      if math.abs(shift) < math.huge then
        groups[group][i] = { math.max(range[1], shift), math.min(range[2], shift) }
      end
    end
  end
  for r, group in ipairs(check.keys(groups)) do
    rows[r] = { "variation: " .. escape(group), class = "variation" }
    for i = 1, #parts do
      local range = groups[group][i]
      rows[r][i + 1] =
        range and ("+%.1f%% −%.1f%%"):format(100 * range[1], math.abs(100 * range[2])) or ""
    end
  end
  return rows
end

---@param run perigee.Outcome
---@return string
local function cutflow(run)
  local header, rows = { "Cut" }, {}
  for i, part in ipairs(run.parts) do header[i + 1] = label.html(part.label) end
  local before = {}
  for r, line in ipairs(outcome.cutflow(run)) do
    rows[r] = { label.html(line.cut) }
    for i, part in ipairs(run.parts) do
      local row = line[i]
      local kept = row and before[i] and before[i] ~= 0 and number(row.sum_w) / before[i]
      rows[r][i + 1] = row and ('%s<small>%s%s</small>'):format(analysis.yield(part, row),
        kept and ("%.1f%% · "):format(100 * kept) or "", text.count(row.events, "event")) or ""
      before[i] = row and number(row.sum_w) or before[i]
    end
  end
  if rows[1] then rows[#rows].class = "final" end
  local variations = variation_rows(run.parts)
  table.move(variations, 1, #variations, #rows + 1, rows)
  return page.table(header, rows, { class = "cutflow",
    caption = run.cut_set and "Cut set " .. escape(run.cut_set) })
end

---@param runs perigee.Outcome[]
---@return string?
local function cut_values(runs)
  local header, names, rows = { "Name" }, {}, {}
  for i, run in ipairs(runs) do
    header[i + 1], names = escape(run.cut_set or "Value"), check.merged(names, run.cuts)
  end
  for r, name in ipairs(check.keys(names)) do
    rows[r] = { "<code>" .. escape(name) .. "</code>" }
    for i, run in ipairs(runs) do
      local value = (run.cuts or {})[name]
      rows[r][i + 1] = value == nil and "" or escape((text.literal(value):gsub("%.0%f[^%d]", "")))
      if rows[r][i + 1] ~= rows[r][2] then rows[r].class = "differs" end
    end
  end
  return rows[1] and page.table(header, rows, { class = "cuts" })
end

---@param run perigee.Outcome
---@param name string
---@return table[]
local function entries_of(run, name)
  local entries = {}
  for _, part in ipairs(run.parts) do
    if part.histograms[name] then
      local variations = {}
      for _, variation in pairs(part.variations or {}) do
        local varied = (variation.histograms or {})[name]
        variations[#variations + 1] =
          varied and { group = variation.group or "other", values = varied.values }
      end
      entries[#entries + 1] =
        { histogram = part.histograms[name], label = part.label, role = part.role,
        scale = part.scale, colour = part.place, variations = variations, part = part }
    end
  end
  return entries
end

---@param values any[] a list, or a list of lists
---@return boolean
local function is_empty(values)
  for _, value in ipairs(values) do
    if value ~= 0 and not (type(value) == "table" and is_empty(value)) then return false end
  end
  return true
end

---Adds the figures of one histogram: one for all samples, or in 2D one for each.
---@param run perigee.Outcome
---@param name string
---@param lumi number?
---@param figures string[]
---@return boolean filled
local function add_figures(run, name, lumi, figures)
  local entries, filled, raw, partons = entries_of(run, name), {}, false, false
  for _, entry in ipairs(entries) do
    filled[#filled + 1] = not is_empty(entry.histogram.storage.values) and entry or nil
    raw = raw or entry.part.raw
    partons = partons or entry.part.level == "parton"
  end
  if not filled[1] then return false end
  local corner = { lumi and not raw and text.number(lumi) .. " fb^{−1}" or nil }
  corner[#corner + 1] = partons and "parton level" or nil
  local histogram = entries[1].histogram
  local title = histogram.metadata and histogram.metadata.title
    or (run.title or run.analysis) .. (run.region and ", " .. run.region or "")
  title = title .. (run.cut_set and ", " .. run.cut_set or "")
  local function add(shown, suffix, file)
    local figure =
      histogram_figure(shown, { title = title .. suffix, corner = table.concat(corner, ", "),
      unit = raw and "Sum of weights" or "Events" })
    if figure.x.label == "" then figure.x.label = name end
    figures[#figures + 1] = page.figure(figure, file)
  end
  if not histogram.axes[2] then add(entries, "", run.name .. "/" .. name) end
  for _, entry in ipairs(histogram.axes[2] and filled or {}) do
    add({ entry }, ": " .. entry.label, ("%s/%s/%s"):format(run.name, name, entry.part.name))
  end
  return true
end

---@param runs perigee.Outcome[] one for each cut set
---@param lumi number?
---@return string
function analysis.section(runs, lumi)
  local sheets, names, remarks = {}, {}, {}
  for i, run in ipairs(runs) do
    sheets[i] = cutflow(run)
    for _, part in ipairs(run.parts) do
      names = check.merged(names, part.histograms)
      for _, name in ipairs(check.keys(part.moments or {})) do
        local count = number(part.moments[name].nan or 0)
        remarks[#remarks + 1] =
          count > 0 and ("<code>%s</code> of %s had %s that were not a number."):format(
          escape(run.name .. "/" .. name), label.html(part.label), text.count(count, "fill")) or nil
      end
    end
  end
  sheets[#sheets + 1] = cut_values(runs)
  local plots, n_minus_one = {}, {}
  for _, name in ipairs(check.keys(names)) do
    for _, run in ipairs(runs) do
      if not add_figures(run, name, lumi, name:find "^n%-1/" and n_minus_one or plots) then
        remarks[#remarks + 1] =
          ("<code>%s</code> is empty."):format(escape(run.name .. "/" .. name))
      end
    end
  end
  return table.concat({ page.group("plots", plots), page.group("sheets", sheets),
    n_minus_one[1] and "<h3>Each cut, with all the others applied</h3>" or "",
    page.group("plots", n_minus_one),
    remarks[1] and '<p class="note">' .. table.concat(remarks, " ") .. "</p>" or "" }, "\n")
end

return analysis
