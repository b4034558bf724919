-- The Lua reference, read from the editor annotations. help() and docs/reference.md both use it.
local check = require "perigee.base.check"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

local reference = {}

local BRACKETS = { ["("] = "()", ["{"] = "{}", ["<"] = "<>" }

---@class perigee.Entry
---@field name string such as "pg.solve.mt2", "Dataset:hist" or "Event"
---@field about string
---@field signature? string of a function
---@field details { name: string, type: string, about: string }[] parameters, results or fields
---@field members? perigee.Entry[] of a class
---@field parent? string

---Splits "TYPE the rest", where the type may hold spaces within brackets, or after a colon or bar.
---@param line string
---@return string type, string rest
local function split_type(line)
  local at = 1
  while true do
    at = select(2, line:find("^[^%s({<[]*", at)) + 1
    local _, last = line:find("^%b" .. (BRACKETS[line:sub(at, at)] or "[]"), at)
    if not last and not line:find("^[:|] ", at - 1) then break end
    at = (last or at) + 1
  end
  return line:sub(1, at - 1):gsub("perigee%.", ""), (line:sub(at):gsub("^[%s#]+", ""))
end

---@param class string
---@return string as users write it
local function public_name(class)
  return class == "perigee" and "pg" or class:gsub("^perigee%.(%l)", "pg.%1"):gsub("^perigee%.", "")
end

---@param source string
---@param classes perigee.Entry[]
local function parse(source, classes)
  local entry, owners = { about = "", details = {} }, {}
  for line in source:gmatch "[^\n]*" do
    local tag, rest = line:match "^%-%-%-@(%a+)%s*(.*)$"
    local owner, joint, name, arguments = line:match "^function ([%w_]+)([.:])([%w_]+)(%b())"
    if tag == "class" then
      local class, parent = rest:match "^([%w_.]+):?%s*([%w_.]*)"
      entry.name, entry.members = public_name(class), {}
      for i, earlier in ipairs(classes) do -- a class may go on in another file
        if earlier.name == entry.name then entry.members = table.remove(classes, i).members end
      end
      entry.parent = parent ~= "" and public_name(parent) or nil
      classes[#classes + 1] = entry
    elseif tag == "param" or tag == "field" or tag == "return" then
      local word, described = "→", rest
      if tag ~= "return" then word, described = rest:match "^(%S+)%s*(.*)$" end
      local kind, about = split_type(described)
      table.insert(entry.details, { name = word, type = kind, about = about })
    elseif not tag and line:find "^%-%-%-" then
      local last = entry.details[#entry.details] or entry
      last.about = (last.about .. " " .. line:sub(4)):gsub("^ ", "")
    elseif not tag then
      owners[line:match "^local ([%w_]+)" or ""] = entry
      if owners[owner] and owners[owner].members then
        entry.name = owners[owner].name .. joint .. name
        entry.signature = entry.name .. arguments
        table.insert(owners[owner].members, entry)
      end
      entry = { about = "", details = {} }
    end
  end
end

local classes, by_name

---Every class with its members: the module, its parts, then the types.
---@return perigee.Entry[] classes, table<string, perigee.Entry> by_name
function reference.classes()
  if not classes then
    classes, by_name = {}, {}
    local folder = system.data_path "share/annotations"
    parse(require("perigee.script.variables").annotations(), classes)
    for _, path in ipairs(system.files_in(folder, ".lua")) do
      if system.basename(path) ~= "variables.lua" then parse(system.read(path), classes) end
    end
    local function key(class) return (class.name:find "^pg" and "1" or "2") .. class.name end
    table.sort(classes, function(a, b) return key(a) < key(b) end)
    for _, class in ipairs(classes) do
      by_name[class.name] = class
      for _, member in ipairs(class.members) do by_name[member.name] = member end
    end
  end
  return classes, by_name
end

---@param lines string[]
---@param head string
---@param about string
local function add_item(lines, head, about)
  local wrapped, indent = text.wrap(about, 52), (" "):rep(28)
  local fits = text.width(head) <= 24 and wrapped[1]
  lines[#lines + 1] = "  " .. head
    .. (fits and (" "):rep(26 - text.width(head)) .. table.remove(wrapped, 1) or "")
  for _, line in ipairs(wrapped) do lines[#lines + 1] = indent .. line end
end

---@param entry perigee.Entry
---@return string
function reference.text(entry)
  local lines =
    { entry.signature or entry.name .. (entry.parent and ", a kind of " .. entry.parent or "") }
  for _, line in ipairs(text.wrap(entry.about, 78)) do lines[#lines + 1] = "  " .. line end
  lines[#lines + 1] = entry.details[1] and "" or nil
  for _, detail in ipairs(entry.details) do
    add_item(lines, detail.name .. " " .. detail.type, detail.about)
  end
  lines[#lines + 1] = entry.members and entry.members[1] and "" or nil
  for _, member in ipairs(entry.members or {}) do
    local first_sentence = member.about:match "^.-%.%s" or member.about
    add_item(lines, member.signature:sub(#entry.name + 1), first_sentence)
  end
  return table.concat(lines, "\n")
end

---The entries whose name is the word, or ends with it.
---@param word string
---@return perigee.Entry[]
function reference.find(word)
  local _, entries = reference.classes()
  local found, short = {}, {}
  if entries[word] then return { entries[word] } end
  for _, name in ipairs(tables.keys(entries)) do
    local last = name:match "[%w_]+$"
    short[last] = true
    if last:lower() == word:match "[%w_]*$":lower() then found[#found + 1] = entries[name] end
  end
  for _, class in ipairs(found[1] and {} or classes) do
    for _, detail in ipairs(class.details) do
      if detail.name:gsub("?", "") == word then
        found[#found + 1] = { name = class.name, about = "", details = { detail } }
      end
    end
  end
  return found[1] and found or check.fail("%s", check.unknown("topic", word, short))
end

return reference
