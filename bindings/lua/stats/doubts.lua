-- What to say beside a fit, a test or a limit, straight after it is made.
local doubts = {}

local NAMES = { "-2 sigma", "-1 sigma", "median", "+1 sigma", "+2 sigma", "observed" }

-- With fewer toys than this in the tail that decides, a result is uncertain by a tenth or more.
local LEAST_IN_TAIL = 10

local OF_SEARCH = {
  { "several_minima", "the likelihood has several minima, and the lowest is used; errors and "
    .. "asymptotic formulae assume that there is one" },
  { "cut_short", "there are too many minima to try them all, so a lower one may exist" },
  { "wavering", "CLs crosses its level more than once, and the highest crossing is given; some "
    .. "smaller signals are excluded too" },
}

---@param model perigee.Model
---@param result? { failed?: integer, toys?: integer }
---@return string[]
function doubts.of_search(model, result)
  local met, notes = model.likelihood:doubts(), {}
  for _, doubt in ipairs(OF_SEARCH) do notes[#notes + 1] = met[doubt[1]] and doubt[2] or nil end
  if result and (result.failed or 0) > 0 then
    notes[#notes + 1] =
      ("the fits of %d of %d toys failed, and are left out"):format(result.failed, result.toys)
  end
  return notes
end

---@param model perigee.Model
---@param values number[]
---@param errors? number[]
---@return string[]
function doubts.of_fit(model, values, errors)
  local notes, bounded = doubts.of_search(model), {}
  for i, parameter in ipairs(model.parameters) do
    -- Zero is where a factor belongs if the data have no room for its sample.
    local at_bound = values[i] >= parameter.high
      or values[i] <= parameter.low and math.abs(parameter.low) > 1e-9
    if at_bound and i ~= model.poi and not parameter.fixed then
      bounded[#bounded + 1] = ("'%s' at %g"):format(parameter.name, values[i])
    end
  end
  notes[#notes + 1] = bounded[1] and "the fit ends on a bound: " .. table.concat(bounded, ", ")
  if errors and errors[model.poi] ~= errors[model.poi] then
    notes[#notes + 1] = "the best fit has no errors, since the likelihood is no parabola there"
  end
  return notes
end

---The names of the values that pass a test, or nil if none does.
---@param banded perigee.Banded
---@param test fun(value: number, place: integer): boolean
---@return string?
local function those(banded, test)
  local names = {}
  for i, name in ipairs(NAMES) do
    local value = banded.expected[i] or banded.observed
    names[#names + 1] = value and test(value, i) and name or nil
  end
  return names[1] and table.concat(names, ", ")
end

local UNREACHED = "no observed %s: next to no background toy is as low as the data; use more toys"

---@param model perigee.Model
---@param cls perigee.Banded
---@param support? perigee.Banded the background toys behind each value
---@return string[]
function doubts.of_cls(model, cls, support)
  local notes = doubts.of_search(model, cls)
  local zero = support and those(cls, function(value) return value == 0 end)
  notes[#notes + 1] = zero and ("CLs is 0 only for want of toys (%s)"):format(zero)
  notes[#notes + 1] = not cls.observed and UNREACHED:format "CLs" or nil
  return notes
end

---@param model perigee.Model
---@param limit perigee.Banded
---@param support? perigee.Banded
---@param alpha number
---@param toys? integer
---@return string[]
function doubts.of_limit(model, limit, support, alpha, toys)
  local notes, least = doubts.of_search(model, limit), LEAST_IN_TAIL
  local infinite = those(limit, function(value) return value == math.huge end)
  notes[#notes + 1] = infinite and ("there is no finite limit (%s): no strength is excluded, since "
    .. "the signal is absent or can vanish within its uncertainties"):format(infinite)
  local rough = support and those(limit, function(value, i)
    local in_tail = value < math.huge and alpha * (support.expected[i] or support.observed)
    least = math.min(least, in_tail or least)
    return in_tail and in_tail < LEAST_IN_TAIL
  end)
  notes[#notes + 1] = rough and ("too few toys for a precise limit (%s): use %.0f or more")
    :format(rough, tonumber(("%.2g"):format(1.05 * toys * LEAST_IN_TAIL / least)))
  notes[#notes + 1] = not limit.observed and UNREACHED:format "limit" or nil
  return notes
end

---@param model perigee.Model
---@param found { p: number, toys?: integer, failed?: integer }
---@return string[]
function doubts.of_discovery(model, found)
  local notes, in_tail = doubts.of_search(model, found), found.p * (found.toys or 0)
  if in_tail > 0 and in_tail < LEAST_IN_TAIL then
    notes[#notes + 1] =
      ("too few toys for a precise significance: %.0f are as extreme as the data"):format(in_tail)
  end
  return notes
end

return doubts
