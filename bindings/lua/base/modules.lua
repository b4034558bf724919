-- Finds built-in modules by their place, so that a new file needs no entry in any list.
local built_in = require("perigee.core.process").modules

local modules = {}

---@param pattern string for a module's name after "perigee.", with one capture
---@return string[] what it captures, sorted
function modules.find(pattern)
  local found = {}
  for name in pairs(built_in) do found[#found + 1] = name:match("^perigee%." .. pattern .. "$") end
  table.sort(found)
  return found
end

local with_hooks

---What the physics models offer to general code, which requires none of them. A model is a folder
---with a hooks.lua.
---@param name "histograms"|"particle_name"|"generator"
---@return any[]
function modules.hooks(name)
  with_hooks = with_hooks or modules.find "([%w_]+%.hooks)"
  local found = {}
  for _, module in ipairs(with_hooks) do found[#found + 1] = require("perigee." .. module)[name] end
  return found
end

return modules
