-- What a Les Houches file holds before its events.
local core = require "perigee.core.model"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

local lhe = {}

local ESCAPES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;" }
local NOT_RECORDED = { threads = true, shard = true, folder = true, install = true }

---A name that every reader of SLHA takes as one word.
---@param state table
---@return string
local function plain_name(state)
  return (state.name:gsub("[~+-]", { ["~"] = "t", ["+"] = "p", ["-"] = "m" }))
end

---The blocks are those of the colour triplet, whose code is the positive one.
---@param hard table
---@param states table[]
---@return string
local function slha(hard, states)
  local lines, masses = {}, { "BLOCK MASS", (" 6 %.8e"):format(core.masses.top) }
  for _, state in ipairs(states) do
    local code, sign, name = math.abs(state.pdg), state.colour // 3, plain_name(state)
    lines[#lines + 1] = ("BLOCK QNUMBERS %d # %s %s\n 1 %.0f\n 2 1\n 3 3\n 4 1"):format(code,
      sign > 0 and name or name .. "bar", sign > 0 and name .. "bar" or name,
      state.charge * state.colour)
    masses[#masses + 1] = (" %d %.8e"):format(code, hard.mass)
  end
  lines[#lines + 1] = table.concat(masses, "\n")
  for _, state in ipairs(states) do
    local sign, width, rows = state.colour // 3, 0, {}
    for _, mode in ipairs(state.decays()) do
      width = width + mode.width
      if mode.br > 0 then
        rows[#rows + 1] = (" %.8e 2 %d %d"):format(mode.br, sign * mode.quark, sign * mode.lepton)
      end
    end
    lines[#lines + 1] = ("DECAY %d %.8e\n%s"):format(math.abs(state.pdg), width,
      table.concat(rows, "\n"))
  end
  return table.concat(lines, "\n")
end

---@param spec table
---@param hard table the generator's settings
---@param states table[]
---@param rate { xsec: number, xsec_error: number, largest: number, weighted: boolean }
---@return string
function lhe.header(spec, hard, states, rate)
  local recorded = {}
  for _, key in ipairs(tables.keys(spec)) do
    if not NOT_RECORDED[key] then
      recorded[#recorded + 1] = text.printable(key .. " = " .. text.literal(spec[key]))
    end
  end
  return table.concat({
    '<LesHouchesEvents version="3.0">', "<header>",
    ('<perigee version="%s">'):format(system.versions.perigee),
    (table.concat(recorded, "\n"):gsub("[&<>]", ESCAPES)), "</perigee>",
    "<slha>", slha(hard, states), "</slha>", "</header>", "<init>",
    ("2212 2212 %.8e %.8e 0 0 0 0 %d 1"):format(hard.sqrts / 2, hard.sqrts / 2,
      rate.weighted and 4 or 3),
    ("%.8e %.8e %.8e 1"):format(rate.xsec, rate.xsec_error, rate.largest), "</init>", "",
  }, "\n")
end

return lhe
