-- The axes of a chart in the terminal: how bins and values map to columns and rows.
local text = require "perigee.base.text"

local ruler = {}

---@class perigee.Ruler
---@field low number
---@field high number
---@field cells integer
local Ruler = {}
Ruler.__index = Ruler

---The round number, 1, 2, 2.5 or 5 times a power of ten, that is next above.
---@param size number
---@return number
function ruler.round_up(size)
  local decade = 10.0 ^ math.floor(math.log(size, 10))
  for _, step in ipairs { 1, 2, 2.5, 5 } do
    if step * decade >= size * (1 - 1e-9) then return step * decade end
  end
  return 10 * decade
end

---A ruler over the bins, in at most `room` cells, and in the same number for each bin if it can.
---An open end gets the width of the bin beside it.
---@param edges number[]
---@param room integer
---@return perigee.Ruler
function ruler.over(edges, room)
  local n_bins, low, high = #edges - 1, edges[1], edges[#edges]
  if low == -math.huge then low = n_bins > 2 and 2 * edges[2] - edges[3] or -1 end
  if high == math.huge then
    high = n_bins > 2 and 2 * edges[n_bins] - edges[n_bins - 1] or low + 2
  end
  local cells = n_bins <= room and room // n_bins * n_bins or room
  return setmetatable({ low = low, high = high, cells = cells }, Ruler)
end

---@param x number
---@return number cells from the low end
function Ruler:position(x)
  return (x - self.low) / (self.high - self.low) * self.cells
end

---The value in each cell: of the bin at its middle, or the largest of several.
---@param edges number[]
---@param values number[]
---@return number[]
function Ruler:spread(edges, values)
  local cells = {}
  for bin, value in ipairs(values) do
    local from = math.max(self:position(edges[bin]), 0)
    local to = math.min(self:position(edges[bin + 1]), self.cells)
    for cell = math.floor(from + 0.5) + 1, to > from and math.max(to + 0.5, from + 1.5) or 0 do
      cells[cell] = math.max(cells[cell] or value, value)
    end
  end
  return cells
end

---The axis drawn across the page: its line, its numbers and its label.
---@param margin integer
---@param label string
---@return string
function Ruler:drawn(margin, label)
  local CELLS_A_TICK = 10
  local step = ruler.round_up((self.high - self.low) * CELLS_A_TICK / self.cells)
  if step == 2.5 then step = 2 end -- counts look odd in halves
  local line, numbers = {}, ""
  for cell = 0, self.cells do line[cell] = "─" end
  for tick = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) do
    local cell, number = math.floor(self:position(tick * step) + 1e-9), text.number(tick * step)
    local gap = math.max(1, margin + 1 + cell - #number // 2 - #numbers)
    line[cell], numbers = "┬", numbers .. (" "):rep(gap) .. number
  end
  local indent = math.max(0, margin + 1 + (self.cells - text.width(label)) // 2)
  return table.concat({
    (" "):rep(margin) .. "└" .. table.concat(line, "", 0, self.cells),
    numbers,
    (" "):rep(indent) .. label,
  }, "\n")
end

---@class perigee.Height
---@field of fun(value: number): number in rows
---@field labels table<integer, number> the values at the tops of some rows

---@param most number
---@param rows integer which 3 and 4 divide
---@return perigee.Height
function ruler.linear(most, rows)
  local step = ruler.round_up(most / 4)
  local n_steps, labels = most <= 3 * step and 3 or 4, {}
  for i = 1, n_steps do labels[i * rows // n_steps] = i * step end
  return { labels = labels, of = function(value) return value / (n_steps * step) * rows end }
end

---@param least number above zero
---@param most number
---@param rows integer
---@return perigee.Height
function ruler.logarithmic(least, most, rows)
  local bottom = math.ceil(math.log(least, 10)) - 1
  local decades, labels = math.ceil(math.log(most, 10)) - bottom, {}
  while rows % decades ~= 0 and decades < rows do decades = decades + 1 end
  for i = 1, decades do
    if i * rows % decades == 0 then labels[i * rows // decades] = 10 ^ (bottom + i) end
  end
  local function of(value)
    return value > 0 and (math.log(value, 10) - bottom) / decades * rows or 0
  end
  return { labels = labels, of = of }
end

return ruler
