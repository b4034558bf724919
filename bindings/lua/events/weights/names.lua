-- Reads what one weight is from its name and its declaration, as the common generators write them.
local names = {}

local MAX_LENGTH = 400

---@class perigee.WeightFacts
---@field class? string nil if only its PDF may differ from the nominal weight
---@field group? string
---@field side? integer 1 for up, -1 for down
---@field factors? number[] on the scales that it varies
---@field plain? boolean it says that it varies no scale
---@field pdf? integer a number in LHAPDF's index, of the member or of its set
---@field member? integer
---@field choice string how else it differs: in dynamic scale, merging scale or the like
---@field merging? number

local NUMBER = "[%s=:_\"']*(%d*%.?%d+%.?[ed]?[+-]?%d*)"

---@param words string
---@param ... string patterns
---@return number? the number that follows the first of them to be found
local function number_after(words, ...)
  for _, pattern in ipairs { ... } do
    local digits = words:match("%f[%a]" .. pattern .. NUMBER)
    local value = digits and tonumber((digits:gsub("d", "e"):gsub("e?[+-]?$", "")))
    if value then return value end
  end
  return nil
end

---@param words string
---@param ... string patterns
---@return boolean
local function has(words, ...)
  for _, pattern in ipairs { ... } do
    if words:find(pattern) then return true end
  end
  return false
end

---@param words string
---@param factors number[]
---@return integer? nil where the factors go both ways
local function side_of(words, factors)
  local least, most = math.min(1, table.unpack(factors)), math.max(1, table.unpack(factors))
  if least < 1 or most > 1 then return least == 1 and 1 or most == 1 and -1 or nil end
  if has(words, "up%f[%A]", "hi%f[%A]", "high", "plus") then return 1 end
  return has(words, "down", "dn%f[%A]", "lo%f[%A]", "low", "minus") and -1 or nil
end

---@param name string
---@param note perigee.WeightNote
---@return string? class, for the weights that are no uncertainty
local function other_than_uncertainty(name, note)
  local group, text = (note.group or ""):lower(), (note.text or ""):lower()
  if has(name, "^extra[_:]", "^irreg", "^meweight$", "^weightnormali[sz]ation$", "^ntrials$",
    "^userhook$", "^reweight_", "not_for_analys", "^sqme", "^psweight%[0%]: dummy") then
    return "bookkeeping"
  end
  if has(name, "rwgt_%d", "eftrwgt", "^lhereweightingweight", "param_card", "_assew", "ass=ew")
    or has(text, "param_card", "^set%s", "^change%s")
    or group:find "reweight" and not has(group, "pdf", "scale") then
    return "model"
  end
end

---Pythia's, NanoAOD's and Sherpa's names, and those that the experiments give Herwig's.
---@param words string
---@param facts perigee.WeightFacts
---@return boolean whether the weight is a shower's
local function read_shower(words, facts)
  local groups, factors = {}, {}
  for _, part in ipairs { "isr", "fsr" } do
    local factor = number_after(words, part .. "[:._%s]*murfac", part)
    if factor ~= 1 and words:find("%f[%a]" .. part) then
      groups[#groups + 1], factors[#factors + 1] = part, factor
    end
  end
  if groups[1] then
    -- CMS's "Def" weights are those with a factor of 2.
    factors[1] = factors[1] or words:find "defhi" and 2 or words:find "deflo" and 0.5 or nil
    facts.group = groups[2] and "shower" or groups[1]
  elseif has(words, "shower", "var3c", "%f[%a]hard[_%s]?[hlud]", "^[rdc][eo][dfn]high",
    "^[rdc][eo][dfn]low", "^psweight") or facts.plain and has(words, "ps[:.]?mu[rf]") then
    facts.group = words:find "var3c" and "isr" or "shower"
    factors = { number_after(words, "ps[:.]?mur", "mu_?r") or 1,
      number_after(words, "ps[:.]?muf", "mu_?f") or 1 }
    if facts.plain and has(words, "ps[:.]?mu[rf]") and factors[1] == 1 and factors[2] == 1 then
      return false
    end
  else
    local emission = number_after(words, "alpsfact")
    if (emission or 1) == 1 then return false end
    facts.group, factors = "emission scale", { emission }
  end
  facts.class, facts.factors = "shower", factors
  return true
end

---@param words string
---@return string
local function choice_of(words)
  local dynamic = words:match "%f[%a]dyn[%a_]*%s*=%s*([^%s_]+)" or words:match "dyn_?scale(%d+)"
  return (dynamic ~= "-1" and dynamic or "")
    .. (has(words, "me_only", "%f[%a]me[:.]mu") and " me" or "")
end

---@param name string
---@param note? perigee.WeightNote
---@return perigee.WeightFacts
function names.read(name, note)
  note, name = note or {}, name:sub(1, MAX_LENGTH):lower()
  local words = table.concat({ note.attributes or "", name, note.text or "" }, " ")
    :sub(1, 3 * MAX_LENGTH):lower():gsub("^ ", "")
  local mur = number_after(words, "mu_?r", "renscfact")
  local muf = number_after(words, "mu_?f", "facscfact")
  local facts = {
    class = other_than_uncertainty(name, note),
    plain = (mur or muf) and (mur or 1) == 1 and (muf or 1) == 1,
    pdf = math.tointeger(number_after(words, "pdf", "lhapdf1?", "pdf%s?set")),
    member = math.tointeger(number_after(words, "member%s?id", "member", "mem", "replica")),
    merging = number_after(words, "merging", "qcut"),
    choice = choice_of(words),
  }
  if facts.class or read_shower(words, facts) then
    facts.side = facts.factors and side_of(words, facts.factors)
    return facts
  end
  local group, alphas = (note.group or ""):lower(), number_after(words, "alpha_?s%(?m?z?%)?")
  if (mur or muf) and not facts.plain then
    facts.class, facts.factors = "scale", { mur or 1, muf or 1 }
  elseif alphas and alphas ~= 0.118 or not alphas and has(words, "alpha_?s") then
    facts.class, facts.factors = "alphas", { alphas and alphas / 0.118 }
  elseif not (facts.plain or facts.pdf) and (has(name, "scale", "%f[%a]mu_?[rf]_?[ud]")
    or group:find "scale") then
    facts.class, facts.factors = "scale", {}
  end
  facts.side = facts.factors and side_of(words, facts.factors)
  facts.plain = facts.plain or facts.merging ~= nil or has(words, "nominal%s*$", "default%s*$",
    "baseline%s*$", "^weight%s*$", "isr=1[.0]* fsr=1") and not words:find "%-nominal"
  return facts
end

return names
