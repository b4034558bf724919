-- Labels in a small part of TeX: M_{T2}, x^{2}, \tau, \bar{t}, \tilde{S}. Anything else is text.
local label = {}

local SYMBOLS, NAMES = {}, {}
for name, symbol in ([[alpha α beta β gamma γ delta δ epsilon ε varepsilon ε zeta ζ eta η theta θ
  iota ι kappa κ lambda λ mu μ nu ν xi ξ pi π rho ρ sigma σ tau τ upsilon υ phi ϕ varphi φ chi χ
  psi ψ omega ω Gamma Γ Delta Δ Theta Θ Lambda Λ Xi Ξ Pi Π Sigma Σ Upsilon Υ Phi Φ Psi Ψ Omega Ω
  ell ℓ pm ± mp ∓ times × cdot · to → rightarrow → infty ∞ le ≤ leq ≤ ge ≥ geq ≥ ne ≠ neq ≠
  approx ≈ sim ∼ sqrt √ sum Σ prime ′ circ ∘ perp ⊥ langle ⟨ rangle ⟩ cos cos sin sin tan tan
  log log ln ln exp exp min min max max]]):gmatch "([A-Za-z]+) ([^ \n]+)" do
  SYMBOLS[name], NAMES[symbol] = symbol, NAMES[symbol] or name
end

-- Combining characters; the commands that only choose a font have none.
local ACCENTS = { bar = "\u{304}", overline = "\u{304}", tilde = "\u{303}", hat = "\u{302}",
  vec = "\u{20D7}", slashed = "\u{338}", mathrm = "", text = "", mathit = "", mathcal = "" }

local ENTITIES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;",
  ["'"] = "&#39;" }

local MAX_DEPTH, SCRIPT_SIZE = 8, 0.72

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

---A symbol typed as itself, such as τ, gets a run of its own, because TeX needs its command.
---@param words string
---@param shift integer
---@param runs perigee.Run[]
local function add_plain(words, shift, runs)
  local from = 1
  for at, character, after in words:gmatch "()([\194-\244][\128-\191]*)()" do
    if NAMES[character] then
      if at > from then runs[#runs + 1] = { text = words:sub(from, at - 1), shift = shift } end
      runs[#runs + 1], from = { text = character, shift = shift, symbol = NAMES[character] }, after
    end
  end
  if from <= #words then runs[#runs + 1] = { text = words:sub(from), shift = shift } end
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
      add_plain(plain, shift, runs)
    elseif deep and group and (ACCENTS[name] or name == "sqrt") then
      local inner = parse(group:sub(2, -2), shift, depth + 1, {})
      local words = label.text(inner)
      runs[#runs + 1] = { text = name == "sqrt" and "√" .. words or words .. ACCENTS[name],
        shift = shift, accent = name, inner = inner }
      after = past_group
    elseif SYMBOLS[name] then
      runs[#runs + 1], after = { text = SYMBOLS[name], shift = shift, symbol = name }, past_name
      -- "\Delta R" is one symbol, whereas "\tau jet" is two words.
      if name == "Delta" and source:sub(after, after) == " " then after = after + 1 end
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

-- Other names for commands. Fonts are not told apart.
local SYNONYMS = { mathbf = "mathrm", mathsf = "mathrm", textrm = "mathrm", textbf = "mathrm",
  textit = "mathit", mbox = "text", operatorname = "mathrm", widetilde = "tilde", widehat = "hat" }

---Rewrites TeX's other ways of saying what `parse` knows.
---@param source string
---@return string
local function simplified(source)
  source = source:gsub("%$([^$]*[\\_^][^$]*)%$", "%1")
  if not source:find "\\" then return source end
  local function braced(name, argument)
    return (ACCENTS[name] or "") ~= "" and ("\\%s{%s}"):format(name, argument) or nil
  end
  local function renamed(name) return SYNONYMS[name] and "\\" .. SYNONYMS[name] end
  return (source:gsub("\\(%a+)", renamed)
    :gsub("{\\rm +([^{}]*)}", "{%1}"):gsub("\\[,;]", " "):gsub("\\left(%p)", "%1")
    :gsub("\\right(%p)", "%1"):gsub("\\frac{(%w+)}{(%w+)}", "%1/%2")
    :gsub("\\(%a+) (%a)", braced):gsub("\\(bar) ?(\\%a+)", braced)
    :gsub("\\(tilde) ?(\\%a+)", braced))
end

---@param source any
---@return perigee.Run[]
function label.runs(source)
  source = tostring(source)
  local runs = parsed[source] or parse(simplified(label.clean(source)), 0, 0, {})
  parsed[source] = runs
  return runs
end

---What opens a script before a run, and closes it after, in TeX and TLatex. Neighbours share one.
---@param runs perigee.Run[]
---@param i integer
---@param base integer the shift that the runs already stand in
---@return string opening, string closing
function label.script_marks(runs, i, base)
  local shift = runs[i].shift
  if shift == base then return "", "" end
  local function shares(neighbour) return neighbour and neighbour.shift == shift end
  local opening = shift > 0 and "^{" or "_{"
  return shares(runs[i - 1]) and "" or opening, shares(runs[i + 1]) and "" or "}"
end

---The label without its markup.
---@param source any
---@return string
function label.plain(source)
  return label.text(label.runs(source))
end

local RAISED = { ["0"] = "⁰", ["1"] = "¹", ["2"] = "²", ["3"] = "³", ["4"] = "⁴", ["5"] = "⁵",
  ["6"] = "⁶", ["7"] = "⁷", ["8"] = "⁸", ["9"] = "⁹", ["+"] = "⁺", ["-"] = "⁻", ["("] = "⁽",
  [")"] = "⁾", ["'"] = "′" }

---Whether it is surely TeX. A bare ^ or _ may as well be part of a name or an expression.
---@param source string
---@return boolean
local function is_marked_up(source)
  for name in source:gmatch "\\(%a+)" do
    if SYMBOLS[name] or ACCENTS[name] then return true end
  end
  return source:find "[_^]%b{}" ~= nil
end

---The label in characters that a terminal has. What is not surely TeX stays as it is.
---@param source string
---@return string
function label.terminal(source)
  if simplified(source) == source and not is_marked_up(source) then return source end
  local parts, raised = {}, ""
  local runs = label.runs(source)
  for i, run in ipairs(runs) do
    if run.shift <= 0 then
      parts[#parts + 1] = run.text
    elseif runs[i + 1] and runs[i + 1].shift > 0 then
      raised = raised .. run.text
    else
      raised = raised .. run.text
      parts[#parts + 1] = raised:find "^[%d+()'-]+$" and raised:gsub(".", RAISED) or "^" .. raised
      raised = ""
    end
  end
  return table.concat(parts)
end

---A hyphen in a subscript or a superscript is a minus sign.
---@param run perigee.Run
---@return string
local function shown(run)
  return run.shift == 0 and run.text or (run.text:gsub("%-", "−"))
end

---@param source any
---@param escape? fun(words: string): string for a format other than HTML that takes its tags
---@return string
function label.html(source, escape)
  local parts = {}
  for i, run in ipairs(label.runs(source)) do
    local format = run.shift > 0 and "<sup>%s</sup>" or run.shift < 0 and "<sub>%s</sub>" or "%s"
    parts[i] = format:format((escape or label.escape)(shown(run)))
  end
  return table.concat(parts)
end

---About how wide a run is when set.
---@param run perigee.Run
---@param size number of the font
---@return number
local function width_of(run, size)
  return utf8.len(run.text) * size * 0.58 * (run.shift == 0 and 1 or SCRIPT_SIZE)
end

---The content of an SVG text element. Not every viewer knows baseline-shift, so this moves by dy.
---@param source any
---@param size number of the font
---@return string
function label.svg(source, size)
  if type(source) == "string" and source:find "^[%w .,()/]*$" then return source end
  local runs, parts, height = label.runs(source), {}, 0
  for i, run in ipairs(runs) do
    local wanted = run.shift > 0 and -0.4 * size or run.shift < 0 and 0.25 * size or 0
    parts[i] = label.escape(shown(run))
    if wanted ~= height or run.shift ~= 0 then
      -- A superscript goes back over a subscript that is no wider, and so does the reverse.
      local under = i > 1 and runs[i - 1].shift * run.shift < 0 and width_of(runs[i - 1], size) or 0
      parts[i] = ('<tspan dx="%.1f" dy="%.1f" font-size="%.1f">%s</tspan>'):format(
        under <= width_of(run, size) and -0.85 * under or 0, wanted - height,
        run.shift == 0 and size or SCRIPT_SIZE * size, parts[i])
    end
    height = wanted
  end
  return table.concat(parts)
end

---@param source any
---@param size number of the font
---@return number
function label.width(source, size)
  local width = 0
  for _, run in ipairs(label.runs(source)) do width = width + width_of(run, size) end
  return width
end

return label
