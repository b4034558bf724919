-- Returns the check of one selection string: what Lua accepts must parse, and whatever the engine
-- takes on must select the events that Lua selects.
local expression = require "perigee.expression"
local interpreter = require "perigee.expression.interpreter"
local parser = require "perigee.expression.parser"
local selections = require "perigee.core.selection"

-- Looking for the nearest valid name would take most of the time.
require("perigee.base.check").unknown = tostring

local N_EVENTS, CHECKS_A_SCOPE = 4, 1000

local function new_scope()
  local view = require("perigee.core.view").new()
  for number, jets in ipairs { 3, 0, 2, 1 } do
    view:add("jets", jets)
    view:add("leptons", number % 3)
    view:add("met", 1, true)
    view:end_event(number)
  end
  for name, columns in pairs {
    jets = { pt = { 90, 50, 20, 200, 40, 30 }, eta = { 0, 1, -2, 0.5, 3, 0 },
      phi = { 1, -3, 3, 0, 2, 0 } },
    leptons = { pt = { 30, 60, 10, 25 }, phi = { 1.1, 0, -1, 2 } },
    met = { pt = { 50, 0, 120, 7 }, phi = { 2, 0, -1, 3 } },
  } do
    for column, values in pairs(columns) do view:set(name, column, "real", values) end
  end
  view:set("jets", "btag", "flag", { true, false, true, false, false, true })
  view:set("jets", "tautag", "flag", { false, true, false, false, true, false })
  view:set("leptons", "isolated", "flag", { true, false, true, true })
  view:set("leptons", "charge", "integer", { 1, -1, 1, -1 })
  view:set("leptons", "pdg", "integer", { -11, 13, -13, 11 })
  return require("perigee.expression.scope").new(view, { cuts = { least = 40 } })
end

local scope, n_checks = nil, 0

local function outcome(condition, index)
  local ran, passed = pcall(condition.select, condition, selections.of { index })
  return ran and #passed or "an error"
end

return function(text)
  -- A function could run for ever, and the parser leaves those to Lua.
  if text:find "function" or text:find "rep" or not pcall(interpreter.compile, text) then return end
  parser.parse(text)
  -- A view keeps every program that was compiled for it.
  scope, n_checks = n_checks % CHECKS_A_SCOPE == 0 and new_scope() or scope, n_checks + 1
  local made, condition = pcall(expression.condition, scope, { source = text })
  local program = made and condition.program
  for index = 1, program and not text:find "random" and N_EVENTS or 0 do
    condition.program = nil
    local in_lua = outcome(condition, index)
    condition.program = program
    local in_c = outcome(condition, index)
    assert(in_c == in_lua,
      ("event %d: C gives %s, and Lua %s: %s"):format(index, in_c, in_lua, text))
  end
end
