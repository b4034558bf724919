-- SVG under construction: text, frames with ticks, and an area that clips what is drawn in it.
local label = require "perigee.plot.label"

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
  local size = style.size or 13
  self:add('<text x="%.1f" y="%.1f" font-size="%g"%s%s%s%s>%s</text>', x, y, size,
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
  local width, height, floor = 10 * box.width, 10 * box.height, math.floor
  local x_share, y_share = x.share, y.share
  self:add('<svg x="%g" y="%g" width="%d" height="%d" viewBox="0 0 %d %d" fill="none">', box.left,
    box.top, box.width, box.height, width, height)
  draw(function(value) return floor(x_share(value) * width + 0.5) end,
    function(value) return floor((1 - y_share(value)) * height + 0.5) end)
  self:add "</svg>"
end

local UNDER, BESIDE = { anchor = "middle" }, { anchor = "end" }

---The border with its ticks, and their labels; with `bare`, none along the bottom.
---@param box perigee.Box
---@param x perigee.Axis
---@param y perigee.Axis
---@param bare? boolean
function Canvas:frame(box, x, y, bare)
  local right, bottom, marks = box.left + box.width, box.top + box.height, {}
  for _, tick in ipairs(x.ticks) do
    local at, size = box.left + x.share(tick.value) * box.width, tick.label and 7 or 3
    marks[#marks + 1] = ("M%.1f %dv%dm0 %dv%d"):format(at, box.top, size, box.height - 2 * size, size)
    if tick.label and not bare then self:text(tick.label, at, bottom + 17, UNDER) end
  end
  for _, tick in ipairs(y.ticks) do
    local at, size = bottom - y.share(tick.value) * box.height, tick.label and 7 or 3
    marks[#marks + 1] = ("M%d %.1fh%dm%d 0h%d"):format(box.left, at, size, box.width - 2 * size, size)
    if tick.label then self:text(tick.label, box.left - 6, at + 4.5, BESIDE) end
  end
  self:add('<path d="M%d %dH%dV%dH%dz%s" fill="none" stroke="%s"/>', box.left, box.top, right,
    bottom, box.left, table.concat(marks), canvas.INK)
end

---@param height number
---@param title any
---@return string
function Canvas:svg(height, title)
  return ('<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %d %d" '
    .. 'role="img" aria-label="%s" font-family="Helvetica, Arial, DejaVu Sans, sans-serif" '
    .. 'fill="%s"><rect width="100%%" height="100%%" fill="#fff"/>%s</svg>'):format(canvas.WIDTH,
    height, canvas.WIDTH, height, label.escape(label.join(label.runs(title), "text")), canvas.INK,
    table.concat(self))
end

return canvas
