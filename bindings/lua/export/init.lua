-- Results in other programs' formats. Each format is a function from a selection to a file's bytes.
local check = require "perigee.base.check"
local modules = require "perigee.base.modules"
local outcome = require "perigee.results"
local tables = require "perigee.base.tables"

local export = {}

---Each file in formats/ gives its own.
---@type table<string, { ending: string, write: fun(selection: perigee.Selection): string }>
export.formats = {}
for _, name in ipairs(modules.find "(export%.formats%.[%w_]+)") do
  export.formats = tables.merged(export.formats, require("perigee." .. name).formats)
end

---The format that a file's name suggests.
---@param path string
---@return string?
function export.format_of(path)
  local best, longest = path:find "%.json$" and "uhi" or nil, 0
  for name, format in pairs(export.formats) do
    if path:sub(-#format.ending) == format.ending and #format.ending > longest then
      best, longest = name, #format.ending
    end
  end
  return best
end

---Those of the list that are named, or all of them.
---@param what string
---@param list table[]
---@param names string[]?
---@return table<string, true> by name
local function choose(what, list, names)
  local known, chosen = {}, {}
  for _, entry in ipairs(list) do
    known[entry.name], known[entry.analysis or entry.name] = true, true
  end
  for _, name in ipairs(names or tables.keys(known)) do
    chosen[name] = known[name] or check.fail("%s", check.unknown(what, name, known))
  end
  return chosen
end

---@param part perigee.Part loses its scale, its normalisations, and what is derived from those
local function as_filled(part)
  part.scale, part.raw, part.derived = 1, part.role ~= "data", nil
  part.histograms = tables.merged(part.histograms)
  for name, histogram in pairs(part.histograms) do
    if (histogram.metadata or {}).normalise then
      local metadata = tables.merged(histogram.metadata)
      metadata.normalise, metadata.value_label = nil, nil
      part.histograms[name] = tables.merged(histogram, { metadata = metadata })
    end
  end
end

---@param part perigee.Part
local function without_variations(part)
  part.variations, part.derived = nil, tables.merged(part.derived)
  for name, whole in pairs(part.derived) do
    part.derived[name] = tables.merged(whole, { variations = {} })
  end
end

---@class perigee.Selection
---@field runs perigee.Outcome[]
---@field results table
---@field one_sample boolean one was asked for by name, so paths leave it out

---@param results table
---@param format string
---@param options? { analysis?: string[], sample?: string[], raw?: boolean, nominal?: boolean }
---@return string bytes
function export.render(results, format, options)
  options = options or {}
  local entry =
    export.formats[format] or check.fail("%s", check.unknown("format", format, export.formats))
  local all, runs = outcome.runs(results), {}
  local analyses = choose("analysis", all, options.analysis)
  local samples = choose("sample", outcome.samples(results), options.sample)
  for _, run in ipairs(all) do
    local parts = {}
    for _, part in ipairs(run.parts) do
      if options.raw then as_filled(part) end
      if options.nominal then without_variations(part) end
      parts[#parts + 1] = samples[part.name] and part
    end
    run.parts, run.raw = parts, run.raw or options.raw
    if parts[1] and (analyses[run.name] or analyses[run.analysis]) then runs[#runs + 1] = run end
  end
  if not runs[1] then
    check.fail "there is nothing to export: no such analysis ran on such a sample"
  end
  local selection = { runs = runs, results = results, one_sample = #(options.sample or {}) == 1 }
  return entry.write(selection)
end

return export
