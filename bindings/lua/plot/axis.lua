-- An axis: its range, its ticks, and where a value lies along it.
local axis = {}

local floor, log, huge = math.floor, math.log, math.huge

-- Keeps the differences of any two values finite.
local LARGEST = 1e290

-- A place well outside any frame.
local FAR = 99999

---@param value number
---@param largest? number on the axis, so that all of its labels take the same form
---@return string
local function format(value, largest)
  largest = largest or math.abs(value)
  if math.abs(value) < 1e-12 * largest then return "0" end
  local words = ("%.12g"):format(value)
  if largest >= 1e5 or largest < 1e-3 then
    local digits, power = ("%.9e"):format(value):match "^(.-)%.?0*e(.*)$"
    words = ("%s10^{%d}"):format(digits == "1" and "" or digits .. "×", tonumber(power))
  end
  return (words:gsub("%-", "−"))
end

---@param from number
---@param to number
---@param wanted number about how many labels
---@return table[]
local function linear_ticks(from, to, wanted)
  local rough = (to - from) / wanted
  local decade = 10.0 ^ floor(log(rough, 10))
  local multiple = rough / decade > 7 and 10 or rough / decade > 3.2 and 5
    or rough / decade > 1.4 and 2 or 1
  local parts = multiple == 2 and 4 or 5
  local step, largest, ticks = multiple * decade / parts, math.max(-from, to), {}
  for i = math.ceil(from / step - 1e-9), floor(to / step + 1e-9) do
    ticks[#ticks + 1] = { value = i * step, label = i % parts == 0 and format(i * step, largest) }
  end
  return ticks
end

---@param from number
---@param to number
---@return table[]
local function log_ticks(from, to)
  local decades, ticks = log(to, 10) - log(from, 10), {}
  local stride = math.ceil(decades / 8)
  for power = floor(log(from, 10)), floor(log(to, 10) + 1e-9) do
    for digit = 1, stride == 1 and 9 or 1 do
      local value = digit * 10.0 ^ power
      if value >= from * (1 - 1e-9) and value <= to * (1 + 1e-9) then
        local named = digit == 1 and power % stride == 0
          or decades < 2 and (digit == 2 or digit == 5) or decades < 0.7
        local as_power = decades >= 3 and power ~= 0 and power ~= 1
        ticks[#ticks + 1] = { value = value, label = named
          and (as_power and ("10^{%d}"):format(power):gsub("%-", "−") or format(value)) }
      end
    end
  end
  return ticks
end

---A tick at each border between names, as far as they can be told apart.
---@param count integer
---@return table[]
local function borders(count)
  local ticks = {}
  for i = 1, count <= 60 and count - 1 or 0 do ticks[i] = { value = i } end
  return ticks
end

---@class perigee.Extent what an axis has to show
---@field low number
---@field high number
---@field positive number the least value above zero

---@return perigee.Extent
function axis.extent()
  return { low = huge, high = -huge, positive = huge }
end

---Widens the extent to hold the finite ones among `values`, each plus `sign` times its error.
---@param extent perigee.Extent
---@param values number[]?
---@param errors? number[]
---@param sign? integer
function axis.include(extent, values, errors, sign)
  local low, high, positive = extent.low, extent.high, extent.positive
  for i = 1, values and #values or 0 do
    local value = errors and values[i] + sign * errors[i] or values[i]
    if value > -LARGEST and value < LARGEST then
      if value < low then low = value end
      if value > high then high = value end
      if value > 0 and value < positive then positive = value end
    end
  end
  extent.low, extent.high = low, high
  if not errors then extent.positive = positive end
end

---@param value number
---@param least number
---@return number as a float, which cannot wrap around
local function bounded(value, least)
  return math.min(math.max(value + 0.0, least), LARGEST)
end

---@param spec table
---@param extent perigee.Extent
---@param margin number a share of the range
---@return number, number
local function log_range(spec, extent, margin)
  local high = extent.high > 0 and bounded(extent.high, 1 / LARGEST) or 10
  local low = math.min(math.max(extent.positive, high * 1e-12), high)
  local room = margin > 0 and math.max(1.5, (high / low) ^ margin) or 1
  local from = bounded(spec.from and spec.from > 0 and spec.from or low / room, 1 / LARGEST)
  local to = bounded(spec.to and spec.to > 0 and spec.to or high * room, 1 / LARGEST)
  return from, to > from * 1.001 and to or from * 10
end

---@param spec table
---@param extent perigee.Extent
---@param margin number
---@return number, number
local function linear_range(spec, extent, margin)
  local low, high = extent.low + 0.0, extent.high + 0.0
  if low > high then low, high = 0, 1 end
  local room = margin * (high - math.min(low, bounded(spec.from or low, -LARGEST)))
  local from = bounded(spec.from or (low >= 0 and low < room) and 0 or low - room, -LARGEST)
  local to = bounded(spec.to or high + room, -LARGEST)
  if to - from > 1e-9 * math.max(math.abs(from), math.abs(to), 1e-200) then return from, to end
  local size = math.abs(from) > 1e-200 and math.abs(from) / 10 or 1
  return spec.from and from or from - size, from + size
end

---@class perigee.Axis
---@field ticks { value: number, label: string|false }[]
---@field names? string[] in place of numbers: the first spans 0 to 1, and so on
---@field share fun(value: number): number from 0 at its start to 1 at its end
---@field placer fun(origin: number, size: number): function gives whole places along a length

---@param spec { log?: boolean, from?: number, to?: number, names?: string[] }
---@param extent perigee.Extent
---@param margin number how much room to leave around the data
---@param labels number about how many
---@return perigee.Axis
function axis.new(spec, extent, margin, labels)
  local logarithmic = spec.log and not spec.names
  local from, to = (logarithmic and log_range or linear_range)(spec, extent, margin)
  local start = logarithmic and log(from) or from
  local length = (logarithmic and log(to) or to) - start
  local function placer(origin, size)
    local factor = size / length
    return function(value)
      if logarithmic then value = value > 0 and log(value) or -huge end
      value = origin + (value - start) * factor + 0.5
      return value > FAR and FAR or value > -FAR and value // 1 | 0 or -FAR
    end
  end
  local fine = placer(0, FAR / 4)
  local narrow = not logarithmic or to < 2.5 * from
  return { placer = placer, share = function(value) return fine(value) * 4 / FAR end,
    names = spec.names, ticks = spec.names and borders(#spec.names)
      or narrow and linear_ticks(from, to, labels) or log_ticks(from, to) }
end

return axis
