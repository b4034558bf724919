-- Tables of what a run has beside its histograms: numbers from `finalize`, and chi-squares.
local bands = require "perigee.results.bands"
local comparison = require "perigee.results.comparison"
local json = require "perigee.base.json"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

---A number with its error, and then its variations' groups in quadrature.
---@param whole table as in results.json
---@return string
local function number_of(whole)
  local value = { json.number(whole.histogram.storage.values[2]) }
  local down, up = 0, 0
  local groups = bands.grouped(bands.varied(whole.variations, value, function(variation)
    return { json.number(variation.values[2]) }
  end))
  for _, name in ipairs(tables.keys(groups)) do
    local band = bands.band(groups[name], value)
    down, up = down + (value[1] - band.low[1]) ^ 2, up + (band.high[1] - value[1]) ^ 2
  end
  local shown = text.estimate(value[1], json.number(whole.errors.up[2]))
  local function spread(square) return text.number(text.round(square ^ 0.5, square ^ 0.5), 2) end
  return down + up > 0 and ("%s +%s −%s (var.)"):format(shown, spread(up), spread(down)) or shown
end

---@param run perigee.Outcome
---@return table?
local function numbers(run)
  local names, columns, rows = {}, { "Derived" }, {}
  for i, part in ipairs(run.parts) do
    columns[i + 1] = part.label
    for name, whole in pairs(part.derived or {}) do names[name] = names[name] or whole.number end
  end
  for r, name in ipairs(tables.keys(names)) do
    rows[r] = { name }
    for i, part in ipairs(run.parts) do
      local whole = (part.derived or {})[name]
      rows[r][i + 1] = whole and whole.number and number_of(whole) or ""
    end
  end
  return rows[1] and { columns = columns, rows = rows }
end

---@param run perigee.Outcome
---@return table?
local function chi_squares(run)
  local rows = {}
  for r, row in ipairs(comparison.of(run)) do
    rows[r] = row.chi2 and { row.name, row.label, text.number(row.chi2, 3), row.ndf,
      row.ndf > 0 and text.number(row.p, 2) or "" } or { row.name, row.label, "raw sums", "", "" }
  end
  return rows[1] and { columns = { "Against reference", "Sample", "\\chi^{2}", "ndf", "p" },
    rows = rows }
end

---@param run perigee.Outcome
---@return { columns: string[], rows: any[][] }[]
return function(run)
  local found = { numbers(run) }
  found[#found + 1] = chi_squares(run)
  return found
end
