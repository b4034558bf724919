-- Labels in a small part of TeX: M_{T2}, x^{2}, \tau, \bar{t}, \tilde{S}. Anything else is text.
local label = {}

local SYMBOLS = {}
for name, symbol in ([[alpha α beta β gamma γ delta δ epsilon ε varepsilon ε zeta ζ eta η theta θ
  iota ι kappa κ lambda λ mu μ nu ν xi ξ pi π rho ρ sigma σ tau τ upsilon υ phi ϕ varphi φ chi χ
  psi ψ omega ω Gamma Γ Delta Δ Theta Θ Lambda Λ Xi Ξ Pi Π Sigma Σ Upsilon Υ Phi Φ Psi Ψ Omega Ω
  ell ℓ pm ± mp ∓ times × cdot · to → rightarrow → infty ∞ le ≤ leq ≤ ge ≥ geq ≥ ne ≠ neq ≠
  approx ≈ sim ∼ sqrt √ sum Σ prime ′ circ ∘ perp ⊥ langle ⟨ rangle ⟩ cos cos sin sin tan tan
  log log ln ln exp exp min min max max]]):gmatch "([A-Za-z]+) ([^ \n]+)" do
  SYMBOLS[name] = symbol
end

-- Combining characters; the commands that only choose a font have none.
local ACCENTS = { bar = "\u{304}", overline = "\u{304}", tilde = "\u{303}", hat = "\u{302}",
  vec = "\u{20D7}", slashed = "\u{338}", mathrm = "", text = "", mathit = "", mathcal = "" }

local ENTITIES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;",
  ["'"] = "&#39;" }

local MAX_DEPTH = 8

local parsed = setmetatable({}, { __mode = "v" })

---Valid UTF-8 without control characters, which XML and YAML would refuse.
---@param words any
---@return string
function label.clean(words)
  words = tostring(words)
  if not words:find "[^ -~]" then return words end
  local valid, bad = utf8.len(words)
  while not valid do
    words = words:sub(1, bad - 1) .. "\u{FFFD}" .. words:sub(bad + 1)
    valid, bad = utf8.len(words, bad)
  end
  return (words:gsub("[\0-\31\127]", " "):gsub("\194[\128-\159]", " ")
    :gsub("\239\191[\190\191]", "\u{FFFD}"))
end

---Text for HTML or SVG, in an element or an attribute.
---@param words any
---@return string
function label.escape(words)
  return (label.clean(words):gsub("[&<>\"']", ENTITIES))
end

---@class perigee.Run a piece of a label
---@field text string
---@field shift integer 1 in a superscript, -1 in a subscript
---@field symbol? string the command that stands for it
---@field accent? string the command around `inner`
---@field inner? perigee.Run[]

---The argument of ^ or _ at `at`. Without braces it is one character, and _ then needs a one-letter
---base, so that names such as met_min stay as they are.
---@param source string
---@param at integer
---@return string? argument, integer? after
local function script_at(source, at)
  local group, after = source:match("^(%b{})()", at + 1)
  if group then return group:sub(2, -2), after end
  if source:sub(at, at) == "^" then return source:match("^([%w+*-])()", at + 1) end
  local before = source:sub(math.max(1, at - 12), at - 1)
  if before:find "%f[%w_]%a$" or before:find "\\%a+$" then
    return source:match("^(%w)%f[^%w_]()", at + 1)
  end
end

---@param source string
---@param shift integer
---@param depth integer
---@param runs perigee.Run[]
---@return perigee.Run[]
local function parse(source, shift, depth, runs)
  local at = 1
  while at <= #source do
    local plain, after = source:match("^([^\\_^]+)()", at)
    local name, past_name = source:match("^\\(%a+)()", at)
    local group, past_group = source:match("^\\%a+(%b{})()", at)
    local deep = depth < MAX_DEPTH
    if plain then
      runs[#runs + 1] = { text = plain, shift = shift }
    elseif deep and group and (ACCENTS[name] or name == "sqrt") then
      local inner = parse(group:sub(2, -2), shift, depth + 1, {})
      local words = label.text(inner)
      runs[#runs + 1] = { text = name == "sqrt" and "√" .. words or words .. ACCENTS[name],
        shift = shift, accent = name, inner = inner }
      after = past_group
    elseif SYMBOLS[name] then
      runs[#runs + 1], after = { text = SYMBOLS[name], shift = shift, symbol = name }, past_name
    else
      local mark, argument = source:sub(at, at), nil
      if mark ~= "\\" and deep then argument, after = script_at(source, at) end
      if argument then
        parse(argument, shift ~= 0 and shift or mark == "^" and 1 or -1, depth + 1, runs)
      else
        runs[#runs + 1], after = { text = mark, shift = shift }, at + 1
      end
    end
    at = after
  end
  return runs
end

---@param runs perigee.Run[]
---@return string
function label.text(runs)
  local parts = {}
  for i, run in ipairs(runs) do parts[i] = run.text end
  return table.concat(parts)
end

---@param source any
---@return perigee.Run[]
function label.runs(source)
  source = tostring(source)
  local runs = parsed[source]
    or parse(label.clean(source):gsub("%$([^$]*[\\_^][^$]*)%$", "%1"), 0, 0, {})
  parsed[source] = runs
  return runs
end

---The label without its markup.
---@param source any
---@return string
function label.plain(source)
  return label.text(label.runs(source))
end

---@param source any
---@return string
function label.html(source)
  local parts = {}
  for i, run in ipairs(label.runs(source)) do
    local tag = run.shift > 0 and "sup" or run.shift < 0 and "sub"
    parts[i] = tag and ("<%s>%s</%s>"):format(tag, label.escape(run.text), tag)
      or label.escape(run.text)
  end
  return table.concat(parts)
end

---The content of an SVG text element. Not every viewer knows baseline-shift, so this moves by dy.
---@param source any
---@param size number of the font
---@return string
function label.svg(source, size)
  if type(source) == "string" and source:find "^[%w .,()/]*$" then return source end
  local parts, height = {}, 0
  for i, run in ipairs(label.runs(source)) do
    local wanted = run.shift > 0 and -0.4 * size or run.shift < 0 and 0.25 * size or 0
    parts[i] = label.escape(run.text)
    if wanted ~= height or run.shift ~= 0 then
      parts[i] = ('<tspan dy="%.1f" font-size="%.1f">%s</tspan>'):format(wanted - height,
        run.shift == 0 and size or 0.72 * size, parts[i])
    end
    height = wanted
  end
  return table.concat(parts)
end

---About how wide the label is when set.
---@param source any
---@param size number of the font
---@return number
function label.width(source, size)
  local width = 0
  for _, run in ipairs(label.runs(source)) do
    width = width + utf8.len(run.text) * size * (run.shift == 0 and 0.58 or 0.45)
  end
  return width
end

local TEX_ESCAPES = { ["\\"] = "\\textbackslash{}", ["^"] = "\\textasciicircum{}",
  ["~"] = "\\textasciitilde{}", ["<"] = "\\textless{}", [">"] = "\\textgreater{}",
  ["|"] = "\\textbar{}", ["["] = "{[}", ["]"] = "{]}" }

---Text for LaTeX, in which no character is a command.
---@param words any
---@return string
function label.escape_tex(words)
  return (label.clean(words):gsub("[][\\^~<>|{}$&#_%%]", function(character)
    return TEX_ESCAPES[character] or "\\" .. character
  end))
end

---@param runs perigee.Run[]
---@return string
local function maths(runs)
  local parts = {}
  for i, run in ipairs(runs) do
    local accent = run.accent and (ACCENTS[run.accent] == "" and "mathrm"
      or run.accent == "slashed" and "not" or run.accent)
    parts[i] = accent and ("\\%s{%s}"):format(accent, maths(run.inner))
      or run.symbol and "\\" .. run.symbol .. "{}"
      or run.text:find "^[%w+*/(),.-]+$" and run.text
      or "\\textrm{" .. label.escape_tex(run.text) .. "}"
  end
  return table.concat(parts)
end

---LaTeX that sets the label. Only the commands known here get through.
---@param source any
---@return string
function label.tex(source)
  local runs, parts, in_maths = label.runs(source), {}, false
  for i, run in ipairs(runs) do
    local is_maths = run.shift ~= 0 or run.inner ~= nil or run.symbol ~= nil
    local before, after = i > 1 and runs[i - 1].shift or 0, runs[i + 1] and runs[i + 1].shift
    if is_maths ~= in_maths then parts[#parts + 1], in_maths = "$", is_maths end
    if run.shift ~= 0 and run.shift ~= before then
      parts[#parts + 1] = (before ~= 0 and "{}" or "") .. (run.shift > 0 and "^{" or "_{")
    end
    parts[#parts + 1] = is_maths and maths { run } or label.escape_tex(run.text)
    if run.shift ~= 0 and run.shift ~= after then parts[#parts + 1] = "}" end
  end
  return table.concat(parts) .. (in_maths and "$" or "")
end

return label
