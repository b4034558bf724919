-- Finds the names that a value answers to. It runs in the sandbox too.
local members = {}

local function index(value, name) return value[name] end

local function look(value, name)
  local found, member = pcall(index, value, name)
  if not found then return nil end
  return member
end

---Calls `each(name, member)`. An __index function cannot be listed, so `candidates` are tried.
function members.visit(value, candidates, each)
  local names = {}
  pcall(function()
    for name in pairs(value) do names[name] = type(name) == "string" or nil end
  end)
  -- A list answers every name, with that field of its items.
  local anything = type(look(value, "no_such_name"))
  for _, name in ipairs(candidates) do
    names[name] = names[name] or type(look(value, name)) ~= anything or nil
  end
  for name in pairs(names) do each(name, value[name]) end
end

---Prints a module's members, and those of the tables in it.
function members.print_module(path, module, candidates)
  print(path, type(module))
  if type(module) ~= "table" then return end
  members.visit(module, candidates, function(name, member)
    members.print_module(path .. "." .. name, member, candidates)
  end)
end

---The words of a file in the working folder.
function members.read(path)
  local file <close> = assert(io.open(path))
  local words = {}
  for word in file:lines() do words[#words + 1] = word end
  return words
end

return members
