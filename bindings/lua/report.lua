-- The report: one HTML file that needs nothing else, made from results.json and any conclusions.
local analysis = require "perigee.report.analysis"
local check = require "perigee.check"
local json = require "perigee.json"
local label = require "perigee.plot.label"
local outcome = require "perigee.outcome"
local overview = require "perigee.report.overview"
local page = require "perigee.report.page"
local system = require "perigee.system"
local text = require "perigee.text"

local report = {}

local CONCLUSION = { title = "string", figures = "table", tables = "table" }

---The figures and tables of a study or of a command.
---@param name string
---@param source { figures?: perigee.Figure[], tables?: table[] }
---@return string
local function findings(name, source)
  local figures, tables = {}, {}
  for i, figure in ipairs(source.figures or {}) do
    figures[i] =
      check.within(("%s, figure %d"):format(name, i), page.figure, figure, name .. "/figure-" .. i)
  end
  for i, given in ipairs(source.tables or {}) do
    tables[i] = check.within(("%s, table %d"):format(name, i), page.data_table, given)
  end
  return page.group("plots", figures) .. page.group("sheets", tables)
end

---The runs that differ only in their cut set, in order.
---@param runs perigee.Outcome[]
---@return perigee.Outcome[][]
local function by_analysis(runs)
  local groups, named = {}, {}
  for _, run in ipairs(runs) do
    local key = run.analysis .. "/" .. (run.region or "")
    if not named[key] then
      named[key] = {}
      groups[#groups + 1] = named[key]
    end
    table.insert(named[key], run)
  end
  return groups
end

---@param results table
---@param runs perigee.Outcome[]
---@param conclusions { name: string, title?: string }[]
---@return { id: string, title: string, html: string }[]
local function sections_of(results, runs, conclusions)
  local sections, links = { { id = "yields", title = "Yields" } }, {}
  local function add(id, title, html)
    sections[#sections + 1] = html ~= "" and { id = id, title = title, html = html } or nil
  end
  for i, conclusion in ipairs(conclusions) do
    add("conclusion-" .. i, label.html(conclusion.title or conclusion.name),
      findings(conclusion.name, conclusion))
  end
  for i, group in ipairs(by_analysis(runs)) do
    local first = group[1]
    local title = (first.title and label.html(first.title) or label.escape(first.analysis))
      .. (first.region and ": " .. label.escape(first.region) or "")
    for _, run in ipairs(group) do
      links[run] = ('<a href="#analysis-%d">%s</a>'):format(i, title)
    end
    add("analysis-" .. i, title, analysis.section(group, results.lumi))
  end
  sections[1].html = overview.yields(results, runs, links)
  if not runs[1] then table.remove(sections, 1) end
  add("study", "Figures and tables", findings("study", results))
  add("samples", "Samples", next(results.samples or {}) and overview.samples(results) or "")
  add("provenance", "Provenance", overview.provenance(results.provenance or {}))
  return sections
end

---@param results table as in results.json
---@param conclusions? table[] each with a name, and any of title, figures and tables
---@return string
function report.html(results, conclusions)
  local runs, body, contents = outcome.runs(results), {}, {}
  for i, section in ipairs(sections_of(results, runs, conclusions or {})) do
    contents[i] = ('<a href="#%s">%s</a>'):format(section.id, section.title)
    body[i] = ('<section id="%s"><h2>%s</h2>\n%s\n</section>'):format(section.id, section.title,
      section.html)
  end
  local title = results.title or #runs == 1 and (runs[1].title or runs[1].name) or "Results"
  local facts = { text.count(#outcome.samples(results), "sample") }
  facts[#facts + 1] = results.lumi and text.number(results.lumi) .. " fb^{−1}"
  for _, detector in ipairs((results.provenance or {}).detectors or {}) do
    facts[#facts + 1] = "detector " .. detector.name
  end
  local function asset(name) return system.read(system.data_path("share/report/" .. name)) end
  return (asset("report.html"):gsub("{{(%a+)}}", {
    name = label.escape(label.plain(title)), title = label.html(title),
    facts = label.html(table.concat(facts, " · ")), notices = overview.notices(results, runs),
    contents = table.concat(contents, "\n"), sections = table.concat(body, "\n"),
    style = asset "report.css", script = asset "report.js",
  }))
end

---Writes report.html beside the folder's results.json, or to `path`.
---@param folder string
---@param results? table if the caller has them at hand
---@param path? string
---@return string path
function report.write(folder, results, path)
  results = results or outcome.read(folder)
  local conclusions = {}
  for i, file in ipairs(system.glob(folder:gsub("[][*?\\]", "\\%0") .. "/conclusions/*.json")) do
    conclusions[i] = check.merged(check.fields(file, json.read(file), CONCLUSION),
      { name = system.basename(file):sub(1, -6) })
  end
  path = path or system.join(folder, "report.html")
  system.write(path, check.within("cannot make a report of " .. folder, report.html, results,
    conclusions))
  return path
end

return report
