-- An event in the eta-phi plane, drawn with characters.
local p4 = require "perigee.core.p4"
local text = require "perigee.base.text"

local COLUMNS, ROWS, REACH = 61, 19, 5
local PHI_LABELS = { [1] = "π", [(ROWS + 1) // 2] = "phi 0", [ROWS] = "-π" }

---@param object perigee.P4
---@return integer row, integer column
local function cell_of(object)
  local eta = math.max(-REACH, math.min(REACH, object.eta))
  return 1 + math.floor((math.pi - object.phi) / (2 * math.pi) * (ROWS - 1) + 0.5),
    1 + math.floor((eta + REACH) / (2 * REACH) * (COLUMNS - 1) + 0.5)
end

---@param grid string[][]
---@param row integer
---@param column integer
---@param label string
local function write(grid, row, column, label)
  -- A label moves right of one that is there, so that an electron shows beside its jet.
  while column <= COLUMNS and not (" ·░▒▓"):find(grid[row][column], 1, true) do
    column = column + 1
  end
  column = math.min(column, COLUMNS + 1 - text.width(label))
  for character in label:gmatch(utf8.charpattern) do
    grid[row][column], column = character, column + 1
  end
end

---@param grid string[][]
---@param deposits perigee.P4[]
local function shade(grid, deposits)
  local sums = {}
  for _, deposit in ipairs(deposits) do
    local row, column = cell_of(deposit)
    local key = row * COLUMNS + column
    sums[key] = (sums[key] or 0) + deposit.pt
    grid[row][column] = sums[key] > 50 and "▓" or sums[key] > 15 and "▒" or sums[key] > 4 and "░"
      or sums[key] > 1.5 and "·" or " "
  end
end

local SYMBOLS = {
  jets = function(jet)
    return p4.own_field(jet, "tautag") and "τ" or p4.own_field(jet, "btag") and "b" or "j"
  end,
  leptons = function(lepton)
    return math.abs(p4.own_field(lepton, "pdg") or 11) == 13 and "μ" or "e"
  end,
  photons = function() return "γ" end,
}

---@param event perigee.Event
---@param scope perigee.Scope
---@return string
return function(event, scope)
  local grid, lines = {}, {}
  for row = 1, ROWS do
    grid[row] = {}
    for column = 1, COLUMNS do grid[row][column] = " " end
  end
  if scope.schema.towers then shade(grid, event.towers) end
  for _, name in ipairs { "jets", "leptons", "photons" } do
    for _, object in ipairs(scope.schema[name] and event[name] or {}) do
      local row, column = cell_of(object)
      write(grid, row, column, ("%s%.0f"):format(SYMBOLS[name](object), object.pt))
    end
  end
  local met_row = scope.schema.met and cell_of(event.met)
  lines[1] = ("event %d\n      ┌%s┐"):format(event.number, ("─"):rep(COLUMNS))
  for row, cells in ipairs(grid) do
    local label = PHI_LABELS[row] or ""
    local arrow = row == met_row and ("◄ met %.0f"):format(event.met.pt) or ""
    label = (" "):rep(5 - text.width(label)) .. label
    lines[row + 1] = ("%s │%s│%s"):format(label, table.concat(cells), arrow)
  end
  lines[#lines + 1] = ("      └%s┬┘"):format(("┬" .. ("─"):rep(14)):rep(4))
  lines[#lines + 1] = ("      -5%16s%14s%16s%19s"):format("-2.5", "0", "2.5", "5  eta")
  lines[#lines + 1] = "      j jet, b b-tagged, τ tau-tagged, e, μ, γ; each with its pT in GeV"
  return table.concat(lines, "\n")
end
