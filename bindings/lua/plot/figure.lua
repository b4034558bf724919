-- Checks a figure, and gives a copy in which every list holds plain numbers.
local check = require "perigee.base.check"
local json = require "perigee.base.json"
local tables = require "perigee.base.tables"

local FIGURE = { title = "string", corner = "string", note = "string", x = "table", y = "table",
  z = "table", series = "table", marks = "table", below = "table", map = "table", matrix = "table" }
local AXIS = { label = "string", log = "boolean", from = "number", to = "number",
  names = "table" }
local SERIES = { kind = "string", label = "string", x = "table!", y = "table", low = "table",
  high = "table", errors = "table", dashed = "boolean", colour = "integer|string",
  spans = "boolean", aside = "number" }
local KINDS = { line = true, points = true, band = true, steps = true, bars = true }

---What is missing or no number becomes NaN, which leaves a gap.
---@param list table
---@param count? integer
---@return number[]
local function numbers(list, count)
  if type(list) ~= "table" then
    check.fail("a row of values must be a list, not a %s", type(list))
  end
  count = count or #list
  -- Taking the greatest fails for anything but numbers, and is quick.
  if #list == count and count < 1e5 and pcall(math.max, 0, table.unpack(list)) then return list end
  local copy = {}
  for i = 1, count do copy[i] = tonumber(json.number(list[i] or "nan")) or 0 / 0 end
  return copy
end

---@param what string
---@param given table?
---@return table
local function axis_of(what, given)
  local spec = tables.merged(check.fields(what, given or {}, AXIS))
  for _, side in ipairs { "from", "to" } do
    if spec[side] ~= spec[side] then spec[side] = nil end
  end
  if spec.names then
    spec.names, spec.log = tables.append({}, spec.names), nil
    for i, name in ipairs(spec.names) do spec.names[i] = tostring(name) end
    spec.from, spec.to = spec.from or 0, spec.to or math.max(#spec.names, 1)
  end
  return spec
end

---@param list table[]?
---@return table[]
local function series_of(list)
  local all = {}
  for i, given in ipairs(list or {}) do
    local what = "series " .. i
    local one = tables.merged({ kind = "line" }, check.fields(what, given, SERIES))
    if not KINDS[one.kind] then
      check.fail("%s: %s", what, check.unknown("kind", one.kind, KINDS))
    end
    if type(one.colour) == "string" and not one.colour:find "^#%x%x%x%x%x%x$" then
      check.fail("%s: a colour is a whole number, or like '#1845fb'", what)
    end
    if not (one.y or one.kind == "band" and one.low)
      or one.kind ~= "bars" and not one.low ~= not one.high then
      check.fail("%s needs 'y', or as a band both 'low' and 'high'", what)
    end
    one.x, one.aside = numbers(one.x), math.abs(one.aside or 0) < 100 and one.aside or nil
    local count = #(one.y or one.low)
    if count ~= #one.x and count ~= #one.x - 1 then
      check.fail("%s has %d values for %d x", what, count, #one.x)
    end
    for _, key in ipairs { "y", "low", "high", "errors" } do
      one[key] = one[key] and numbers(one[key], count)
    end
    all[i] = one
  end
  return all
end

---@param values table
---@param rows integer
---@param columns integer
---@return number[][]
local function grid(values, rows, columns)
  local copy = {}
  for i = 1, rows do copy[i] = numbers(values[i] or {}, columns) end
  return copy
end

---@param given perigee.Figure
---@return perigee.Figure
return function(given)
  local figure = tables.merged(check.fields("a figure", given, FIGURE))
  for _, side in ipairs { "x", "y", "z" } do
    figure[side] = axis_of("the axis " .. side, given[side])
  end
  figure.series = series_of(given.series)
  for _, mark in ipairs(given.marks or {}) do
    check.fields("a mark", mark, { x = "number", y = "number", label = "string" })
  end
  local below, map, matrix = given.below, given.map, given.matrix
  if below then
    check.fields("below", below, { y = "table", series = "table" })
    figure.below = { y = axis_of("the axis below", below.y), series = series_of(below.series) }
  end
  if map then
    check.fields("map", map, { x = "table!", y = "table!", values = "table!" })
    figure.map =
      { x = numbers(map.x), y = numbers(map.y), values = grid(map.values, #map.x - 1, #map.y - 1) }
  end
  if matrix then
    check.fields("matrix", matrix, { rows = "table!", columns = "table!", values = "table!" })
    figure.matrix =
      tables.merged(matrix, { values = grid(matrix.values, #matrix.rows, #matrix.columns) })
  end
  return figure
end
