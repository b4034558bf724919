-- pg.plot: figures, which are plain data, drawn as SVG.
local axis = require "perigee.plot.axis"
local canvas = require "perigee.plot.canvas"
local check = require "perigee.base.check"
local checked = require "perigee.plot.figure"
local colours = require "perigee.plot.colours"
local label = require "perigee.base.label"
local series = require "perigee.plot.series"
local text = require "perigee.base.text"

local plot = {}

local LEFT, RIGHT, HEIGHT, HEIGHT_BELOW, COLOUR_BAR = 70, 18, 290, 86, 74
local NAME_HEIGHT, TALLEST = 18, 4000

---Each series' colour. One without a label goes with the one before it.
---@param list table[]
---@return string[]
local function colours_of(list)
  local chosen, lines, fills = {}, 0, 0
  for i, one in ipairs(list) do
    if i > 1 and not one.label and not one.colour then
      chosen[i] = chosen[i - 1]
    else
      if one.kind == "bars" then fills = fills + 1 else lines = lines + 1 end
      chosen[i] = series.colour(one, one.kind == "bars" and fills or lines)
    end
  end
  return chosen
end

---The title and the legend lie above the frame, where they hide no data.
---@param page table
---@param figure perigee.Figure
---@return integer top of what follows
local function heading(page, figure)
  local top, right = 12, canvas.WIDTH - RIGHT
  if figure.title or figure.corner then
    local room = right - LEFT - label.width(figure.corner or "", 13)
    local size =
      math.max(9, math.min(15, 15 * room // math.max(1, label.width(figure.title or "", 15))))
    page:text(figure.title or "", LEFT, 22, { size = size, bold = true })
    page:text(figure.corner or "", right, 22, { anchor = "end", colour = canvas.FAINT })
    top = 32
  end
  local x, chosen = right, colours_of(figure.series)
  for i, one in ipairs(figure.series) do
    if one.label then
      local width = 28 + label.width(one.label, 12.5)
      if x + width > right then x, top = LEFT, top + 19 end
      series.key(page, one, chosen[i], x, top - 12)
      page:text(one.label, x + 27, top - 7.5, { size = 12.5 })
      x = x + width + 12
    end
  end
  return top + 2
end

---@param page table
---@param panel { y: table, series: table[], marks?: table[] }
---@param box perigee.Box
---@param x perigee.Axis
---@param bare boolean
---@return number how much more room the labels take below than a line of numbers
local function draw_panel(page, panel, box, x, bare)
  local extent = axis.extent()
  for _, one in ipairs(panel.series) do
    axis.include(extent, one.y)
    axis.include(extent, one.high)
    -- On a log scale, a band or an error that reaches zero would set the range.
    if not (panel.y.log and one.low and #one.x > #one.low) then axis.include(extent, one.low) end
    if one.errors then axis.include(extent, one.y, one.errors, 1) end
    if one.errors then axis.include(extent, one.y, one.errors, -1) end
  end
  for _, mark in ipairs(panel.marks or {}) do axis.include(extent, { mark.y }) end
  local y = axis.new(panel.y, extent, 0.07, box.height < 150 and 3.5 or 6)
  local chosen = colours_of(panel.series)
  page:area(box, x, y, function(across, up)
    local places = {}
    for i, one in ipairs(panel.series) do
      local at = places[one.x] or {}
      for k = #at + 1, #one.x do at[k] = across(one.x[k]) end
      places[one.x] = at
      series.draw(page, one, chosen[i], at, up)
    end
    for _, mark in ipairs(panel.marks or {}) do
      local line = mark.x and across(mark.x) .. " 0v9999" or "0 " .. up(mark.y or 0) .. "h9999"
      page:add('<path d="M%s" stroke="%s" stroke-width="13" stroke-dasharray="50 35"/>', line,
        canvas.INK)
    end
  end)
  for _, mark in ipairs(panel.marks or {}) do
    local along = mark.x and x.share(mark.x) or 1
    if mark.label and along >= 0 and along <= 1 then
      local height = mark.x and 22 or (1 - y.share(mark.y or 0)) * box.height - 6
      local left = box.left + along * box.width + (along > 0.7 and -10 or 6)
      page:text(mark.label, left, box.top + height, { size = 12, anchor = along > 0.7 and "end" })
    end
  end
  return page:frame(box, x, y, bare)
end

---Names along y take room at the left, and a line each.
---@param figure perigee.Figure
---@param top integer
---@param right integer
---@return perigee.Box
local function box_for(figure, top, right)
  local names, left, height = figure.y.names, LEFT, HEIGHT
  if names then
    left = math.max(LEFT, math.ceil(canvas.widest(names)) + (figure.y.label and 36 or 16))
    height = math.min(math.max(NAME_HEIGHT * #names, figure.map and HEIGHT or 72), TALLEST)
  end
  return { left = left, top = top, width = right - left, height = height }
end

---@param page table
---@param figure perigee.Figure
---@param box perigee.Box
---@return number bottom
local function draw_series(page, figure, box)
  local extent, margin = axis.extent(), 0
  for _, one in ipairs(figure.series) do
    axis.include(extent, one.x)
    if one.kind == "points" and #one.x == #one.y then margin = 0.04 end
  end
  local x = axis.new(figure.x, extent, figure.x.log and margin / 4 or margin, 6)
  local more = draw_panel(page, figure, box, x, figure.below ~= nil)
  if figure.below then
    box.top, box.height = box.top + box.height + 12, HEIGHT_BELOW
    more = draw_panel(page, figure.below, box, x, false)
    page:text(figure.below.y.label or "", 18, box.top + box.height / 2,
      { anchor = "middle", turn = -90, size = 12 })
  end
  return box.top + box.height + more
end

---@param figure perigee.Figure
---@return string
local function draw(figure)
  local page = canvas.new()
  local top = heading(page, figure)
  local right, bottom = canvas.WIDTH - RIGHT - (figure.map and COLOUR_BAR or 0)
  if figure.matrix then
    bottom = colours.matrix(page, figure, top)
  else
    local box = box_for(figure, top, right)
    bottom = figure.map and top + box.height + colours.map(page, figure, box)
      or draw_series(page, figure, box)
    page:text(figure.y.label or "", 18, top, { anchor = "end", turn = -90, size = 14 })
  end
  page:text(figure.x.label or "", right, bottom + 39, { anchor = "end", size = 14 })
  bottom = bottom + 50
  for _, line in ipairs(text.wrap(label.clean(figure.note or ""), 92)) do
    page:text(line, 12, bottom + 8, { size = 11, colour = canvas.FAINT })
    bottom = bottom + 15
  end
  return page:svg(math.ceil(bottom), figure.title or figure.x.label or "figure")
end

---@param given perigee.Figure
---@return string
function plot.svg(given)
  return draw(checked(given))
end

---The figure with its values on a linear scale, and on a logarithmic one.
---@param given perigee.Figure
---@return string, string
function plot.both_scales(given)
  local figure = checked(given)
  local scale = (figure.map or figure.matrix) and figure.z or figure.y
  scale.log = false
  local linear = draw(figure)
  scale.log = true
  return linear, draw(figure)
end

---@param histograms table one histogram, or a list of { histogram, label, role, scale }
---@param options? { title?: string, log?: boolean }
---@return perigee.Figure
function plot.histogram(histograms, options)
  if type(histograms) ~= "table" or not (histograms.axes or histograms[1]) then
    check.fail "pg.plot.histogram takes a histogram, or a list of samples with one"
  end
  local entries = histograms.axes and { { histogram = histograms } } or histograms
  return require "perigee.plot.histogram"(entries, options or {})
end

return plot
