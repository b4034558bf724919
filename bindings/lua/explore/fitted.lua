-- How a fitted curve is shown: as a table in the terminal, and as lines in a figure.
local text = require "perigee.base.text"

local fitted = {}

local CURVE_POINTS, CURVE_COLOUR = 300, "#e76300"

---@param result perigee.FitResult
---@return string
local function quality(result)
  return ("chi2/ndf = %.1f/%d%s"):format(result.chi2, result.ndf,
    result.p and (", p = %.2g"):format(result.p) or "")
end

---@param result perigee.FitResult
---@return string
function fitted.text(result)
  local rows = {}
  for i, name in ipairs(result.names) do
    local spread = result.errors[name]
    rows[i] =
      { name, text.estimate(result.values[name], spread) .. (spread == 0 and " (fixed)" or "") }
  end
  return (" * %s, fitted%s by %s from %s to %s: %s%s\n%s"):format(text.printable(result.model),
    result.of and " to " .. text.label(result.of) or "", result.method, text.number(result.from),
    text.number(result.to), quality(result), result.left_out > 0
    and (", without %s that had no error"):format(text.count(result.left_out, "bin")) or "",
    text.table({ "parameter", "value" }, rows, "   "))
end

---@param figure perigee.Figure
---@param result perigee.FitResult
function fitted.add_to(figure, result)
  local words = { figure.note }
  for _, at in ipairs { result.at, result.background } do
    local line = { x = {}, y = {}, colour = CURVE_COLOUR, dashed = at ~= result.at,
      label = at == result.at and "Fit: " .. result.model or nil }
    for i = 0, CURVE_POINTS do
      line.x[i + 1] = result.from + (result.to - result.from) * math.min(i / CURVE_POINTS, 1 - 1e-9)
      line.y[i + 1] = at(line.x[i + 1])
    end
    table.insert(figure.series, line)
  end
  for _, name in ipairs(result.names) do
    words[#words + 1] =
      ("%s = %s,"):format(name, text.estimate(result.values[name], result.errors[name]))
  end
  figure.note = table.concat(words, " ") .. " " .. quality(result):gsub("chi2", "\\chi^{2}") .. "."
end

return fitted
