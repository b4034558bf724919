-- YODA text, of the first generation (blocks marked V2) and of the second (V3).
local items = require "perigee.export.items"
local json = require "perigee.json"
local label = require "perigee.plot.label"

local yoda = {}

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

---@param item perigee.Item
---@param lines string[]
local function first_body(item, lines)
  local x, y = item.axes[1], item.axes[2]
  local legend = y and "sumw\tsumw2\tsumwx\tsumwx2\tsumwy\tsumwy2\tsumwxy\tnumEntries"
    or "sumw\tsumw2\tsumwx\tsumwx2\tnumEntries"
  lines[#lines + 1] = "# ID\tID\t" .. legend .. "\nTotal\tTotal\t" .. row(item, total)
  if not y then
    lines[#lines + 1] = "Underflow\tUnderflow\t" .. bin(item, 1)
    lines[#lines + 1] = "Overflow\tOverflow\t" .. bin(item, #x.edges + 1)
  end
  lines[#lines + 1] = (y and "# xlow\txhigh\tylow\tyhigh\t" or "# xlow\txhigh\t") .. legend
  for i = 2, #x.edges do
    local across = number(x.edges[i - 1]) .. "\t" .. number(x.edges[i]) .. "\t"
    if not y then lines[#lines + 1] = across .. bin(item, i) end
    for j = 2, y and #y.edges or 0 do
      lines[#lines + 1] =
        ("%s%s\t%s\t%s"):format(across, number(y.edges[j - 1]), number(y.edges[j]),
        bin(item, i + (j - 1) * (#x.edges + 1)))
    end
  end
end

---@param item perigee.Item
---@param lines string[]
local function second_body(item, lines)
  for a, axis in ipairs(item.axes) do
    local edges = {}
    for i, edge in ipairs(axis.edges) do edges[i] = number(edge) end
    lines[#lines + 1] = ("Edges(A%d): [%s]"):format(a, concat(edges, ", "))
  end
  lines[#lines + 1] = "# sumW\tsumW2\tsumW(A1)\tsumW2(A1)\t"
    .. (item.axes[2] and "sumW(A2)\tsumW2(A2)\tsumW(A1,A2)\t" or "") .. "numEntries"
  for at in items.bins(item) do lines[#lines + 1] = bin(item, at) end
end

---Annotations are YAML. YODA ends a block at any line that holds "END ".
---@param key string
---@param words string
---@return string
local function annotation(key, words)
  local plain = words:find "^%a[%w _.=()/+-]*$" and not words:find " $" and not words:find "END "
  return key .. ": " .. (plain and words or items.quoted(words):gsub("END ", "END\\u0020"))
end

---@param name string
---@return string
local function path_part(name)
  return (name:gsub("[^%w_/.=@()+-]", "_"))
end

---@param version string
---@param body fun(item: perigee.Item, lines: string[])
---@return fun(selection: perigee.Selection): string
local function writer(version, body)
  return function(selection)
    local lines, distinct = {}, items.distinct()
    for _, item in ipairs(items.of(selection)) do
      local block = ("YODA_HISTO%dD_%s"):format(#item.axes, version)
      local path = distinct("/" .. path_part(item.path)
        .. (item.variation and "[" .. path_part(item.variation) or ""))
        .. (item.variation and "]" or "")
      lines[#lines + 1] =
        ("BEGIN %s %s\nPath: %s\nType: Histo%dD\nScaledBy: %s"):format(block, path,
        path, #item.axes, number(item.part.scale))
      lines[#lines + 1] = annotation("Title", label.tex(item.title))
      for a, axis in ipairs(item.axes) do
        lines[#lines + 1] = annotation(a == 1 and "XLabel" or "YLabel", label.tex(axis.label))
      end
      for i, name in ipairs(item.axes[1].names or {}) do
        lines[#lines + 1] = annotation("Cut" .. i, name)
      end
      lines[#lines + 1] = item.variation and annotation("Variation", item.variation)
      lines[#lines + 1] = "---"
      body(item, lines)
      lines[#lines + 1] = "END " .. block .. "\n"
    end
    return concat(lines, "\n")
  end
end

yoda.first = writer("V2", first_body)
yoda.second = writer("V3", second_body)

return yoda
