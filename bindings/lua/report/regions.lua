-- The report's section for an analysis with many regions: their yields together, and each folded.
local analysis = require "perigee.report.analysis"
local cutflow = require "perigee.report.cutflow"
local label = require "perigee.base.label"
local lines = require "perigee.base.lines"
local outcome = require "perigee.results"
local page = require "perigee.report.page"
local regions = require "perigee.results.regions"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

local MOST_IN_FIGURE = 45 -- as many as can be named along an axis
local MOST_PLOTS = 200 -- of all regions together; more make the page slow to write and to open
local LEFT_OUT = "The regions have %s in all, which are left out. %s draws those of a region; "
  .. "exports hold them all."

---@param family perigee.Family
---@param results table
---@return string[]
local function yield_figures(family, results)
  local figures, parts = {}, tables.parts(family.regions, MOST_IN_FIGURE)
  for i, shown in ipairs(parts) do
    analysis.add_figures(figures, regions.as_run(family.name, shown), regions.NAME, results,
      parts[2] and "-" .. i or nil)
  end
  return figures
end

---@param family perigee.Family
---@param id string of the section
---@param results table
---@param wanted? string[] the regions whose plots to draw in any case
---@return string
return function(family, id, results, wanted)
  local rows, folded, n_plots = {}, lines.new(), 0
  for _, run in ipairs(family.regions) do n_plots = n_plots + #analysis.plotted { run } end
  for r, run in ipairs(family.regions) do
    local last, anchor = table.remove(outcome.cutflow(run)), ("%s-%d"):format(id, r)
    local is_wanted = tables.find(wanted, run.region)
    rows[r] = { ('<a href="#%s">%s</a>'):format(anchor, label.escape(run.region)) }
    for i, part in ipairs(run.parts) do rows[r][i + 1] = cutflow.yield(part, last[i]) end
    folded:add('<details id="%s"%s><summary>%s</summary>\n%s</details>', anchor,
      is_wanted and " open" or "", label.escape(run.region),
      analysis.section({ run }, results,
        { base = family.base, without_plots = n_plots > MOST_PLOTS and not is_wanted }))
  end
  local sheet = page.table(cutflow.header("Region", family.base.parts), rows, { class = "regions" })
  local left_out = n_plots > MOST_PLOTS and page.note(LEFT_OUT:format(text.count(n_plots, "plot"),
    page.code "perigee report --region NAME")) or ""
  return page.board(yield_figures(family, results), { sheet })
    .. "<h3>Each region</h3>" .. left_out .. '<div class="folded">' .. folded:text() .. "</div>"
end
