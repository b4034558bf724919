-- YODA text, of the first generation (blocks marked V2) and of the second (V3).
local items = require "perigee.export.items"
local json = require "perigee.base.json"
local lines = require "perigee.base.lines"
local tables = require "perigee.base.tables"
local tex = require "perigee.export.tex"

local concat, number = table.concat, json.format_number

local COLUMNS = {
  { "values", "variances", "sum_wx", "sum_wx2", "entries" },
  { "values", "variances", "sum_wx", "sum_wx2", "sum_wy", "sum_wy2", "sum_wxy", "entries" },
  first_profile = { "values", "variances", "sum_wx", "sum_wx2", "sum_wy", "sum_wy2", "entries" },
}

---@param item perigee.Item with the `columns` to write
---@param value_of fun(sums: number[]): number
---@return string
local function row(item, value_of)
  local cells = {}
  for i, key in ipairs(item.columns) do cells[i] = number(value_of(item.sums[key])) end
  return concat(cells, "\t")
end

---@param item perigee.Item
---@param at integer
---@return string
local function bin(item, at)
  return row(item, function(sums) return sums[at] end)
end

---@param sums number[]
---@return number
local function total(sums)
  local sum = 0
  for _, value in ipairs(sums) do sum = sum + value end
  return sum
end

---@param axis table
---@param index integer
---@return string
local function bounds(axis, index)
  return number(axis.edges[index - 1]) .. "\t" .. number(axis.edges[index])
end

---@param out perigee.Lines
---@param item perigee.Item
local function first_body(out, item)
  local x, y = item.axes[1], item.axes[2]
  local is_profile = item.kind == "profile"
  local legend = "sumw\tsumw2\tsumwx\tsumwx2\t"
    .. (y and "sumwy\tsumwy2\tsumwxy\t" or is_profile and "sumwy\tsumwy2\t" or "")
  item.columns = COLUMNS[is_profile and "first_profile" or #item.axes]
  out:add("# ID\tID\t%snumEntries", legend)
  out:add("Total\tTotal\t%s", row(item, total))
  if not y then
    out:add("Underflow\tUnderflow\t%s", bin(item, 1))
    out:add("Overflow\tOverflow\t%s", bin(item, #x.edges + 1))
  end
  out:add("# xlow\txhigh\t%s%snumEntries", y and "ylow\tyhigh\t" or "", legend)
  for i = 2, #x.edges do
    if not y then out:add("%s\t%s", bounds(x, i), bin(item, i)) end
    for j = 2, y and #y.edges or 0 do
      out:add("%s\t%s\t%s", bounds(x, i), bounds(y, j), bin(item, i + (j - 1) * (#x.edges + 1)))
    end
  end
end

---@param out perigee.Lines
---@param item perigee.Item
local function scatter_body(out, item)
  out:add("# xval\txerr-\txerr+\tyval\tyerr-\tyerr+%s",
    item.axes[2] and "\tzval\tzerr-\tzerr+" or "")
  for at, i, j in items.bins(item) do
    local value, down, up = items.value(item, at)
    if value == value and not items.is_flow(item, i, j) then
      local cells = {}
      for a, axis in ipairs(item.axes) do
        local low, high = items.bounds(axis, a == 1 and i or j)
        local half = number(high / 2 - low / 2)
        cells[a] = ("%s\t%s\t%s"):format(number(low / 2 + high / 2), half, half)
      end
      out:add("%s\t%s\t%s\t%s", concat(cells, "\t"), number(value), number(down), number(up))
    end
  end
end

---@param item perigee.Item
---@param a integer
---@return string[]? the labels of an axis of categories. A cutflow's bins are numbered
local function categories(item, a)
  return not item.is_cutflow and item.axes[a] and item.axes[a].names or nil
end

---Writes the axes. One of categories has a single flow bin, which comes first.
---@param out perigee.Lines
---@param item perigee.Item
---@return integer[] the places of the bins to write
local function add_edges(out, item)
  local places = {}
  for a, axis in ipairs(item.axes) do
    local edges = {}
    for i, edge in ipairs(categories(item, a) or axis.edges) do
      edges[i] = type(edge) == "number" and number(edge)
        or '"' .. edge:gsub('[\\"]', "\\%0"):gsub("END ", "END_") .. '"'
    end
    out:add("Edges(A%d): [%s]", a, concat(edges, ", "))
  end
  for at, i, j in items.bins(item) do
    local x, y = categories(item, 1), categories(item, 2)
    places[#places + 1] = not (x and i > #x + 1 or y and j > #y + 1) and at or nil
  end
  return places
end

---@param out perigee.Lines
---@param item perigee.Item
local function second_body(out, item)
  local places, has_y = add_edges(out, item), item.axes[2] or item.kind == "profile"
  item.columns = COLUMNS[has_y and 2 or 1]
  out:add("# sumW\tsumW2\tsumW(A1)\tsumW2(A1)\t%snumEntries",
    has_y and "sumW(A2)\tsumW2(A2)\tsumW(A1,A2)\t" or "")
  for _, at in ipairs(places) do out:add(bin(item, at)) end
end

---@param out perigee.Lines
---@param item perigee.Item
local function estimate_body(out, item)
  local places = add_edges(out, item)
  out:add 'ErrorLabels: ["stats"]\n# value\terrDn(1)\terrUp(1)'
  for _, at in ipairs(places) do
    local value, down, up = items.value(item, at)
    out:add("%s\t%s", number(value),
      down + up >= 0 and number(-down) .. "\t" .. number(up) or "---\t---")
  end
end

-- Each generation gives the name of an item's type, and what writes its body.
local function first_form(item)
  if item.kind == "profile" then return "Profile1D", first_body end
  if item.shown then return ("Scatter%dD"):format(#item.axes + 1), scatter_body end
  return ("Histo%dD"):format(#item.axes), first_body
end

local function second_form(item)
  local family = item.kind == "profile" and "Profile" or item.shown and "Estimate" or "Histo"
  local body, letters = family == "Estimate" and estimate_body or second_body, {}
  for a in ipairs(item.axes) do letters[a] = categories(item, a) and "s" or "d" end
  if not tables.find(letters, "s") then return family .. #letters .. "D", body end
  return ("Binned%s<%s>"):format(family, concat(letters, ",")), body
end

---Annotations are YAML. YODA ends a block at any line that holds "END ".
---@param out perigee.Lines
---@param item perigee.Item
---@param name string of its type
local function annotate(out, item, name)
  local function add(key, words)
    local plain = words:find "^%a[%w _.=()/+-]*$" and not words:find " $" and not words:find "END "
    out:add("%s: %s", key, plain and words or items.quoted(words):gsub("END ", "END\\u0020"))
  end
  out:add("Type: %s", name)
  if not item.is_finished then out:add("ScaledBy: %s", number(item.part.scale)) end
  add("Title", tex(item.title))
  for a, axis in ipairs(item.axes) do add(a == 1 and "XLabel" or "YLabel", tex(axis.label)) end
  if item.value_label then add(item.axes[2] and "ZLabel" or "YLabel", tex(item.value_label)) end
  for a, axis in ipairs(item.axes) do
    local key = item.is_cutflow and "Cut" or a == 1 and "XCategory" or "YCategory"
    for i, words in ipairs(not name:find "<" and axis.names or {}) do add(key .. i, words) end
  end
  if item.variation then add("Variation", item.variation) end
end

---@param item perigee.Item
---@param distinct fun(name: string): string
---@return string
local function path_of(item, distinct)
  local function safe(name) return (name:gsub("[^%w_/.=@()+-]", "_")) end
  if not item.variation then return distinct("/" .. safe(item.path)) end
  return distinct(("/%s[%s"):format(safe(item.path), safe(item.variation))) .. "]"
end

---@param version string
---@param form_of fun(item: perigee.Item): string, function
---@return fun(selection: perigee.Selection): string
local function writer(version, form_of)
  return function(selection)
    local out, distinct = lines.new(), items.distinct()
    for _, item in ipairs(items.of(selection)) do
      local name, body = form_of(item)
      local block, path = ("YODA_%s_%s"):format(name:upper(), version), path_of(item, distinct)
      out:add("BEGIN %s %s\nPath: %s", block, path, path)
      annotate(out, item, name)
      out:add "---"
      body(out, item)
      out:add("END %s\n", block)
    end
    return out:text()
  end
end

return { formats = { yoda = { ending = ".yoda", write = writer("V3", second_form) },
  yoda1 = { ending = ".v1.yoda", write = writer("V2", first_form) } } }
