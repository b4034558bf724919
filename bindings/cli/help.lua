-- help(x) in the REPL.
local p4 = require "perigee.core.p4"
local reference = require "perigee.explore.reference"
local show = require "perigee.script.show"
local types = require "perigee.explore.types"

local OVERVIEW = [[
Type Lua. `ds` is the dataset, `pg` the module, and `_` the last result. Tab completes.

  ds:where("met.pt > 200"):hist("jets[1].pt")    a plot; add :log(), :overlay(ds), :save("a.svg")
  ds:where("#jets >= 4"):cutflow()               also :count(), :show(5, "met.pt", "#jets")
  ds:define("ht", "sum(jets, 'pt')")             a quantity of your own
  ds:objects("bjets", "jets", "btag")            a collection of your own
  ds:hist("jets[1].mass"):fit "gaussian + line"  also breit_wigner, exponential, or a function
  ds:profile("#jets", "met.pt")                  also :efficiency(x, condition), and plot / plot
  ds:weigh("sf", "0.9", "0.95", "0.85")          weighed events; then :vary "sf_up"
  ds:slide "met.pt > 200"                        move a cut with the arrow keys
  ev = ds:next()                                 step through events; also ds[7], ds:find(number)
  ev:display()    ev:tree()    ev.jets           eta-phi, the decay tree, a table of objects
  a = ds:analysis "bnu_bnu"                      then a.cuts.met_min = 200, a:run(), a:hist "mt2"
  a:why(ev)                                      which cut the event fails, and with what values
  ds:where("#taus == 2"):write("mine.lua")       the selection and its plots, as an analysis
  other = pg.open "ttbar.h5"                     more events; a study opens with all its samples

Expressions see the variables and functions of the prompt, and pg.correction and pg.learned too.
help(x) explains any value or name: help(ds), help(ev.jets[1]), help(pg.solve.mt2),
help "hist", help "expressions". Ctrl-C stops a query, and Ctrl-D leaves.]]

---@param value any
---@return string?
local function class_of(value)
  if p4.is(value) then return "P4" end
  if require("perigee.analysis").plan(value) then return "Analysis" end
  return (types[getmetatable(value)] or {}).class
end

---The name under which a function or a module is in the reference.
---@param value any
---@return string?
local function name_of(value)
  local pg = require "perigee"
  local owners = { pg = pg, P4 = pg.p4(0, 0, 0, 0) }
  for _, kind in pairs(types) do
    owners[kind.class] = kind.module and require(kind.module).methods
  end
  for _, class in ipairs((reference.classes())) do
    local part = class.name:match "^pg%.(.*)"
    local owner = owners[class.name] or part and select(2, pcall(function() return pg[part] end))
    if rawequal(owner, value) and class.name:find "^pg" then return class.name end
    for _, member in ipairs(owner and type(owner) ~= "string" and class.members or {}) do
      if rawequal(owner[member.name:match "[%w_]+$"], value) then return member.name end
    end
  end
end

---@param value any
---@return string
local function explain(value)
  if value == nil then return OVERVIEW end
  local name = type(value) == "string" and value or class_of(value) or name_of(value)
  if not name then
    return ("A Lua %s, which is no part of Perigee: %s"):format(type(value), show.inline(value))
  end
  local pages = {}
  for i, entry in ipairs(reference.find(name)) do pages[i] = reference.text(entry) end
  local own = p4.is(value) and value:fields() or {}
  pages[#pages + 1] = own[1] and "This one also has: " .. table.concat(own, ", ") or nil
  pages[#pages + 1] =
    name == "Function" and type(value) ~= "string" and "This one is: " .. tostring(value) or nil
  return table.concat(pages, "\n\n")
end

return setmetatable({}, {
  __call = function(self, value) print(explain(value ~= self and value or nil)) end,
  __tostring = function() return OVERVIEW end,
})
