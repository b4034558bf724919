-- CSV with a row for each bin, flow bins included.
local items = require "perigee.export.items"
local json = require "perigee.base.json"
local lines = require "perigee.base.lines"

local csv = {}

local number = json.format_number

local HEADER = "analysis,sample,histogram,variation,cut,"
  .. "x_low,x_high,y_low,y_high,value,error,entries"

---A spreadsheet would run text that starts like a formula, unless an apostrophe goes before it.
---@param words string?
---@return string
function csv.cell(words)
  words = (words or ""):gsub("^[=+@\t\r-]", "'%0")
  return words:find '[",;\n\r]' and '"' .. words:gsub('"', '""') .. '"' or words
end

---@param axis table?
---@param index integer
---@return string
local function bounds(axis, index)
  if not axis then return "," end
  local low, high = items.bounds(axis, index)
  return number(low) .. "," .. number(high)
end

---@param selection perigee.Selection
---@return string
local function write(selection)
  local out, cell = lines.new(), csv.cell
  out:add(HEADER)
  for _, item in ipairs(items.of(selection)) do
    local names, sums = item.axes[1].names, item.sums
    local start = ("%s,%s,%s,%s"):format(cell(item.run.name), cell(item.part.name), cell(item.name),
      cell(item.variation))
    for at, i, j in items.bins(item) do
      if not names or names[i - 1] then
        out:add("%s,%s,%s,%s,%s,%s,%s", start, cell(names and names[i - 1]),
          bounds(item.axes[1], i), bounds(item.axes[2], j),
          number(sums.values[at]), number(math.sqrt(sums.variances[at])), number(sums.entries[at]))
      end
    end
  end
  return out:text()
end

csv.formats = { csv = { ending = ".csv", write = write } }

return csv
