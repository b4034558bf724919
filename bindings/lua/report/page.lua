-- Pieces of HTML. Every word of a user's passes through label.escape or label.html.
local check = require "perigee.check"
local json = require "perigee.json"
local label = require "perigee.plot.label"
local plot = require "perigee.plot"
local text = require "perigee.text"

local page = {}

local concat, escape = table.concat, label.escape

---A table of cells that are HTML already. A row may have a `class`.
---@param header string[]
---@param rows string[][]
---@param options? { caption?: string, note?: string, class?: string }
---@return string
function page.table(header, rows, options)
  options = options or {}
  local lines = { ('<div class="sheet %s"><table>'):format(options.class or "") }
  if options.caption then lines[#lines + 1] = "<caption>" .. options.caption .. "</caption>" end
  if header[1] then
    lines[#lines + 1] = "<thead><tr><th>" .. concat(header, "</th><th>") .. "</th></tr></thead>"
  end
  for _, row in ipairs(rows) do
    lines[#lines + 1] =
      ('<tr%s><td>%s</td></tr>'):format(row.class and (' class="%s"'):format(row.class) or "",
      concat(row, "</td><td>"))
  end
  lines[#lines + 1] =
    "</table>" .. (options.note and '<p class="note">' .. options.note .. "</p>" or "") .. "</div>"
  return concat(lines, "\n")
end

local TABLE = { title = "string", columns = "table!", rows = "table!", note = "string" }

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
    for c = 1, #header do
      local value = row[c]
      rows[r][c] = (value == nil or value == json.null) and ""
        or type(value) == "number" and text.number(value) or label.html(value)
    end
  end
  return page.table(header, rows, { caption = given.title and label.html(given.title),
    note = given.note and label.html(given.note) })
end

---A figure on both scales, one of them hidden, with its buttons.
---@param figure perigee.Figure
---@param name string of the file that it is saved as
---@return string
function page.figure(figure, name)
  local linear, logarithmic = plot.both_scales(figure)
  local log = (((figure.map or figure.matrix) and figure.z or figure.y) or {}).log == true
  return concat { '<figure data-name="', escape(name), '"><div class="drawing"',
    log and " hidden>" or ">",
    linear, '</div><div class="drawing"', log and ">" or " hidden>", logarithmic,
    "</div><figcaption><code>", escape(name), '</code><button class="log" aria-pressed="',
    tostring(log),
    '">Log</button><button class="save">Save SVG</button></figcaption></figure>' }
end

---@param class string
---@param parts string[]
---@return string
function page.group(class, parts)
  return parts[1] and ('<div class="%s">\n%s\n</div>'):format(class, concat(parts, "\n")) or ""
end

return page
