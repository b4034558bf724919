-- Figures in which colour is the value: maps of 2D histograms, and labelled matrices.
local axis = require "perigee.plot.axis"
local canvas = require "perigee.plot.canvas"
local text = require "perigee.base.text"

local colours = {}

-- From light to dark, so that an empty cell, which is white, continues the scale.
local STOPS =
  { { 237, 248, 200 }, { 150, 214, 185 }, { 50, 166, 194 }, { 34, 94, 168 }, { 12, 32, 96 } }
local LEVELS = 32

local SHADES = {}
for level = 1, LEVELS do
  local place = (level - 0.5) / LEVELS * (#STOPS - 1)
  local low, high, part = STOPS[place // 1 + 1], STOPS[place // 1 + 2], place % 1
  local function mix(i) return math.floor(low[i] + part * (high[i] - low[i])) end
  SHADES[level] = ("#%02x%02x%02x"):format(mix(1), mix(2), mix(3))
end

---@param values number[][]
---@param spec table
---@return perigee.Axis, fun(value: number): integer
local function scale_of(values, spec)
  local extent = axis.extent()
  for _, row in ipairs(values) do axis.include(extent, row) end
  local scale = axis.new(spec, extent, 0, 5)
  return scale, function(value)
    return math.max(1, math.min(LEVELS, math.ceil(scale.share(value) * LEVELS)))
  end
end

---@param page table
---@param box perigee.Box
---@param scale perigee.Axis
---@param name string?
local function colour_bar(page, box, scale, name)
  local left, step = box.left + box.width + 10, box.height / LEVELS
  for level, shade in ipairs(SHADES) do
    page:add('<rect x="%d" y="%.1f" width="12" height="%.1f" fill="%s"/>', left,
      box.top + box.height - level * step, step + (level > 1 and 0.5 or 0), shade)
  end
  for _, tick in ipairs(scale.ticks) do
    local y = box.top + (1 - scale.share(tick.value)) * box.height
    if tick.label then page:text(tick.label, left + 16, y + 4, { size = 12 }) end
  end
  page:text(name or "", canvas.WIDTH - 6, box.top, { anchor = "end", turn = -90 })
end

---Fills the box with `figure.map`, whose values go by x and then by y.
---@param page table
---@param figure perigee.Figure
---@param box perigee.Box
---@return number how much more room the labels take below than a line of numbers
function colours.map(page, figure, box)
  local map, sides = figure.map, {}
  for _, side in ipairs { "x", "y" } do
    local extent = axis.extent()
    axis.include(extent, map[side])
    sides[side] = axis.new(figure[side], extent, 0, 5)
  end
  local scale, level_of = scale_of(map.values, figure.z)
  page:area(box, sides.x, sides.y, function(across, up)
    local cells, heights = {}, {}
    for j, edge in ipairs(map.y) do heights[j] = up(edge) end
    for i, column in ipairs(map.values) do
      local left, right = across(map.x[i]), across(map.x[i + 1])
      for j, value in ipairs(column) do
        if value > 0 or value < 0 and not figure.z.log then
          local level = level_of(value)
          cells[level] = cells[level] or {}
          table.insert(cells[level], ("M%d %dH%dV%dH%dz"):format(left, heights[j], right,
            heights[j + 1], left))
        end
      end
    end
    for level, shade in ipairs(SHADES) do
      if cells[level] then
        page:add('<path d="%s" fill="%s" shape-rendering="crispEdges"/>',
          table.concat(cells[level]), shade)
      end
    end
  end)
  colour_bar(page, box, scale, figure.z.label)
  return page:frame(box, sides.x, sides.y)
end

---@param labels string[]
---@return number
local function widest(labels)
  return math.min(canvas.widest(labels), 170)
end

---Draws `figure.matrix` from `top` down, with each value written in its cell.
---@param page table
---@param figure perigee.Figure
---@param top number
---@return number bottom
function colours.matrix(page, figure, top)
  local matrix = figure.matrix
  local left = widest(matrix.rows) + (figure.y.label and 40 or 18)
  local width = (canvas.WIDTH - 14 - left) / math.max(1, #matrix.columns)
  local height = math.max(20, math.min(36, 300 / math.max(1, #matrix.rows)))
  local _, level_of = scale_of(matrix.values, figure.z)
  for i, name in ipairs(matrix.rows) do
    local y = top + (i - 1) * height
    page:text(name, left - 7, y + height / 2 + 4, { anchor = "end", size = 12 })
    for j, value in ipairs(matrix.values[i]) do
      local level, x = value == value and level_of(value), left + (j - 1) * width
      page:add('<rect x="%.1f" y="%.1f" width="%.1f" height="%.1f" fill="%s" stroke="#fff"/>', x, y,
        width, height, SHADES[level] or "#f1f3f5")
      if level then
        page:text(text.number(value, width < 44 and 2 or 3), x + width / 2, y + height / 2 + 4,
          { anchor = "middle", size = width < 34 and 9 or 11,
          colour = level > LEVELS / 2 and "#fff" or nil })
      end
    end
  end
  local bottom, slanted = top + #matrix.rows * height, widest(matrix.columns) > width - 4
  for j, name in ipairs(matrix.columns) do
    page:text(name, left + (j - 0.5) * width + (slanted and 4 or 0), bottom + 15,
      { anchor = slanted and "end" or "middle", turn = slanted and -45 or nil, size = 12 })
  end
  page:text(figure.y.label or "", 18, top, { anchor = "end", turn = -90, size = 14 })
  return bottom + (slanted and 0.72 * widest(matrix.columns) or 0)
end

return colours
