-- Pieces of HTML. Every word of a user's passes through label.escape or label.html.
local check = require "perigee.base.check"
local json = require "perigee.base.json"
local label = require "perigee.base.label"
local lines = require "perigee.base.lines"
local plot = require "perigee.plot"
local text = require "perigee.base.text"

local page = {}

local concat = table.concat

---@param words any
---@return string
function page.code(words)
  return "<code>" .. label.escape(words) .. "</code>"
end

---@param html string
---@return string
function page.note(html)
  return '<p class="note">' .. html .. "</p>"
end

---@param words string
---@return string
function page.notice(words)
  return '<p class="notice grave">' .. label.escape(words) .. "</p>"
end

---A table of cells that are HTML already. A row may have a `class`.
---@param header string[]
---@param rows string[][]
---@param options? { caption?: string, note?: string, class?: string }
---@return string
function page.table(header, rows, options)
  local out, extra = lines.new(), options or {}
  out:add('<div class="sheet %s"><table>', extra.class or "")
  if extra.caption then out:add("<caption>%s</caption>", extra.caption) end
  if header[1] then out:add("<thead><tr><th>%s</th></tr></thead>", concat(header, "</th><th>")) end
  for _, row in ipairs(rows) do
    local class = row.class and (' class="%s"'):format(row.class) or ""
    out:add("<tr%s><td>%s</td></tr>", class, concat(row, "</td><td>"))
  end
  out:add("</table>%s</div>", extra.note and page.note(extra.note) or "")
  return out:text()
end

local TABLE = { title = "string", columns = "table!", rows = "table!", note = "string" }

---@param value any
---@return string
local function cell(value)
  if value == nil or value == json.null then return "" end
  if type(value) == "number" then return text.number(value) end
  local is_prose = #tostring(value) > 60
  return (is_prose and '<span class="prose">%s</span>' or "%s"):format(label.html(value))
end

---A table that a study or a command gives as plain data.
---@param given { title?: string, columns: string[], rows: any[][], note?: string }
---@return string
function page.data_table(given)
  check.fields("a table", given, TABLE)
  local header, rows = {}, {}
  for c, name in ipairs(given.columns) do header[c] = label.html(name) end
  for r, row in ipairs(given.rows) do
    if type(row) ~= "table" then check.fail("row %d of a table is no list", r) end
    rows[r] = {}
    for c = 1, #header do rows[r][c] = cell(row[c]) end
  end
  return page.table(header, rows, {
    caption = given.title and label.html(given.title),
    note = given.note and label.html(given.note),
  })
end

---A figure on both scales, one of them hidden, with its buttons.
---@param figure perigee.Figure
---@param name string of the file that it is saved as
---@return string
function page.figure(figure, name)
  local out, linear, logarithmic = lines.new(), plot.both_scales(figure)
  local scale = figure[(figure.map or figure.matrix) and "z" or "y"]
  local log = scale ~= nil and scale.log == true
  out:add('<figure data-name="%s">', label.escape(name))
  out:add('<div class="drawing"%s>%s</div>', log and " hidden" or "", linear)
  out:add('<div class="drawing"%s>%s</div>', log and "" or " hidden", logarithmic)
  out:add('<figcaption>%s<button class="log" aria-pressed="%s">Log</button>', page.code(name), log)
  out:add '<button class="save">Save SVG</button></figcaption></figure>'
  return out:text()
end

---Figures and tables, side by side as far as there is room.
---@param ... string[] lists of them
---@return string empty if there are none
function page.board(...)
  local parts = {}
  for i, list in ipairs { ... } do parts[i] = concat(list) end
  local content = concat(parts)
  return content == "" and "" or '<div class="board">\n' .. content .. "</div>\n"
end

return page
