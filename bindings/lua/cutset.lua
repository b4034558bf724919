-- Cut sets, and --set: values that replace an analysis's own cuts.
local check = require "perigee.check"
local script = require "perigee.script"
local system = require "perigee.system"
local text = require "perigee.text"

local cutset = {}

local MAX_DEPTH = 16
local ABOUT = { extends = true, name = true, description = true, format = true }

---@class perigee.CutSet
---@field name string
---@field layers { where: string, values: table }[] from the most basic to the set itself

---@param name string
---@param beside? string the set that extends it
---@return string path
local function find(name, beside)
  for _, ending in ipairs(beside and { "", ".lua", ".json" } or {}) do
    local path = system.join(system.dirname(beside), name .. ending)
    local status = system.stat(path)
    if status and status.kind == "file" and system.realpath(path) ~= system.realpath(beside) then
      return path
    end
  end
  return script.find("cut set", name, { "share/cuts" })
end

---@param name string a shipped set, or the path of a Lua or JSON file
---@return perigee.CutSet
function cutset.load(name)
  local set, path = { layers = {} }, nil
  while name do
    path = find(name, path)
    if #set.layers == MAX_DEPTH then
      check.fail("%s: the cut sets extend one another in a circle", path)
    end
    local source = script.read(path)
    local values = (path:find "%.json$" or source:find "^%s*{")
      and require("perigee.json").decode(source, path) or script.run(source, path)
    if type(values) ~= "table" or values[1] then
      check.fail("%s: a cut set is a table of NAME = VALUE, which a Lua file must return", path)
    end
    check.fields(path, { extends = values.extends, name = values.name, format = values.format },
      { extends = "string", name = "string", format = "integer" })
    if (values.format or 1) > 1 then check.fail("%s: a cut set from a newer Perigee", path) end
    set.name = set.name or values.name or system.basename(path):gsub("%.[^.]*$", "")
    table.insert(set.layers, 1, { where = path, values = values, source = source })
    name = values.extends
  end
  return set
end

---Reads KEY=VALUE words. A value is a Lua literal, or else a string.
---@param words string[]
---@return table
function cutset.parse(words)
  local values = {}
  for _, word in ipairs(words) do
    local key, written = word:match "^%s*([^=]-)%s*=%s*(.+)$"
    if not key then check.usage("--set takes KEY=VALUE, not '%s'", word) end
    local value = tonumber(written) or ({ inf = math.huge, ["-inf"] = -math.huge })[written]
    if written == "true" or written == "false" then value = written == "true" end
    if written:find "^[{\"']" and not written:find "function" then
      local chunk = load("return " .. written, "=", "t", {})
      local ok, literal = pcall(chunk or error)
      value = ok and literal or nil
    end
    if value == nil then value = written end
    values[key] = value
  end
  return values
end

---@param layer table
---@param key string
---@return string the layer's name, with the line if the key can be found
local function place_of(layer, key)
  local at = layer.source and layer.source:find("%f[%w_]" .. key:gsub("%p", "%%%0") .. "%f[^%w_]")
  return at and layer.where .. ":" .. script.line_at(layer.source, at) or layer.where
end

---@param layer table
---@param plan perigee.Plan
---@param changes table
---@param key string
---@param value any
local function change(layer, plan, changes, key, value)
  local own = plan.cuts[key]
  if own == nil then
    check.fail("%s: %s: %s", place_of(layer, key), plan.name, check.unknown("cut", key, plan.cuts))
  end
  if type(own) == "number" and type(value) == "string" then
    value = require("perigee.json").number(value)
  end
  if type(value) ~= type(own) or value ~= value or type(value) == "function" then
    check.fail("%s: the cut '%s' of %s takes a %s, not %s", place_of(layer, key), key, plan.name,
      type(own), text.literal(value))
  end
  changes[plan.name][key] = value
end

---@param layer table
---@param plans perigee.Plan[]
---@param changes table<string, table>
local function apply(layer, plans, changes)
  local by_name, all_cuts, sections, flat = {}, {}, {}, {}
  for _, plan in ipairs(plans) do
    by_name[plan.name], all_cuts = plan, check.merged(all_cuts, plan.cuts)
  end
  local values =
    check.merged(layer.values, type(layer.values.cuts) == "table" and layer.values.cuts or nil)
  for _, key in ipairs(check.keys(values)) do
    local value, owner, cut = values[key], key:match "^(.+)%.([^.]+)$"
    if owner and type(value) ~= "table" or owner and by_name[owner] then
      if not by_name[owner] and not layer.source then
        check.fail("%s: %s", layer.where, check.unknown("analysis", owner, by_name))
      end
      sections[owner] = check.merged(sections[owner], { [cut] = value })
    elseif key ~= "cuts" and not (ABOUT[key] and layer.source) then
      local is_section = type(value) == "table" and not value[1] and all_cuts[key] == nil
      if is_section then
        sections[key] = check.merged(value, sections[key])
      else
        flat[key] = value
      end
    end
  end
  for _, key in ipairs(check.keys(flat)) do
    if all_cuts[key] == nil then
      check.fail("%s: %s", place_of(layer, key), check.unknown("cut", key, all_cuts))
    end
    for _, plan in ipairs(plans) do
      if plan.cuts[key] ~= nil then change(layer, plan, changes, key, flat[key]) end
    end
  end
  for _, name in ipairs(check.keys(sections)) do
    for _, key in ipairs(by_name[name] and check.keys(sections[name]) or {}) do
      change(layer, by_name[name], changes, key, sections[name][key])
    end
    -- A set may serve analyses that are not being run; but a name one letter off is a slip.
    for _, plan in ipairs(by_name[name] and {} or plans) do
      if not sections[plan.name] and check.distance(name:sub(1, 80), plan.name) == 1 then
        check.fail("%s: %s", place_of(layer, name), check.unknown("analysis", name, { plan.name }))
      end
    end
  end
end

---The cuts that the layers replace, by analysis. An entry is CUT = VALUE for every analysis with
---that cut, or ANALYSIS = { CUT = VALUE }, or ["ANALYSIS.CUT"] = VALUE.
---@param layers { where: string, values: table }[]
---@param plans perigee.Plan[]
---@return table<string, table>
function cutset.changes(layers, plans)
  local changes = {}
  for _, plan in ipairs(plans) do changes[plan.name] = {} end
  for _, layer in ipairs(layers) do apply(layer, plans, changes) end
  return changes
end

return cutset
