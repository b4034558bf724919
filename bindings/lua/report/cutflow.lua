-- The report's tables of yields: each analysis's cutflow and cut values, and the final yields.
local bands = require "perigee.results.bands"
local json = require "perigee.base.json"
local label = require "perigee.base.label"
local outcome = require "perigee.results"
local page = require "perigee.report.page"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

local cutflow = {}

local escape, number = label.escape, json.number

---@param part perigee.Part
---@param row table of its cutflow
---@return string
function cutflow.yield(part, row)
  local value, spread = outcome.rounded(part, row)
  return spread and ('%s<span class="error"> ± %s</span>'):format(value, spread) or value
end

---@param first string
---@param samples { label: string }[]
---@return string[]
function cutflow.header(first, samples)
  local header = { first }
  for i, sample in ipairs(samples) do header[i + 1] = label.html(sample.label) end
  return header
end

---How far each group of variations moves the last row, up and down, in percent.
---@param part perigee.Part
---@return table<string, { up: number, down: number }>
local function shifts_of(part)
  local shifts, last = {}, #part.cutflow
  if not next(part.variations or {}) then return shifts end
  local nominal = { number((part.cutflow[last] or { sum_w = 0 }).sum_w) }
  local varied = bands.varied(part.variations, nominal, function(variation)
    return { number(variation.cutflow.sum_w[last] or "nan") }
  end)
  for name, group in pairs(bands.grouped(varied)) do
    local band, size = bands.band(group, nominal), math.abs(nominal[1])
    local up, down = (band.high[1] - nominal[1]) / size, (nominal[1] - band.low[1]) / size
    shifts[name] = up + down < math.huge and { up = 100 * up, down = 100 * down } or nil
  end
  return shifts
end

---@param rows string[][]
---@param parts perigee.Part[]
local function add_variations(rows, parts)
  local shifts = {}
  for i, part in ipairs(parts) do shifts[i] = shifts_of(part) end
  for _, group in ipairs(tables.keys(tables.merged(table.unpack(shifts)))) do
    local row = { "variation: " .. escape(group), class = "variation" }
    for i = 1, #parts do
      local shift = shifts[i][group]
      row[i + 1] = shift and ("+%.1f%% −%.1f%%"):format(shift.up, shift.down) or ""
    end
    rows[#rows + 1] = row
  end
end

---@param run perigee.Outcome
---@param base perigee.Outcome
---@return integer how many rows both start with, alike in every sample
local function shared_rows(run, base)
  local count = math.huge
  for i, part in ipairs(run.parts) do
    local own, other, same = part.cutflow, base.parts[i].cutflow, 0
    for r, row in ipairs(other) do
      local is_same = own[r] and own[r].cut == row.cut and own[r].sum_w == row.sum_w
      if not is_same or row.depth then break end
      same = r
    end
    count = math.min(count, same)
  end
  return count
end

---Under each yield go the share of the row before that it keeps, or the mean factor of a weight,
---and its number of events.
---@param run perigee.Outcome
---@param base? perigee.Outcome of whose rows only the last that the two share is shown again
---@return string
function cutflow.steps(run, base)
  local rows, before, lines = {}, {}, outcome.cutflow(run)
  local first = base and math.max(shared_rows(run, base), 1) or 1
  for r, line in ipairs(table.move(lines, first, #lines, 1, {})) do
    rows[r] = { label.html(line.cut) }
    for i, part in ipairs(run.parts) do
      local row, sum = line[i], number(line[i].sum_w)
      local kept = (before[i] or 0) == 0 and ""
        or line.weighs and ("× %.3f · "):format(sum / before[i])
        or text.number(100 * sum / before[i], 3) .. "% · "
      local events = text.count(row.events, "event")
      rows[r][i + 1] = ("%s<small>%s%s</small>"):format(cutflow.yield(part, row), kept, events)
      before[i] = sum
    end
  end
  if rows[1] then rows[#rows].class = "final" end
  add_variations(rows, run.parts)
  return page.table(cutflow.header("Cut", run.parts), rows,
    { class = "cutflow", caption = run.cut_set and "Cut set " .. escape(run.cut_set) })
end

---The values of the cuts in each cut set, with those that differ marked.
---@param runs perigee.Outcome[]
---@param base? perigee.Outcome whose values are left out
---@return string?
function cutflow.values(runs, base)
  local header, names, rows = { "Name" }, {}, {}
  for i, run in ipairs(runs) do
    header[i + 1], names = escape(run.cut_set or "Value"), tables.merged(names, run.cuts)
  end
  for name, value in pairs(base and base.cuts or {}) do
    if tables.same(names[name], value) then names[name] = nil end
  end
  for r, name in ipairs(tables.keys(names)) do
    rows[r] = { page.code(name) }
    for i, run in ipairs(runs) do
      local value = (run.cuts or {})[name]
      rows[r][i + 1] = value == nil and "" or escape(text.literal(value))
      if rows[r][i + 1] ~= rows[r][2] then rows[r].class = "differs" end
    end
  end
  return rows[1] and page.table(header, rows, { class = "cuts" })
end

---Runs in groups that have no sample in common, so that no table is mostly blank.
---@param runs perigee.Outcome[]
---@return { runs: perigee.Outcome[], uses: table<string, true> }[]
local function by_samples(runs)
  local groups = {}
  for _, run in ipairs(runs) do
    local home
    for _, group in ipairs(groups) do
      for _, part in ipairs(run.parts) do home = home or group.uses[part.name] and group end
    end
    if not home then
      home = { runs = {}, uses = {} }
      groups[#groups + 1] = home
    end
    table.insert(home.runs, run)
    for _, part in ipairs(run.parts) do home.uses[part.name] = true end
  end
  return groups
end

---@param runs perigee.Outcome[]
---@param samples table[]
---@param links table<perigee.Outcome, string> HTML that leads to each run's section
---@return string
function cutflow.final_yields(runs, samples, links)
  local pieces = {}
  for _, group in ipairs(by_samples(runs)) do
    local shown, rows = {}, {}
    for _, sample in ipairs(samples) do shown[#shown + 1] = group.uses[sample.name] and sample end
    for r, run in ipairs(group.runs) do
      local cells, last = {}, table.remove(outcome.cutflow(run))
      for i, part in ipairs(last and run.parts or {}) do
        cells[part.name] = cutflow.yield(part, last[i])
      end
      rows[r] = { links[run] .. (run.cut_set and " " .. page.code(run.cut_set) or "") }
      for i, sample in ipairs(shown) do rows[r][i + 1] = cells[sample.name] or "" end
    end
    pieces[#pieces + 1] = page.table(cutflow.header("Analysis", shown), rows, { class = "yields" })
  end
  local note = page.note "After the last cut, with the statistical errors of the simulation."
  return pieces[1] and page.board(pieces) .. note or ""
end

return cutflow
