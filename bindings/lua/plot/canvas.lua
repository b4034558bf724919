-- SVG under construction: text, frames with ticks, and an area that clips what is drawn in it.
local label = require "perigee.base.label"

local canvas = { INK = "#1c2530", FAINT = "#667280", WIDTH = 560 }

local Canvas = {}
Canvas.__index = Canvas

---@return table
function canvas.new()
  return setmetatable({}, Canvas)
end

---@param format string
function Canvas:add(format, ...)
  self[#self + 1] = format:format(...)
end

---@param words any a label
---@param x number
---@param y number
---@param style { size?: number, anchor?: string, turn?: number, colour?: string, bold?: boolean }
function Canvas:text(words, x, y, style)
  if words == "" then return end
  local size = style.size or 13
  self:add('<text x="%d" y="%d"%s%s%s%s%s>%s</text>', (x + 0.5) // 1, (y + 0.5) // 1,
    size ~= 13 and ' font-size="' .. size .. '"' or "",
    style.anchor and (' text-anchor="%s"'):format(style.anchor) or "",
    style.turn and (' transform="rotate(%d %.1f %.1f)"'):format(style.turn, x, y) or "",
    style.colour and (' fill="%s"'):format(style.colour) or "",
    style.bold and ' font-weight="600"' or "", label.svg(words, size))
end

---@class perigee.Box
---@field left number
---@field top number
---@field width integer
---@field height integer

---Draws within a box, in whole tenths of a pixel, which are quick to write. `draw` gets the
---functions that place an x and a y value.
---@param box perigee.Box
---@param x perigee.Axis
---@param y perigee.Axis
---@param draw fun(across: function, up: function)
function Canvas:area(box, x, y, draw)
  local width, height = 10 * box.width, 10 * box.height
  self:add('<svg x="%g" y="%g" width="%d" height="%d" viewBox="0 0 %d %d" fill="none">', box.left,
    box.top, box.width, box.height, width, height)
  draw(x.placer(0, width), y.placer(height, -height))
  self:add "</svg>"
end

local UNDER, BESIDE = { anchor = "middle" }, { anchor = "end" }

local NAME_SIZE, LONGEST_NAME = 12, 230

---@param names string[]
---@return number how wide the widest is set
function canvas.widest(names)
  local width = 0
  for _, name in ipairs(names) do width = math.max(width, label.width(name, NAME_SIZE)) end
  return math.min(width, LONGEST_NAME)
end

---@param name string
---@param size number
---@return number the size at which it is no wider than canvas.widest allows
local function fitting(name, size)
  return math.min(size, math.floor(10 * size * LONGEST_NAME / (label.width(name, size) + 1)) / 10)
end

---Writes an axis's names under a box: level if they fit, else upright, and thinned if need be.
---@param box perigee.Box
---@param x perigee.Axis
---@return number how much more room they take than a line of numbers
function Canvas:names_under(box, x)
  local room, widest = box.width / #x.names, canvas.widest(x.names)
  local upright, size = widest > room - 3, math.max(9, math.min(NAME_SIZE, room // 1))
  for i = 1, #x.names, math.ceil(9 / room) do
    local at = box.left + box.width * x.share(i - 0.5)
    local down = box.top + box.height + (upright and 6 or 17)
    self:text(x.names[i], at + (upright and size / 3 or 0), down,
      { anchor = upright and "end" or "middle", turn = upright and -90 or nil,
        size = fitting(x.names[i], size) })
  end
  return upright and math.max(0, widest * size / NAME_SIZE - 12) or 0
end

---The border with its ticks, and their labels; with `bare`, none along the bottom.
---@param box perigee.Box
---@param x perigee.Axis
---@param y perigee.Axis
---@param bare? boolean
---@return number how much more room the labels take below than a line of numbers
function Canvas:frame(box, x, y, bare)
  local width, height, marks = 10 * box.width, 10 * box.height, {}
  local across, up = x.placer(0, width), y.placer(height, -height)
  local function pair(direction, size, length)
    return (direction == "v" and " 0v%dm0 %dv%d" or "h%dm%d 0h%d"):format(size, length - 2 * size,
      size)
  end
  local long, short = pair("v", 70, height), pair("v", 30, height)
  for _, tick in ipairs(x.ticks) do
    local at = across(tick.value)
    marks[#marks + 1] = "M" .. at .. (tick.label and long or short)
    if tick.label and not bare then
      self:text(tick.label, box.left + at / 10, box.top + box.height + 17, UNDER)
    end
  end
  long, short = pair("h", 70, width), pair("h", 30, width)
  for _, tick in ipairs(y.ticks) do
    local at = up(tick.value)
    marks[#marks + 1] = "M0 " .. at .. (tick.label and long or short)
    if tick.label then self:text(tick.label, box.left - 6, box.top + at / 10 + 4, BESIDE) end
  end
  self:add('<path transform="matrix(.1 0 0 .1 %d %d)" d="M0 0H%dV%dH0z%s" fill="none" stroke="%s" '
    .. 'stroke-width="10"/>', box.left, box.top, width, height, table.concat(marks), canvas.INK)
  for i = 1, y.names and #y.names or 0, math.ceil(11 * #(y.names or {}) / box.height + 1e-9) do
    self:text(y.names[i], box.left - 6, box.top + up(i - 0.5) / 10 + 4,
      { anchor = "end", size = fitting(y.names[i], NAME_SIZE) })
  end
  return x.names and x.names[1] and not bare and self:names_under(box, x) or 0
end

---@param height number
---@param title any
---@return string
function Canvas:svg(height, title)
  return ('<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %d %d" '
    .. 'role="img" aria-label="%s" font-family="Helvetica, Arial, DejaVu Sans, sans-serif" '
    .. 'font-size="13" fill="%s"><rect width="100%%" height="100%%" fill="#fff"/>%s</svg>'):format(
    canvas.WIDTH, height, canvas.WIDTH, height, label.escape(label.plain(title)), canvas.INK,
    table.concat(self))
end

return canvas
