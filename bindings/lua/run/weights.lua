-- The named weights of a sample: which is nominal, where each input has them, and their bands.
local check = require "perigee.check"
local input = require "perigee.input"

local weights = {}

---@param names string[]
---@return string[] with any repeats numbered
local function distinct(names)
  local seen, result = {}, {}
  for i, name in ipairs(names[1] and names or { "nominal" }) do
    seen[name] = (seen[name] or 0) + 1
    result[i] = seen[name] > 1 and ("%s (%d)"):format(name, seen[name]) or name
  end
  return result
end

---An input's weights with the nominal one first.
---@param opened perigee.Opened
---@param wanted? string
---@return string[] names
---@return table<string, integer> places where the input has each, from 0
---@return string? note says which is nominal, where that is not obvious
function weights.of(opened, wanted)
  local names, nominal, note = distinct(opened.weights), 1, nil
  if wanted or not opened.store then -- a store has its nominal weight first
    nominal, note = check.within(opened.name, input.nominal, names, wanted)
  end
  local places = {}
  for i, name in ipairs(names) do places[name] = i - 1 end
  table.insert(names, 1, table.remove(names, nominal))
  return names, places, note
end

local SCALE_FACTORS = { "mu_?r", "mu_?f", "murfac", "muffac", "renscfact", "facscfact" }

---Which band a weight belongs to, going by the names that generators give them.
---@param name string
---@return "scale"|"pdf"|"other"
function weights.group(name)
  name = name:lower()
  local has_factors = false
  for _, word in ipairs(SCALE_FACTORS) do
    local factor = name:match(word .. "[%s=:_]*(%d[%d.]*[ed]?[+-]?%d*)")
    factor = factor and tonumber((factor:gsub("d", "e"):gsub("e[+-]?$", "")))
    if factor and factor ~= 1 then return "scale" end
    has_factors = has_factors or factor ~= nil
  end
  if name:find "dyn" and not name:find "dyn[%a_]*=%s*%-1" then return "scale" end
  if name:find "pdf" or name:find "mem" then return "pdf" end
  return not has_factors and name:find "scale" and "scale" or "other"
end

return weights
