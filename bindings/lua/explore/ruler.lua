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
    for cell = math.floor(from + 0.5) + 1,
      to > from and value == value and math.max(to + 0.5, from + 1.5) or 0 do
      cells[cell] = math.max(cells[cell] or value, value)
    end
  end
  return cells
end

---@param name string
---@param room integer
---@return string
function ruler.shortened(name, room)
  name = text.label(name)
  if text.width(name) <= room then return name end
  return name:sub(1, (utf8.len(name) and utf8.offset(name, math.max(room, 1)) or room) - 1) .. "…"
end

---The axis drawn across the page: its line, its numbers and its label.
---@param margin integer
---@param label string
---@param names? string[] of categories, which lie at 1, 2 and so on
---@return string
function Ruler:drawn(margin, label, names)
  local CELLS_A_TICK = 10
  local step = ruler.round_up((self.high - self.low) * CELLS_A_TICK / self.cells)
  if step == 2.5 then step = 2 end -- counts look odd in halves
  if names then step = math.ceil(3 * #names / self.cells) end
  local line, numbers = {}, ""
  for cell = 0, self.cells do line[cell] = "─" end
  for tick = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) do
    local cell, number = math.floor(self:position(tick * step) + 1e-9), text.number(tick * step)
    if names then number = ruler.shortened(names[tick * step], step * self.cells // #names - 1) end
    local gap = math.max(1, margin + 1 + cell - text.width(number) // 2 - text.width(numbers))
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

---The same for values that may be negative, or far from zero.
---@param least number
---@param most number
---@param rows integer which 4 divides
---@return perigee.Height
function ruler.between(least, most, rows)
  local size = math.max(most - least, math.abs(most) / 10)
  local step = ruler.round_up((size > 0 and size or 1) / 3)
  local bottom, labels = (math.ceil(least / step) - 1) * step, {}
  for i = 1, 4 do labels[i * rows // 4] = math.floor(bottom / step + 0.5 + i) * step + 0.0 end
  return { labels = labels, of = function(value) return (value - bottom) / (4 * step) * rows end }
end

---@param least number above zero
---@param most number
---@param rows integer which 3 and 4 divide
---@return perigee.Height
function ruler.logarithmic(least, most, rows)
  local bottom = math.ceil(math.log(least, 10)) - 1
  local decades, labels = math.ceil(math.log(most, 10)) - bottom, {}
  while decades > 4 and decades % 3 ~= 0 and decades % 4 ~= 0 do decades = decades + 1 end
  for i = 1, decades do
    if i * rows % decades == 0 then labels[i * rows // decades] = 10 ^ (bottom + i) end
  end
  local function of(value)
    return value > 0 and (math.log(value, 10) - bottom) / decades * rows or 0
  end
  return { labels = labels, of = of }
end

return ruler
