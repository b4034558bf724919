-- The leptoquark model: states, decays and cross sections. share/annotations/model.lua has the API.
local check = require "perigee.base.check"
local core = require "perigee.core.model"
local couplings = require "perigee.leptoquark.couplings"
local production = require "perigee.physics.production"
local tables = require "perigee.base.tables"

local model = { masses = core.masses, states = core.states }

local DECAY_OPTIONS = tables.merged(couplings.FIELDS, { mass = "number!" })
local XSEC_OPTIONS = tables.merged(couplings.FIELDS, production.FIELDS,
  { process = "string", state = "string", order = "string" })
local NNLO_OPTIONS = { mass = "number!", sqrts = "number", process = "string", order = "string" }

---@param name string
---@return table
function model.state(name)
  local members = couplings.members(name)
  if members[1].name ~= name then
    check.fail("'%s' is a multiplet; name one of its states, such as '%s'", name, members[1].name)
  end
  return members[1]
end

---@return { name: string, states: string[] }[]
function model.multiplets()
  local multiplets = {}
  for _, state in ipairs(core.states()) do
    if #multiplets == 0 or multiplets[#multiplets].name ~= state.multiplet then
      multiplets[#multiplets + 1] = { name = state.multiplet, states = {} }
    end
    table.insert(multiplets[#multiplets].states, state.name)
  end
  return multiplets
end

---@param name string a state or a multiplet
---@return string
function model.label(name)
  couplings.members(name)
  local prime, isospin, tilde, member = name:match "^(d?)S(%d+)(~?)_?(.?)$"
  local upper = (prime == "" and "" or "'") .. (member == "" and "" or "(" .. member .. ")")
  return ("%s_{%s}%s"):format(tilde == "" and "S" or "\\tilde{S}",
    isospin == "12" and "1/2" or isospin, upper == "" and "" or "^{" .. upper .. "}")
end

---@param name string
---@param options table
---@return table[]
function model.decays(name, options)
  check.fields("pg.model.decays", options, DECAY_OPTIONS)
  return core.decays(name, production.positive("mass", options.mass),
    couplings.of(model.state(name), options))
end

---@param name string
---@param options table
---@return number
function model.width(name, options)
  local total = 0
  for _, mode in ipairs(model.decays(name, options)) do total = total + mode.width end
  return total
end

local open_pdfs = setmetatable({}, { __mode = "v" })

---@param name? string
---@return userdata
function model.pdf(name)
  local path = production.pdf_path(name or production.DEFAULTS.pdf)
  local pdf = open_pdfs[path] or core.pdf(path)
  open_pdfs[path] = pdf
  return pdf
end

---@param scale number
---@param at_z? number
---@return number
function model.alpha_s(scale, at_z)
  return core.alpha_s(at_z or production.DEFAULTS.alpha_s, production.positive("scale", scale))
end

---The sum of the squared couplings to a b quark, which sets the rate of single production.
---@param options table
---@return number
local function b_coupling(options)
  local sum = 0
  for _, state in ipairs(couplings.members(options.state or "S0")) do
    for _, mode in ipairs(core.decays(state.name, options.mass,
      couplings.of(state, options))) do
      if math.abs(mode.quark) == 5 then sum = sum + mode.lambda_left ^ 2 + mode.lambda_right ^ 2 end
    end
  end
  return sum
end

---@param options table
---@return number pb, number error
function model.xsec(options)
  check.fields("pg.model.xsec", options, XSEC_OPTIONS)
  local reaction, factor = options.process or "pair", 1
  if reaction ~= "pair" and reaction ~= "ttbar" and reaction ~= "single" then
    reaction, factor = "pair", #couplings.members(reaction, { "pair", "ttbar", "single" })
  end
  local xsec, uncertainty
  if production.choice("order", options.order or "lo", { "lo", "nnlo" }) == "nnlo" then
    check.fields("the NNLO table", options, NNLO_OPTIONS)
    if reaction ~= "pair" then check.fail "the NNLO table is for leptoquark pairs" end
    xsec, uncertainty = core.nnlo(options.mass, options.sqrts or production.DEFAULTS.sqrts)
  else
    local process = production.process(reaction, options)
    if reaction == "single" then factor = b_coupling(options) end
    xsec, uncertainty = core.xsec(process, model.pdf(process.pdf))
  end
  return factor * xsec, factor * uncertainty
end

---@param options table
---@return number pb
function model.partonic(options)
  check.fields("pg.model.partonic", options, { process = "string", channel = "string!",
    mass = "number!", shat = "number!", cos_theta = "number", alpha_s = "number!" })
  local reaction = production.choice("process", options.process or "pair",
    { "pair", "ttbar", "single" })
  production.choice("channel", options.channel, reaction == "single" and { "bg" } or { "gg", "qq" })
  if math.abs(options.cos_theta or 0) > 1 then
    check.fail "'cos_theta' must lie between -1 and 1"
  end
  return options.alpha_s ^ (reaction == "single" and 1 or 2) * core.partonic(reaction,
    options.channel, production.positive("mass", options.mass),
    production.positive("shat", options.shat), options.cos_theta)
end

---@param options? table
---@return number? mass, number? pb
function model.crossover(options)
  options = options or {}
  local function rates(mass)
    return model.xsec(tables.merged(options, { mass = mass, process = "single" })),
      (model.xsec(tables.merged(options, { mass = mass, process = "pair" })))
  end
  local function single_leads(mass)
    local single, pair = rates(mass)
    return single > pair
  end
  local low, high = 50, (options.sqrts or production.DEFAULTS.sqrts) / 2
  if single_leads(low) or not single_leads(high) then return nil end
  while high - low > 1e-3 * low do
    local middle = (low + high) / 2
    if single_leads(middle) then high = middle else low = middle end
  end
  return high, (rates(high))
end

return model
