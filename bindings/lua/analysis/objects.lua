-- What may stand in `objects`, and the variations that it declares.
local check = require "perigee.base.check"
local nodes = require "perigee.expression.nodes"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

local objects = {}

local RULE = "string|function|number"
objects.FIELDS = { from = "string!", where = "string|function", scale = RULE, smear = RULE,
  fields = "table", variations = "table", met = "boolean" }
local PLACES = { up = 1, down = -1 }

---@param what string
---@param named table
---@param noun string
---@return string[] its keys, which must all be names
local function names_of(what, named, noun)
  for key in pairs(named) do
    if not text.is_name(key) then
      check.fail("%s: '%s' cannot name a %s; write NAME = ...", what, key, noun)
    end
  end
  return tables.keys(named)
end

---@param what string
---@param given any
---@return table definition as a scope takes it
---@return any[] the sources of its rules, apart from `where`
function objects.definition(what, given)
  check.fields(what, given, objects.FIELDS)
  local definition, sources = {}, {}
  for key in pairs(objects.FIELDS) do definition[key] = given[key] end
  local function add(source) sources[#sources + 1] = source end
  add(given.scale)
  add(given.smear)
  for _, name in ipairs(names_of(what .. ".fields", given.fields or {}, "field")) do
    if nodes.QUANTITY[name] or name == "self" or name == "constituents"
      or tables.find(require("perigee.script.fields").methods, name) then
      check.fail("%s.fields: every object has '%s' already%s", what, name,
        nodes.QUANTITY[name] and "; `scale` changes its four-vector" or "")
    end
    add(check.fields(what .. ".fields", { [name] = given.fields[name] }, { [name] = RULE })[name])
  end
  for _, name in ipairs(names_of(what .. ".variations", given.variations or {}, "variation")) do
    local varied = check.fields(("%s.variations.%s"):format(what, name), given.variations[name],
      { scale = RULE, smear = RULE, group = "string" })
    if not (varied.scale or varied.smear) then
      check.fail("%s.variations.%s: give it a scale or a smear", what, name)
    end
    add(varied.scale)
    add(varied.smear)
  end
  return definition, sources
end

---The variations of all collections. Those of one name are one.
---@param definitions table<string, table>
---@return table<string, { group: string, place?: integer }>
function objects.variations(definitions)
  local all = {}
  for _, collection in ipairs(tables.keys(definitions)) do
    for name, varied in pairs(definitions[collection].variations or {}) do
      local stem, side = name:match "^(.+)_(%l+)$"
      local group = varied.group or PLACES[side] and stem or name
      if all[name] and all[name].group ~= group then
        check.fail("the variation '%s' is in two groups, '%s' and '%s'", name, all[name].group,
          group)
      end
      all[name] = { group = group, place = PLACES[side] }
    end
  end
  return all
end

return objects
