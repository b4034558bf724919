-- Prints every name under `pg`, in the modules that are the arguments, and on each kind of object.
local members = require "members"
local pg = require "perigee"

local candidates = members.read "candidates.txt"

-- How an object finds its members and is freed is its own affair.
local MECHANISM = { __index = true, __newindex = true, __gc = true, __mode = true, __name = true,
  __metatable = true }

local P4 = debug.getmetatable(pg.p4(0, 0, 0, 0))

local function type_of(value)
  return debug.getmetatable(value) == P4 and "P4" or type(value)
end

---The candidates, and the keys of the tables that an __index keeps its members in.
local function candidates_for(index)
  if not index then return {} end
  local names, tables = table.move(candidates, 1, #candidates, 1, {}), { index }
  for i = 1, type(index) == "function" and debug.getinfo(index, "u").nups or 0 do
    tables[i] = select(2, debug.getupvalue(index, i)) or false
  end
  for _, held in ipairs(tables) do
    for key in next, type(held) == "table" and held or {} do
      names[#names + 1] = type(key) == "string" and key or nil
    end
  end
  return names
end

local of_p4 = {}

---Jets and the like are listed without what every four-vector has.
local function print_object(kind, object)
  local metatable = debug.getmetatable(object) or {}
  local function note(name, member)
    if kind == "P4" then of_p4[name] = true end
    if kind == "P4" or metatable ~= P4 or not of_p4[name] then
      print(kind .. "." .. name, type_of(member))
    end
  end
  print(kind, type_of(object))
  members.visit(object, candidates_for(metatable.__index), note)
  for name, method in next, metatable do
    if name:find "^__" and not MECHANISM[name] then note(name, method) end
  end
end

members.print_module("pg", pg, candidates)
for _, name in ipairs(arg) do
  local found, module = pcall(require, name)
  if found then members.print_module("require:" .. name, module, candidates) end
end
require "specimens"(print_object)
