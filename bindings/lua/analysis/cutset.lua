-- Cut sets, and --set: values that replace an analysis's own cuts.
local check = require "perigee.base.check"
local json = require "perigee.base.json"
local notes = require "perigee.script.notes"
local script = require "perigee.script"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"
local textfile = require "perigee.base.textfile"

local cutset = {}

local MAX_DEPTH = 16
local ABOUT = { extends = true, name = true, description = true, format = true }

---@class perigee.CutSet
---@field name string
---@field layers { where: string, set: table }[] from the most basic to the set itself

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
  local cut_set, path = { layers = {} }, nil
  while name do
    path = path and check.within(path .. ": extends", find, name, path) or find(name)
    if #cut_set.layers == MAX_DEPTH then
      check.fail("%s: the cut sets extend one another in a circle", path)
    end
    local source = textfile.read(path)
    require("perigee.base.reads").protect("script", path)
    local set = (path:find "%.json$" or source:find "^%s*{")
      and json.decode(source, path) or script.run(source, path)
    if type(set) ~= "table" or set[1] then
      check.fail("%s: a cut set is a table of NAME = VALUE, which a Lua file must return", path)
    end
    check.fields(path, { extends = set.extends, name = set.name, format = set.format },
      { extends = "string", name = "string", format = "integer" })
    if (set.format or 1) > 1 then check.fail("%s: a cut set from a newer Perigee", path) end
    cut_set.name = cut_set.name or set.name or system.basename(path):gsub("%.[^.]*$", "")
    table.insert(cut_set.layers, 1, { where = path, set = set, source = source })
    name = set.extends
  end
  return cut_set
end

---Reads KEY=VALUE words. A value is a Lua literal, or else a string.
---@param words string[]
---@return table
function cutset.parse(words)
  local set = {}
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
    if set[key] ~= nil and not tables.same(set[key], value) then
      notes.warn("--set %s is given twice, and the first has no effect", key)
    end
    set[key] = value
  end
  return set
end

---@param layer table
---@param key string
---@return string the layer's name, with the line if the key can be found
local function place_of(layer, key)
  local at = layer.source and layer.source:find("%f[%w_]" .. key:gsub("%p", "%%%0") .. "%f[^%w_]")
  return at and layer.where .. ":" .. textfile.line_at(layer.source, at) or layer.where
end

---@param layer table
---@param plan perigee.Plan
---@param by_analysis table
---@param key string
---@param value any
local function change(layer, plan, by_analysis, key, value)
  local own = plan.cuts[key]
  if own == nil then
    check.fail("%s: %s: %s", place_of(layer, key), plan.name, check.unknown("cut", key, plan.cuts))
  end
  if type(own) == "number" and type(value) == "string" then
    value = json.number(value)
  end
  if type(value) ~= type(own) or value ~= value or type(value) == "function" then
    check.fail("%s: the cut '%s' of %s takes a %s, not %s", place_of(layer, key), key, plan.name,
      type(own), value == json.null and "null" or text.literal(value))
  end
  by_analysis[plan.name][key] = value
end

---Sorts a layer's entries into those for one analysis and those for all.
---@param layer table
---@param all_cuts table
---@return table<string, table> sections, table common
local function entries_of(layer, all_cuts)
  local set, sections, common = tables.merged(layer.set), {}, {}
  if type(set.cuts) == "table" then set = tables.merged(set, set.cuts) end
  for _, key in ipairs(tables.keys(set)) do
    local value, owner, cut = set[key], key:match "^(.+)%.([^.]+)$"
    local is_about = key == "cuts" or layer.source and ABOUT[key]
    if type(value) == "table" and not value[1] and all_cuts[key] == nil and not is_about then
      sections[key] = tables.merged(value, sections[key])
    elseif owner then
      sections[owner] = tables.merged(sections[owner], { [cut] = value })
    elseif not is_about then
      common[key] = value
    end
  end
  return sections, common
end

---A file may serve analyses that are not being run, but a name one letter off is a slip.
---@param layer table
---@param name string
---@param running table<string, perigee.Plan>
---@param sections table
local function excuse(layer, name, running, sections)
  for other in pairs(running) do
    if not layer.source or not sections[other] and check.distance(name:sub(1, 80), other) == 1 then
      check.fail("%s: %s", place_of(layer, name), check.unknown("analysis", name, running))
    end
  end
end

---@param layer table
---@param plans perigee.Plan[]
---@param by_analysis table<string, table>
local function apply(layer, plans, by_analysis)
  local running, all_cuts = {}, {}
  for _, plan in ipairs(plans) do
    running[plan.name], all_cuts = plan, tables.merged(all_cuts, plan.cuts)
  end
  local sections, common = entries_of(layer, all_cuts)
  for _, key in ipairs(tables.keys(common)) do
    if all_cuts[key] == nil then
      check.fail("%s: %s", place_of(layer, key), check.unknown("cut", key, all_cuts))
    end
    for _, plan in ipairs(plans) do
      if plan.cuts[key] ~= nil then change(layer, plan, by_analysis, key, common[key]) end
    end
  end
  for _, name in ipairs(tables.keys(sections)) do
    if not running[name] then excuse(layer, name, running, sections) end
    for _, key in ipairs(running[name] and tables.keys(sections[name]) or {}) do
      change(layer, running[name], by_analysis, key, sections[name][key])
    end
  end
end

---A cut set as the text of a file, in JSON if the path asks for that.
---@param path string
---@param name string of the analysis
---@param set table
---@param description? string
---@return string
function cutset.text(path, name, set, description)
  if path:find "%.json$" then
    return json.encode { [name] = json.object(set), description = description } .. "\n"
  end
  local lines = text.wrap(description or "", 96)
  for i, line in ipairs(lines) do lines[i] = "-- " .. line .. "\n" end
  return ("%sreturn {\n  %s = %s,\n}\n"):format(table.concat(lines), text.key(name),
    text.literal(set))
end

---The cuts that the layers replace, by analysis. An entry is CUT = VALUE for every analysis with
---that cut, or ANALYSIS = { CUT = VALUE }, or ["ANALYSIS.CUT"] = VALUE.
---@param layers { where: string, set: table }[]
---@param plans perigee.Plan[]
---@return table<string, table>
function cutset.by_analysis(layers, plans)
  local by_analysis = {}
  for _, plan in ipairs(plans) do by_analysis[plan.name] = {} end
  for _, layer in ipairs(layers) do apply(layer, plans, by_analysis) end
  return by_analysis
end

return cutset
