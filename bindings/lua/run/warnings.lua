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

---Adds those that are not there yet, as a store may already have them.
---@param into perigee.Warning[]
---@param texts string[]
function warnings.add_once(into, texts)
  local known = {}
  for _, warning in ipairs(into) do known[warning.text] = true end
  for _, said in ipairs(texts) do
    into[#into + 1], known[said] = not known[said] and { text = said, count = 1 } or nil, true
  end
end

---@param warning perigee.Warning
---@return string
function warnings.line(warning)
  local times = warning.count > 1 and (" (%d times)"):format(warning.count) or ""
  return "warning: " .. text.printable(warning.text) .. times
end

return warnings
