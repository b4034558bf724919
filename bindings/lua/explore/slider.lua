-- Slides a cut with the arrow keys, while its yields, significances and plot follow.
local check = require "perigee.base.check"
local cutflow = require "perigee.explore.cutflow"
local ruler = require "perigee.explore.ruler"
local stats = require "perigee.core.stats"
local system = require "perigee.base.system"
local text = require "perigee.base.text"

local slider = {}

---The line editor, while the prompt is on a terminal.
---@type { raw: fun(on: boolean), byte: fun(wait?: integer): string|false|nil }?
slider.keyboard = nil

local OPTIONS = { step = "number", systematic = "number", log = "boolean" }
local USUAL_SYSTEMATIC = 0.1 -- as in perigee scan
local ESCAPE_WAIT_MS = 50
local KEYS = { C = "right", D = "left", A = "coarser", B = "finer" }
local LETTERS = { ["\r"] = "keep", ["\n"] = "keep", q = "leave", ["\4"] = "leave" }
local HELP = "←/→ slide   ↑/↓ step   Enter keeps it   q leaves"
local OWN_SCREEN, FORMER_SCREEN, HOME = "\27[?1049h\27[?25l", "\27[?25h\27[?1049l", "\27[H"

---@class perigee.Sliding
---@field value number at the start
---@field span? number of the values that matter
---@field whole? boolean only whole numbers make a difference
---@field title fun(value: number): string
---@field measure fun(value: number): perigee.Counted[], string? with its chart

---@param wait? integer milliseconds
---@return string|false what the next key asks for; false if none comes in time
local function next_key(wait)
  local byte = slider.keyboard.byte(wait)
  if byte ~= "\27" then return byte == nil and "leave" or byte and (LETTERS[byte] or "nothing") end
  if not slider.keyboard.byte(ESCAPE_WAIT_MS) then return "leave" end
  repeat byte = slider.keyboard.byte(ESCAPE_WAIT_MS) until not (byte and byte:find "[%d;]")
  return KEYS[byte] or "nothing"
end

---The next of 1, 2 and 5 times a power of ten.
---@param step number
---@param sign integer
---@return number
local function next_step(step, sign)
  local next_up = ruler.round_up(sign > 0 and step * 1.3 or step / 2.6)
  return ("%e"):format(next_up):find "^2%.5" and next_up * 0.8 or next_up
end

---@param outcomes perigee.Counted[]
---@param systematic number
---@return string
local function yields_text(outcomes, systematic)
  local columns, labels, background = cutflow.columns(outcomes)
  local last, rows, tested = #labels, {}, false
  local events = background and not background.raw and background.values[last]
  for i, column in ipairs(columns) do
    local all = column.values[1]
    rows[i] = { column.name .. (column.raw and outcomes[1].sample and " (raw)" or ""),
      cutflow.cell(column, last), all ~= 0 and text.number(100 * column.values[last] / all + 0.0, 3)
        .. "%" or "-" }
    if column.role == "signal" and events and not column.raw then
      local spread = math.sqrt(background.variances[last] + (systematic * events) ^ 2)
      rows[i][4] = events > 0 and ("%.2f"):format(stats.significance(math.max(column.values[last],
        0), events, spread)) or "-"
      tested = true
    end
  end
  return text.table({ "sample", "yield", "of all", tested and "significance" or nil }, rows, "  ")
    .. "\n  "
    .. (not tested and "A significance needs a study with a signal, a background and a luminosity."
      or events > 0
      and ("The background is uncertain by %g%%, and by its simulation's size."):format(100
      * systematic)
      or "No simulated background is left, so the significance is not known.")
end

---@param sliding perigee.Sliding
---@param options table
---@param screen fun(value: number, step: number): string
---@return number? value nil if the user leaves it
local function follow_keys(sliding, options, screen)
  local value = sliding.value
  local step = options.step
    or next_step((sliding.span or 2 * math.abs(value) + (value == 0 and 2 or 0)) / 65, 1)
  if sliding.whole and not options.step then step = math.max(step, 1) end
  local _ <close> = system.finally(function()
    io.stdout:write(FORMER_SCREEN):flush()
    slider.keyboard.raw(false)
  end)
  slider.keyboard.raw(true)
  io.stdout:write(OWN_SCREEN)
  while true do
    io.stdout:write(HOME, screen(value, step):gsub("\n", "\27[K\n"), "\27[J"):flush()
    local key = next_key()
    -- Keys that came while the events were read are taken together.
    while key do
      if key == "keep" or key == "leave" then return key == "keep" and value or nil end
      if key == "left" or key == "right" then
        local moved = tonumber(("%.12g"):format(value + (key == "left" and -step or step)))
        value = math.abs(moved) < 1e-9 * step and 0 or moved
      elseif key ~= "nothing" then
        step = math.min(math.max(next_step(step, key == "coarser" and 1 or -1), 1e-9), 1e9)
      end
      key = next_key(0)
    end
  end
end

---@param instead string what does the same without a terminal
function slider.require_terminal(instead)
  if not (slider.keyboard and system.terminal(1)) then
    check.fail("slide needs the prompt on a terminal, for its arrow keys; without one, %s", instead)
  end
end

---@param options? table
---@return table
function slider.options(options)
  options = check.fields("slide", options or {}, OPTIONS)
  if not ((options.step or 1) > 0 and (options.systematic or 0) >= 0) then
    check.fail "slide: 'step' must be above zero, and 'systematic' not below"
  end
  return options
end

---@param sliding perigee.Sliding
---@param options? table
---@return number? value nil if the user leaves it
function slider.run(sliding, options)
  options = slider.options(options)
  local known = {}
  local function measured(value)
    if not known[value] then
      local outcomes, chart = sliding.measure(value)
      known[value] = (chart and chart .. "\n" or "")
        .. yields_text(outcomes, options.systematic or USUAL_SYSTEMATIC)
    end
    return known[value]
  end
  measured(sliding.value) -- its mistakes show at the prompt
  local value = follow_keys(sliding, options, function(at, step)
    return ("%s\n%s   (step %g)   %s"):format(measured(at), text.printable(sliding.title(at)), step,
      HELP)
  end)
  if value then print(measured(value) .. "\n" .. text.printable(sliding.title(value))) end
  return value
end

return slider
