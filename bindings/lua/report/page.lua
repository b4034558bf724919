-- Pieces of HTML. Every word of a user's passes through label.escape or label.html.
local check = require "perigee.check"
local json = require "perigee.json"
local label = require "perigee.plot.label"
local plot = require "perigee.plot"
local text = require "perigee.text"

local page = {}

local concat, escape = table.concat, label.escape

---A value with its error, to the error's second figure.
---@param value number
---@param spread number
---@return string
function page.measured(value, spread)
  if not (spread > 0 and spread < math.huge) then return text.number(value) end
  local places = 1 - math.floor(math.log(spread, 10))
  local format = (places > 6 or math.abs(value) >= 1e10) and '%.3g<span class="error"> ± %.2g</span>'
    or ('%%.%df<span class="error"> ± %%.%df</span>'):format(math.max(places, 0), math.max(places, 0))
  return format:format(value, spread)
end

---A table of cells that are HTML already. A row may have a `class`.
---@param header string[]
---@param rows string[][]
---@param options? { caption?: string, note?: string, class?: string }
---@return string
function page.table(header, rows, options)
  options = options or {}
  local lines = { ('<div class="sheet %s"><table>'):format(options.class or "") }
  if options.caption then lines[#lines + 1] = "<caption>" .. options.caption .. "</caption>" end
  if header[1] then lines[#lines + 1] = "<thead><tr><th>" .. concat(header, "</th><th>") .. "</th></tr></thead>" end
  for _, row in ipairs(rows) do
    lines[#lines + 1] = ('<tr%s><td>%s</td></tr>'):format(row.class and (' class="%s"'):format(row.class) or "",
      concat(row, "</td><td>"))
  end
  lines[#lines + 1] = "</table>" .. (options.note and '<p class="note">' .. options.note .. "</p>" or "") .. "</div>"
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
  return page.table(header, rows, { caption = given.title and label.html(given.title), note = given.note and label.html(given.note) })
end

---A figure on both scales, one of them hidden, with its buttons.
---@param figure perigee.Figure
---@param name string of the file that it is saved as
---@return string
function page.figure(figure, name)
  local drawings = { plot.svg(figure) }
  local side = (figure.map or figure.matrix) and "z" or "y"
  local spec = figure[side] or {}
  local other = check.merged(spec, { log = not spec.log })
  if not figure.matrix then drawings[2] = plot.svg(check.merged(figure, { [side] = other })) end
  return ('<figure data-name="%s"><div class="drawing">%s</div>%s<figcaption><code>%s</code>%s'
    .. '<button class="save">Save SVG</button></figcaption></figure>'):format(escape(name), drawings[1],
    drawings[2] and '<div class="drawing" hidden>' .. drawings[2] .. "</div>" or "", escape(name),
    drawings[2] and ('<button class="log" aria-pressed="%s">Log</button>'):format(spec.log == true) or "")
end

---@param class string
---@param parts string[]
---@return string
function page.group(class, parts)
  return parts[1] and ('<div class="%s">\n%s\n</div>'):format(class, concat(parts, "\n")) or ""
end

return page
