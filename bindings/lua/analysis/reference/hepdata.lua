-- One column of a HEPData table: as it is submitted, in YAML or JSON, or as the site serves it.
local check = require "perigee.base.check"
local json = require "perigee.base.json"
local points = require "perigee.analysis.reference.points"
local tables = require "perigee.base.tables"

local hepdata = {}

local TOTAL = { total = true, ["total uncertainty"] = true, ["total error"] = true }
local ABSENT = { [""] = true, ["-"] = true, ["~"] = true, null = true, [json.null] = true }

---@param owner any
---@param key string|integer
---@return table
local function part(owner, key)
  local found = type(owner) == "table" and owner[key]
  if type(found) ~= "table" then check.fail("a list or table is due at '%s'", key) end
  return found
end

---@param value any
---@return string?
local function words_of(value)
  return (type(value) == "string" or type(value) == "number") and tostring(value) or nil
end

---@param variable table
---@return string?
local function label_of(variable)
  local header = part(variable, "header")
  local name, units = words_of(header.name), words_of(header.units)
  return name and units and units ~= "" and ("%s [%s]"):format(name, units) or name
end

---The table that the site serves by rows, in the form in which it was submitted.
---@param served table
---@return table
local function by_columns(served)
  local rows, names, found = part(served, "values"), {}, { name = served.name }
  local n_x, n_y = #part(part(rows, 1), "x"), #part(rows[1], "y")
  for i in ipairs(part(served, "headers")) do
    local header = part(served.headers, i)
    for _ = 1, math.min(math.tointeger(header.colspan) or 1, n_x + n_y - #names) do
      names[#names + 1] = header.name or ""
    end
  end
  local function variables(side, count, before)
    local list = {}
    for c = 1, count do list[c] = { header = { name = names[before + c] }, values = {} } end
    for r, row in ipairs(rows) do
      if #part(row, side) ~= count then check.fail("row %d has other columns than the first", r) end
      for c = 1, count do list[c].values[r] = row[side][c] end
    end
    return list
  end
  found.independent_variables = variables("x", n_x, 0)
  found.dependent_variables = variables("y", n_y, n_x)
  return found
end

---@param given any
---@param value number that a percentage is of
---@return number
local function shift_of(given, value)
  if given == nil or ABSENT[given] then return 0 end
  local percent = type(given) == "string" and points.number(given:match "^([^%%]*)%%%s*$")
  return percent and percent / 100 * value or points.number(given)
    or check.fail("the error '%s' is not a number", (words_of(given) or type(given)):sub(1, 40))
end

---Sources of error add in quadrature, unless one of them is called the total.
---@param cell table
---@return perigee.Point
local function measured(cell)
  if ABSENT[cell.value] then return { value = 0 / 0, down = 0 / 0, up = 0 / 0 } end
  local value = points.number(cell.value)
    or check.fail("the value '%s' is not a number", (words_of(cell.value) or "nil"):sub(1, 40))
  local shifts, total = {}, nil
  for i in ipairs(cell.errors and not ABSENT[cell.errors] and part(cell, "errors") or {}) do
    local source = part(cell.errors, i)
    if source.symerror then
      shifts[i] = { -shift_of(source.symerror, value), shift_of(source.symerror, value) }
    else
      local sides = part(source, "asymerror")
      shifts[i] = { shift_of(sides.minus, value), shift_of(sides.plus, value) }
    end
    total = TOTAL[(words_of(source.label) or ""):lower()] and shifts[i] or total
  end
  local down, up = points.in_quadrature(total and { total } or shifts)
  return { value = value, down = down, up = up }
end

---@param point perigee.Point gains its place
---@param cell table
local function place(point, cell)
  if cell.low or cell.high then
    point.low, point.high = points.number(cell.low), points.number(cell.high)
    if not (point.low and point.high) then check.fail "its 'low' and 'high' must be numbers" end
  else
    point.low, point.high = points.number(cell.value), points.number(cell.value)
    point.label = not point.low and (words_of(cell.value) or check.fail "it has no place") or nil
  end
end

---@param columns table[]
---@param wanted? integer|string its place, its header's name, or the value of a qualifier
---@return table
local function column_of(columns, wanted)
  local found, listed = {}, {}
  for i in ipairs(columns) do
    local column = part(columns, i)
    local names = { words_of(part(column, "header").name) or "" }
    for q in ipairs(type(column.qualifiers) == "table" and column.qualifiers or {}) do
      names[#names + 1] = words_of(part(column.qualifiers, q).value)
    end
    found[#found + 1] = (not wanted or wanted == i or tables.find(names, wanted)) and column or nil
    if i <= 12 then listed[i] = ("%d (%s)"):format(i, table.concat(names, ", "):sub(1, 80)) end
  end
  if #found == 1 then return found[1] end
  check.fail("choose one of its %d columns, by number, name or qualifier: %s", #columns,
    table.concat(listed, "; "))
end

---@param documents any[]
---@param name? string
---@return table that holds a table, or names its `data_file`
function hepdata.find(documents, name)
  local found, names = {}, {}
  for _, document in ipairs(documents) do
    if type(document) == "table" and (document.dependent_variables or document.data_file
      or document.values and document.headers) then
      names[#names + 1] = words_of(document.name)
      found[#found + 1] = (not name or name == words_of(document.name)) and document or nil
    end
  end
  if #found == 1 then return found[1] end
  if name and not names[1] then check.fail "its table has no name; leave the name out" end
  if name and not found[1] then check.fail("%s", check.unknown("table", name, names)) end
  if not found[1] then check.fail "it is neither YODA nor a HEPData table" end
  check.fail("name one of its tables: %s", table.concat(names, ", ", 1, math.min(#names, 12)))
end

---@param document table
---@param column? integer|string
---@return perigee.Histogram
function hepdata.read(document, column)
  local given = document.dependent_variables and document or by_columns(document)
  local independent = part(given, "independent_variables")
  if #independent ~= 1 then
    check.fail("it has %d independent variables, and a reference has one", #independent)
  end
  local x, y = part(independent, 1), column_of(part(given, "dependent_variables"), column)
  local xs, ys, list, has_labels = part(x, "values"), part(y, "values"), {}, false
  if #xs ~= #ys then check.fail("it has %d values for %d bins", #ys, #xs) end
  if #xs > points.MOST then check.fail("it has more than %d points", points.MOST) end
  local function point_at(i)
    local point = measured(part(ys, i))
    place(point, part(xs, i))
    return point
  end
  for i = 1, #xs do
    list[i] = check.within("row " .. i, point_at, i)
    has_labels = has_labels or list[i].label
  end
  for i, point in ipairs(has_labels and list or {}) do
    point.label, point.low, point.high =
      words_of(xs[i].value) or ("%s - %s"):format(xs[i].low, xs[i].high), nil, nil
  end
  return points.histogram(list,
    { title = words_of(given.name), label = label_of(x), value_label = label_of(y) })
end

return hepdata
