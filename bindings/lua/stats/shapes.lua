-- The shapes that a curve is the sum of. Each gives its integral between two places.
local check = require "perigee.base.check"
local squares = require "perigee.core.squares"
local tables = require "perigee.base.tables"

local shapes = {}

local MAX_DEGREE = 9

---@class perigee.Shape
---@field name string
---@field parameters string[]
---@field integral fun(p: number[], low: number, high: number): number
---@field start? fun(span: perigee.Span): number[], number[] values, and changes that matter
---@field is_peak? boolean its parameters are an area, a place and a width
---@field shown? number[][] the parameters that are shown, as sums of those that are fitted

---@class perigee.Span what is fitted, roughly
---@field from number
---@field to number
---@field area number
---@field size number the area under the magnitudes
---@field noise number the least error of a bin
---@field growth number the logarithm of the upper half's area over the lower's

local MAKERS = {}

function MAKERS.gaussian()
  local below = squares.gaussian_below
  return { parameters = { "yield", "mean", "sigma" }, is_peak = true,
    integral = function(p, low, high)
      local a, b = (low - p[2]) / math.abs(p[3]), (high - p[2]) / math.abs(p[3])
      return p[1] * (a > 0 and below(-a) - below(-b) or below(b) - below(a))
    end }
end

function MAKERS.breit_wigner()
  return { parameters = { "yield", "mass", "width" }, is_peak = true,
    integral = function(p, low, high)
      local a, b = 2 * (low - p[2]) / math.abs(p[3]), 2 * (high - p[2]) / math.abs(p[3])
      return p[1] * math.atan(b - a, 1 + a * b) / math.pi
    end }
end

---@param x number
---@return number sinh(x) / x, over exp(|x|)
local function damped_sinh(x)
  x = math.abs(x)
  return x < 1e-3 and (1 + x * x / 6) * math.exp(-x) or (1 - math.exp(-2 * x)) / (2 * x)
end

function MAKERS.exponential(from, to)
  return { parameters = { "yield", "slope" },
    start = function(span)
      return { span.area, 2 * span.growth / (to - from) }, { span.size, 1 / (to - from) }
    end,
    integral = function(p, low, high)
      local slope = p[2]
      return p[1] * math.exp(slope * (slope > 0 and high - to or low - from)) * (high - low)
        * damped_sinh(slope * (high - low) / 2)
          / (damped_sinh(slope * (to - from) / 2) * (to - from))
    end }
end

---It is fitted in a variable that runs from -1 to 1, since powers of x may be nearly alike.
function MAKERS.polynomial(from, to, degree)
  local middle, half, names, shown = (from + to) / 2, (to - from) / 2, {}, {}
  for power = 0, degree do
    names[power + 1], shown[power + 1] = "c" .. power, {}
    local binomial = 1
    for k = power, degree do
      shown[power + 1][k + 1] = binomial * (-middle) ^ (k - power) / half ^ k
      binomial = binomial * (k + 1) / (k + 1 - power)
    end
  end
  return { parameters = names, shown = shown,
    start = function(span)
      local values, scales = {}, {}
      for k in ipairs(names) do
        values[k], scales[k] = k == 1 and span.area / (to - from) or 0, span.size / (to - from)
      end
      return values, scales
    end,
    integral = function(p, low, high)
      local a, b, sum = (low - middle) / half, (high - middle) / half, 0
      for k = 1, #names do sum = sum + p[k] * (b ^ k - a ^ k) / k end
      return sum * half
    end }
end

local DEGREES = { constant = 0, line = 1, parabola = 2 }
shapes.NAMES = tables.keys(tables.merged(MAKERS, DEGREES))

---@param word string
---@param from number
---@param to number
---@return perigee.Shape
local function named(word, from, to)
  local name, degree = word:lower():gsub("%-", "_"):match "^%s*(.-)%s*(%d*)%s*$"
  if not (MAKERS[name] or DEGREES[name]) then
    check.fail("%s", check.unknown("shape", name, shapes.NAMES))
  end
  if (name == "polynomial") ~= (degree ~= "") or (tonumber(degree) or 0) > MAX_DEGREE then
    check.fail("a polynomial, and nothing else, takes a degree up to %d: 'polynomial 2'",
      MAX_DEGREE)
  end
  local shape =
    MAKERS[DEGREES[name] and "polynomial" or name](from, to, DEGREES[name] or tonumber(degree))
  return tables.merged(shape, { name = word:match "^%s*(.-)%s*$" })
end

-- Gauss-Legendre, of five points: each place in half-widths from the middle, and its weight.
local NODES = { { 0, 128 / 225 } }
for _, sign in ipairs { -1, 1 } do
  local place = math.sqrt(5 + 2 * sign * math.sqrt(10 / 7)) / 3
  local weight = (322 - 13 * sign * math.sqrt(70)) / 900
  tables.append(NODES, { { place, weight }, { -place, weight } })
end

---@param density fun(x: number, p: table): number
---@param starts table<string, number> of its parameters
---@return perigee.Shape
local function of_function(density, starts)
  local names = tables.keys(starts)
  if not names[1] then
    check.fail "give the function's parameters their starting values: fit(f, { height = 100 })"
  end
  local Parameters = { __index = function(_, name)
    check.fail("%s; each needs a starting value", check.unknown("parameter", name, names))
  end }
  return { name = "a Lua function", parameters = names,
    start = function()
      local values, scales = {}, {}
      for k, name in ipairs(names) do
        values[k], scales[k] = starts[name], starts[name] ~= 0 and math.abs(starts[name]) or 1
      end
      return values, scales
    end,
    integral = function(p, low, high)
      local by_name, sum = setmetatable({}, Parameters), 0
      for k, name in ipairs(names) do by_name[name] = p[k] end
      for _, node in ipairs(NODES) do
        local value = density((low + high + node[1] * (high - low)) / 2, by_name)
        if type(value) ~= "number" then
          check.fail("the function gives %s, not a number", type(value))
        end
        sum = sum + node[2] * value
      end
      return sum * (high - low) / 2
    end }
end

---The terms of a model. A name that two of them have is followed by the later one's number.
---@param model string|function|(string|function)[]
---@param from number
---@param to number
---@param given table<string, number> starting values; a function has those that no other term has
---@return perigee.Shape[]
function shapes.of(model, from, to, given)
  local terms, left, taken, own = {}, tables.merged(given), {}, nil
  for _, term in ipairs(type(model) == "table" and model or { model or false }) do
    if type(term) == "function" and not own then
      own = term
    elseif type(term) == "string" then
      for word in (term .. "+"):gmatch "([^+]*)%+" do terms[#terms + 1] = named(word, from, to) end
    else
      check.fail 'fit takes shapes such as "gaussian + line", one function(x, p), or a list of them'
    end
  end
  for t, term in ipairs(terms) do
    for k, name in ipairs(term.parameters) do
      name = taken[name] and name .. (name:find "%d$" and "_" or "") .. t or name
      if term.shown and given[name] then
        check.fail("'%s' is a polynomial's, and can be neither started nor fixed; write a function",
          name)
      end
      term.parameters[k], taken[name], left[name] = name, true, nil
    end
  end
  if own then
    terms[#terms + 1] = of_function(own, left)
  elseif next(left) then
    check.fail("%s", check.unknown("parameter or option", tables.keys(left)[1], taken))
  end
  return terms[1] and terms or check.fail "fit needs a shape"
end

return shapes
