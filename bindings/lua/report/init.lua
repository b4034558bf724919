-- The report: one HTML file that needs nothing else, made from results.json and any conclusions.
local analysis = require "perigee.report.analysis"
local check = require "perigee.base.check"
local cutflow = require "perigee.report.cutflow"
local json = require "perigee.base.json"
local label = require "perigee.base.label"
local lines = require "perigee.base.lines"
local outcome = require "perigee.results"
local outputs = require "perigee.base.outputs"
local overview = require "perigee.report.overview"
local page = require "perigee.report.page"
local regions = require "perigee.report.regions"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

local report = {}

local CONCLUSION = { title = "string", figures = "table", tables = "table", drawn_from = "string" }

---The figures and tables of a study or of a command.
---@param name string
---@param source { figures?: perigee.Figure[], tables?: table[] }
---@return string
local function findings(name, source)
  local figures, sheets = {}, {}
  for i, figure in ipairs(source.figures or {}) do
    figures[i] =
      check.within(name .. ", figure " .. i, page.figure, figure, name .. "/figure-" .. i)
  end
  for i, given in ipairs(source.tables or {}) do
    sheets[i] = check.within(name .. ", table " .. i, page.data_table, given)
  end
  return page.board(figures, sheets)
end

---Runs that differ only in their cut set share a section.
---@param runs perigee.Outcome[]
---@return { id: string, title: string, runs: perigee.Outcome[] }[]
---@return table<perigee.Outcome, string> links to them
local function by_analysis(runs)
  local groups, named, links = {}, {}, {}
  for _, run in ipairs(runs) do
    local key = run.analysis .. "/" .. (run.region or "")
    if not named[key] then
      local title = run.title and label.html(run.title) or label.escape(run.analysis)
      local region = run.region and ": " .. label.escape(run.region) or ""
      named[key] = { id = "analysis-" .. #groups + 1, title = title .. region, runs = {} }
      groups[#groups + 1] = named[key]
    end
    table.insert(named[key].runs, run)
    links[run] = ('<a href="#%s">%s</a>'):format(named[key].id, named[key].title)
  end
  return groups, links
end

---@param results table
---@param all_runs perigee.Outcome[]
---@param samples table[]
---@param conclusions table[]
---@param wanted? string[] regions
---@return string contents, string sections
local function body_of(results, all_runs, samples, conclusions, wanted)
  local contents, sections = lines.new(), lines.new()
  local function add(id, title, html)
    if html == "" then return end
    contents:add('<a href="#%s">%s</a>', id, title)
    sections:add('<section id="%s"><h2>%s</h2>\n%s</section>', id, title, html)
  end
  local runs, families, family_of = {}, outcome.families(all_runs)
  for _, run in ipairs(all_runs) do runs[#runs + 1] = not family_of[run] and run or nil end
  local groups, links = by_analysis(runs)
  add("yields", "Yields", cutflow.final_yields(runs, samples, links))
  for i, found in ipairs(conclusions) do
    local notice = found.notice and page.notice(found.notice) or ""
    add("conclusion-" .. i, label.html(found.title or found.name),
      notice .. findings(found.name, found))
  end
  for _, group in ipairs(groups) do
    add(group.id, group.title, analysis.section(group.runs, results))
    for f, family in ipairs(families) do
      if tables.find(group.runs, family.base) then
        local id, cut_set = "regions-" .. f, group.runs[2] and family.base.cut_set
        add(id, ("%s: %d regions%s"):format(group.title, #family.regions,
          cut_set and " " .. page.code(cut_set) or ""), regions(family, id, results, wanted))
      end
    end
  end
  add("overlap", "Overlap", findings("overlap", { figures = overview.overlaps(results, samples) }))
  add("study", "Figures and tables", findings("study", results))
  add("samples", "Samples", overview.samples(samples))
  add("provenance", "Provenance", overview.provenance(results.provenance or {}))
  return contents:text(), sections:text()
end

---@param name string
---@return string
local function asset(name)
  return system.read(system.data_path("share/report/" .. name))
end

---@param results table as in results.json
---@param conclusions? table[] each with a name, and any of title, notice, figures and tables
---@param wanted? string[] regions whose plots to draw, however many regions there are
---@return string
function report.html(results, conclusions, wanted)
  local runs, samples = outcome.runs(results), outcome.samples(results)
  local title = results.title or #runs == 1 and (runs[1].title or runs[1].name) or "Results"
  local facts = { text.count(#samples, "sample") }
  facts[#facts + 1] = results.lumi and text.number(results.lumi) .. " fb^{-1}"
  for _, detector in ipairs((results.provenance or {}).detectors or {}) do
    facts[#facts + 1] = "detector " .. detector.name
  end
  local slots = {
    name = label.escape(label.plain(title)),
    title = label.html(title),
    facts = label.html(table.concat(facts, " · ")),
    notices = overview.notices(results, runs, samples),
    style = asset "report.css",
    script = asset "report.js",
  }
  slots.contents, slots.sections = body_of(results, runs, samples, conclusions or {}, wanted)
  return (asset("report.html"):gsub("{{(%a+)}}", slots))
end

---What a command has left in `file`, or only a notice if that was for other results.
---@param file string
---@param digest string of the results
---@param written number? when they were
---@return table
local function conclusion_in(file, digest, written)
  local found = check.fields(file, json.read(file), CONCLUSION)
  local name = system.basename(file):sub(1, -6)
  if found.drawn_from ~= digest then
    if found.drawn_from or system.stat(file).modified < (written or math.huge) then
      return { name = name, title = found.title, notice = ("Left out: conclusions/%s.json is from "
        .. "an earlier run. Give its command again for these results."):format(name) }
    end
    found.notice = ("This may be from another run: conclusions/%s.json does not say which results "
      .. "it was drawn from. Give its command again to be sure."):format(name)
  end
  found.name = name
  return found
end

---Writes report.html beside the folder's results.json, or to `path`.
---@param folder string
---@param results? table if the caller has them at hand
---@param path? string
---@param wanted? string[] as for report.html
---@return string path
function report.write(folder, results, path, wanted)
  results = results or outcome.read(folder)
  local conclusions, files = {}, system.files_in(folder .. "/conclusions", ".json")
  local digest = files[1] and outcome.digest(results)
  local written = (system.stat(system.join(folder, "results.json")) or {}).modified
  for i, file in ipairs(files) do conclusions[i] = conclusion_in(file, digest, written) end
  local html =
    check.within("cannot make a report of " .. folder, report.html, results, conclusions, wanted)
  path = path or system.join(folder, "report.html")
  outputs.write(path, html)
  return path
end

return report
