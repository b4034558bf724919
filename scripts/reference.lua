-- Prints docs/reference.md; or with the argument "variables", share/annotations/variables.lua.
local reference = require "perigee.explore.reference"

if ... == "variables" then return io.write(require("perigee.script.variables").annotations()) end

---@param code string
---@return string
local function cell(code)
  return "`" .. code:gsub("|", "\\|") .. "`"
end

---@param about string
---@return string with what Markdown would take for markup made plain, outside code
local function prose(about)
  return ((about .. "``"):gsub("([^`]*)(%b``)", function(plain, code)
    return plain:gsub("[\\*<|]", "\\%0") .. code:gsub("|", "\\|")
  end):sub(1, -3))
end

---@param member perigee.Entry
---@return string
local function row(member)
  local results, notes = {}, { prose(member.about) }
  for _, detail in ipairs(member.details) do
    local is_result = detail.name == "→"
    if is_result then
      results[#results + 1] = cell(detail.type)
        .. (detail.about ~= "" and " " .. prose(detail.about) or "")
    elseif detail.about ~= "" or detail.type:find "^[%u{]" and not detail.type:find "^P4" then
      notes[#notes + 1] =
        ("<br>%s, %s %s"):format(cell(detail.name), cell(detail.type), prose(detail.about))
    end
  end
  return ("| %s | %s | %s |"):format(cell(member.signature), table.concat(results, ", "),
    table.concat(notes))
end

local classes, links = reference.classes(), {}
for i, class in ipairs(classes) do
  links[i] = ("[%s](#%s)"):format(class.name, (class.name:lower():gsub("%.", "")))
end
print "# Lua reference\n"
print "This page, the REPL's `help()` and an editor's completion come from `share/annotations`."
print "For the editor, add that folder to `workspace.library` of the Lua language server.\n"
print(table.concat(links, ",\n"))
for _, class in ipairs(classes) do
  print(("\n## %s"):format(class.name))
  local about = prose(class.about)
    .. (class.parent and (" It has all that `%s` has."):format(class.parent) or "")
  if about ~= "" then print("\n" .. about) end
  if class.details[1] then print "\n| Field | Type | Meaning |\n|---|---|---|" end
  for _, field in ipairs(class.details) do
    print(("| %s | %s | %s |"):format(cell(field.name), cell(field.type), prose(field.about)))
  end
  if class.members[1] then print "\n| Function | Gives | Meaning |\n|---|---|---|" end
  for _, member in ipairs(class.members) do print(row(member)) end
end
