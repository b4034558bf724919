-- One object of a YODA file, of either generation. Only the block that is asked for is parsed.
local check = require "perigee.base.check"
local histogram = require "perigee.analysis.histogram"
local points = require "perigee.analysis.reference.points"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"
local textfile = require "perigee.base.textfile"

local yoda = {}

local NAN = 0 / 0
local SUMS = { HISTO = { "values", "variances", "sum_wx", "sum_wx2", "entries" },
  PROFILE = { "values", "variances", "sum_wx", "sum_wx2", "sum_wy", "sum_wy2", "entries" },
  SECOND_PROFILE =
    { "values", "variances", "sum_wx", "sum_wx2", "sum_wy", "sum_wy2", "sum_wxy", "entries" } }

---@class perigee.Block
---@field kind string such as "SCATTER2D" or "BINNEDESTIMATE<S>"
---@field path string
---@field at integer where its lines start
---@field notes table<string, string> its annotations, and its lists of edges and labels
---@field rows { at: integer, [integer]: string }[]
---@field fail fun(at: integer, format: string, ...)

---@param text string
---@return table<string, perigee.Block|false> by path; false where one is there twice
function yoda.index(text)
  local blocks, at = {}, text:find("BEGIN ", 1, true)
  while at do
    local kind, path, after = text:match("^BEGIN +YODA_(%S+)[ \t]*([^\r\n]*)()", at)
    local before = text:sub(math.max(at - 3, 1), at - 1)
    if kind and (("\n" .. before):find "\n#? ?$") then
      path = path:match "^.*%S" or ""
      blocks[path] = blocks[path] == nil
        and { kind = kind:gsub("_V%d$", ""), path = path, at = after }
    end
    at = text:find("BEGIN ", after or at + 1, true)
  end
  return blocks
end

---@param text string
---@param found perigee.Block
---@return perigee.Block with its lines
local function parsed(text, found)
  local block = tables.merged(found, { notes = {}, rows = {} })
  function block.fail(at, format, ...)
    check.fail("line %d: %s", textfile.line_at(text, at - 1), format:format(...))
  end
  local rows, in_body = block.rows, false
  for at, line in text:gmatch("()([^\r\n]+)", block.at) do
    if line:find "^#? ?END " then return block end
    if line:find "^#? ?BEGIN " then break end
    local key, value = line:match "^([%a_][%w_()]*)[:=] *(.*)$"
    if key then
      block.notes[key] = value
    elseif line:find "^%-%-%-%s*$" and not in_body then -- all before it were annotations
      block.rows, in_body = {}, true
      rows = block.rows
    elseif not line:find "^%s*#" and line:find "%S" then
      if #rows > points.MOST + 3 then block.fail(at, "it has more than %d bins", points.MOST) end
      local row = { at = at }
      for word in line:gmatch "%S+" do row[#row + 1] = word end
      rows[#rows + 1] = row
    end
  end
  block.fail(block.at, "the block has no END line; the file may be cut off")
end

---@param block perigee.Block
---@param row table
---@param first integer
---@param count integer of numbers that must be there, and with `exactly` no more
---@param exactly? boolean
---@return number[]
local function numbers_of(block, row, first, count, exactly)
  if #row < first + count - 1 or exactly and #row > first + count - 1 then
    block.fail(row.at, "%d columns were expected, not %d", first + count - 1, #row)
  end
  local numbers = {}
  for i = 1, count do
    numbers[i] = points.number(row[first + i - 1])
      or block.fail(row.at, "'%s' is not a number", row[first + i - 1]:sub(1, 40))
  end
  return numbers
end

---The items of a line such as `Edges(A1): [1, 2]` or `ErrorLabels: ["a, b", "c"]`.
---@param block perigee.Block
---@param key string
---@return string[]?
local function list_of(block, key)
  local line, items, at = block.notes[key], {}, 2
  if not line then return nil end
  while line:sub(1, 1) == "[" and not line:find("^%s*%]", at) do
    local opening = line:match('^%s*"()', at)
    local stop = opening and line:find('["\\]', opening)
    while stop and line:sub(stop, stop) == "\\" do stop = line:find('["\\]', stop + 2) end
    local item, after = line:match('^%s*([^%s,"%]]+)()', at)
    if stop then item, after = line:sub(opening, stop - 1):gsub("\\(.)", "%1"), stop + 1 end
    at = item and line:match("^%s*,?()", after)
    if not at then break end
    items[#items + 1] = item
  end
  return line:sub(1, 1) == "[" and at and items or block.fail(block.at, "its %s are no list", key)
end

---The bins of a block of the second generation, each with its `row`, and the rows of its flow bins.
---@param block perigee.Block
---@param axis string "D" for ranges, "I" for whole numbers or "S" for labels
---@return table[] bins, table[] flows
local function bins_of(block, axis)
  local edges = list_of(block, "Edges(A1)") or block.fail(block.at, "it has no line of edges")
  local rows, bins = block.rows, {}
  if #rows ~= #edges + 1 then
    block.fail(block.at, "its axis calls for %d rows, but it has %d", #edges + 1, #rows)
  end
  edges.at = block.at
  local numbers = axis ~= "S" and numbers_of(block, edges, 1, #edges) or {}
  for i = 1, axis == "D" and #edges - 1 or #edges do
    bins[i] = { row = rows[i + 1], label = axis == "S" and edges[i] or nil, low = numbers[i],
      high = numbers[axis == "D" and i + 1 or i] }
  end
  for _, place in ipairs(list_of(block, "MaskedBins") or {}) do
    local bin = bins[tonumber(place) or false] or {}
    bin.is_masked = true
  end
  return bins, { rows[1], axis == "D" and rows[#rows] or nil }
end

---An error with no label is the total. Otherwise the sources add in quadrature.
---@param block perigee.Block
---@param axis string
---@return perigee.Point[]
local function estimates(block, axis)
  local labels, bins = list_of(block, "ErrorLabels") or {}, bins_of(block, axis)
  for _, bin in ipairs(bins) do
    local row, shifts, total = bin.row, {}, nil
    if #row ~= 1 + 2 * #labels then
      block.fail(row.at, "%d columns were expected, not %d", 1 + 2 * #labels, #row)
    end
    for i, label in ipairs(labels) do
      local is_given = row[2 * i] ~= "---" or row[2 * i + 1] ~= "---"
      local pair = is_given and numbers_of(block, row, 2 * i, 2)
      shifts[#shifts + 1], total = pair or nil, label == "" and pair or total
    end
    bin.value = bin.is_masked and NAN or numbers_of(block, row, 1, 1)[1]
    bin.down, bin.up = points.in_quadrature(total and { total } or shifts)
  end
  return bins
end

---@param block perigee.Block
---@return perigee.Point[]
local function scatter(block)
  local function tidy(edge) return tonumber(("%.13g"):format(edge)) or edge end
  local list = {}
  for i, row in ipairs(block.rows) do
    local x, left, right, y, down, up = table.unpack(numbers_of(block, row, 1, 6))
    list[i] = { low = tidy(x - left), high = tidy(x + right), value = y }
    list[i].down, list[i].up = points.in_quadrature { { -down, up } }
  end
  return list
end

---As bins_of, for a histogram or a profile of the first generation.
---@param block perigee.Block
---@return table[] bins, table[] flows
local function first_bins(block)
  local bins, flows = {}, {}
  for _, row in ipairs(block.rows) do
    local sums = table.move(row, 3, #row, 1, { at = row.at })
    if row[1] == "Underflow" or row[1] == "Overflow" then
      flows[row[1] == "Underflow" and 1 or 2] = sums
    elseif row[1] ~= "Total" then
      local low, high = table.unpack(numbers_of(block, row, 1, 2))
      bins[#bins + 1] = { row = sums, low = low, high = high }
    end
  end
  return bins, flows
end

---A histogram keeps its sums, and a profile its means. One with gaps keeps its heights.
---@param block perigee.Block
---@param family "HISTO"|"PROFILE"
---@param axis string
---@param captions table
---@return perigee.Histogram
local function filled(block, family, axis, captions)
  local is_second, names = block.notes["Edges(A1)"] ~= nil, SUMS[family]
  local bins, flows = (is_second and bins_of or first_bins)(block, axis)
  if is_second and family == "PROFILE" then names = SUMS.SECOND_PROFILE end
  for i, bin in ipairs(bins) do bin.value, bin.down, bin.up = bin.is_masked and NAN or i, 0, 0 end
  local places = points.histogram(tables.append({}, bins), captions)
  local spec = tables.merged(captions, { profile = family == "PROFILE" or nil,
    categories = places:categories(), edges = not places:categories() and places:edges() or nil })
  local found, columns, known, has_gaps = histogram.new(spec), {}, places:values(true), false
  for _, name in ipairs(names) do columns[name] = {} end
  for cell, place in ipairs(known) do
    local is_flow = cell == 1 or cell == #known
    local row = is_flow and flows[cell == 1 and 1 or 2] or place == place and bins[place].row
    local numbers = row and numbers_of(block, row, 1, #names, true) or {}
    has_gaps = has_gaps or not (row or is_flow)
    for i, name in ipairs(names) do
      tables.append(columns[name],
        family == "PROFILE" and { 0, numbers[i] or 0, 0 } or { numbers[i] or 0 })
    end
  end
  for name, column in pairs(columns) do found.sums:set(name, column) end
  if not has_gaps or family == "PROFILE" then return found end
  return (found:normalise "width" * (places / places)):with(captions)
end

---@param blocks table<string, perigee.Block|false>
---@param name? string a path, or its end
---@return perigee.Block
local function chosen(blocks, name)
  local paths, found, raw, endings = tables.keys(blocks), {}, {}, {}
  for _, path in ipairs(paths) do
    local matches = not name or path == name or path:sub(-#name - 1) == "/" .. name
    table.insert(path:find "^/RAW/" and raw or found, matches and path or nil)
    endings[name and name:find "/" and path:sub(-200) or system.basename(path:sub(-200))] = true
  end
  found = blocks[name or false] ~= nil and { name } or found[1] and found or raw
  if not found[1] then check.fail("%s", check.unknown("object", name, endings)) end
  if found[2] then
    check.fail("name one of its objects%s: %s%s", name and " in full" or "",
      table.concat(found, ", ", 1, math.min(#found, 5)), found[6] and ", ..." or "")
  end
  return blocks[found[1]] or check.fail("it has two objects at '%s'", found[1])
end

---@param block perigee.Block
---@return perigee.Histogram
local function histogram_of(block)
  local function note(key)
    local words = block.notes[key] or ""
    words = words:match '^"(.*)"$' and words:sub(2, -2):gsub("\\([\\\"])", "%1") or words
    return words ~= "" and words or nil
  end
  local captions = { title = block.path:match "^/REF/([^/]+)/", label = note "XLabel",
    value_label = note "YLabel" }
  local family, axis = block.kind:match "^BINNED(%u+)<([DIS])>$"
  family, axis = family or block.kind:match "^(%u+)1D$", axis or "D"
  if block.kind == "SCATTER2D" then return points.histogram(scatter(block), captions) end
  if family == "ESTIMATE" then return points.histogram(estimates(block, axis), captions) end
  if SUMS[family] then return filled(block, family, axis, captions) end
  check.fail("its type is %s; a reference has one axis, as a Scatter2D, Histo1D, "
    .. "Profile1D or Estimate1D has", block.kind:sub(1, 40))
end

---@param text string
---@param blocks table from yoda.index
---@param name? string
---@return perigee.Histogram
function yoda.read(text, blocks, name)
  local block = chosen(blocks, name)
  local function read() return histogram_of(parsed(text, block)) end
  return check.within(block.path:sub(1, 200), read)
end

return yoda
