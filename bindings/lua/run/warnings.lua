-- Warnings, counted by their text.
local text = require "perigee.text"

local warnings = {}

---@class perigee.Warning
---@field text string
---@field count integer

---@param into perigee.Warning[]
---@param more perigee.Warning[]
function warnings.add(into, more)
  for _, warning in ipairs(more) do
    local at = 1
    while into[at] and into[at].text ~= warning.text do at = at + 1 end
    into[at] = { text = warning.text, count = warning.count + (into[at] and into[at].count or 0) }
  end
end

---@param warning perigee.Warning
---@return string
function warnings.line(warning)
  local times = warning.count > 1 and (" (%d times)"):format(warning.count) or ""
  return "warning: " .. text.printable(warning.text) .. times
end

return warnings
