-- YODA text, of the first generation (blocks marked V2) and of the second (V3).
local items = require "perigee.export.items"
local json = require "perigee.base.json"
local lines = require "perigee.base.lines"
local tex = require "perigee.export.tex"

local concat, number = table.concat, json.format_number

local COLUMNS = {
  { "values", "variances", "sum_wx", "sum_wx2", "entries" },
  { "values", "variances", "sum_wx", "sum_wx2", "sum_wy", "sum_wy2", "sum_wxy", "entries" },
}

---@param item perigee.Item
---@param value_of fun(sums: number[]): number
---@return string
local function row(item, value_of)
  local cells = {}
  for i, key in ipairs(COLUMNS[#item.axes]) do cells[i] = number(value_of(item.sums[key])) end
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
  local legend = "sumw\tsumw2\tsumwx\tsumwx2\t" .. (y and "sumwy\tsumwy2\tsumwxy\t" or "")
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
local function second_body(out, item)
  for a, axis in ipairs(item.axes) do
    local edges = {}
    for i, edge in ipairs(axis.edges) do edges[i] = number(edge) end
    out:add("Edges(A%d): [%s]", a, concat(edges, ", "))
  end
  out:add("# sumW\tsumW2\tsumW(A1)\tsumW2(A1)\t%snumEntries",
    item.axes[2] and "sumW(A2)\tsumW2(A2)\tsumW(A1,A2)\t" or "")
  for at in items.bins(item) do out:add(bin(item, at)) end
end

---Annotations are YAML. YODA ends a block at any line that holds "END ".
---@param out perigee.Lines
---@param item perigee.Item
local function annotate(out, item)
  local function add(key, words)
    local plain = words:find "^%a[%w _.=()/+-]*$" and not words:find " $" and not words:find "END "
    out:add("%s: %s", key, plain and words or items.quoted(words):gsub("END ", "END\\u0020"))
  end
  out:add("Type: Histo%dD\nScaledBy: %s", #item.axes, number(item.part.scale))
  add("Title", tex(item.title))
  for a, axis in ipairs(item.axes) do add(a == 1 and "XLabel" or "YLabel", tex(axis.label)) end
  for i, name in ipairs(item.axes[1].names or {}) do add("Cut" .. i, name) end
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
---@param body fun(out: perigee.Lines, item: perigee.Item)
---@return fun(selection: perigee.Selection): string
local function writer(version, body)
  return function(selection)
    local out, distinct = lines.new(), items.distinct()
    for _, item in ipairs(items.of(selection)) do
      local block, path = ("YODA_HISTO%dD_%s"):format(#item.axes, version), path_of(item, distinct)
      out:add("BEGIN %s %s\nPath: %s", block, path, path)
      annotate(out, item)
      out:add "---"
      body(out, item)
      out:add("END %s\n", block)
    end
    return out:text()
  end
end

return { formats = { yoda = { ending = ".yoda", write = writer("V3", second_body) },
  yoda1 = { ending = ".v1.yoda", write = writer("V2", first_body) } } }
