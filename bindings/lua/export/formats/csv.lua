-- CSV with a row for each bin, flow bins included.
local items = require "perigee.export.items"
local json = require "perigee.base.json"
local lines = require "perigee.base.lines"

local csv = {}

local number = json.format_number

local HEADER = "analysis,sample,histogram,variation,cut,"
  .. "x_low,x_high,y_low,y_high,value,error,entries"
local MORE = ",kind,x_category,y_category,error_down,error_up" -- only where something needs them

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

---@param item perigee.Item
---@param a integer which axis
---@param index integer
---@return string
local function category(item, a, index)
  local axis = not item.is_cutflow and item.axes[a]
  return csv.cell(axis and axis.names and axis.names[index - 1] or nil)
end

---@param selection perigee.Selection
---@return string
local function write(selection)
  local out, cell, all, has_more = lines.new(), csv.cell, items.of(selection), false
  for _, item in ipairs(all) do
    has_more = has_more or item.shown or category(item, 1, 2) .. category(item, 2, 2) ~= ""
  end
  out:add(HEADER .. (has_more and MORE or ""))
  for _, item in ipairs(all) do
    local start = ("%s,%s,%s,%s"):format(cell(item.run.name), cell(item.part.name), cell(item.name),
      cell(item.variation))
    for at, i, j in items.bins(item) do
      local value, down, up = items.value(item, at)
      if not items.is_flow(item, i, j, not item.shown or value == value) then
        local more = has_more and (",%s,%s,%s,%s,%s"):format(item.kind, category(item, 1, i),
          category(item, 2, j), number(down), number(up))
        local cut = item.is_cutflow and item.axes[1].names[i - 1] or nil
        out:add("%s,%s,%s,%s,%s,%s,%s%s", start, cell(cut), bounds(item.axes[1], i),
          bounds(item.axes[2], j), number(value), number((down + up) / 2),
          number(item.sums.entries[at]), more or "")
      end
    end
  end
  return out:text()
end

csv.formats = { csv = { ending = ".csv", write = write } }

return csv
