-- Warnings, counted by their text.
local text = require "perigee.base.text"

local warnings = {}

---@class perigee.Warning
---@field text string
---@field count integer
---@field once? boolean it is not counted by event or by shard

---@param into perigee.Warning[]
---@param more perigee.Warning[]
function warnings.add(into, more)
  for _, warning in ipairs(more) do
    local at = 1
    while into[at] and into[at].text ~= warning.text do at = at + 1 end
    local before = not warning.once and into[at] and into[at].count or 0
    into[at] = { text = warning.text, count = warning.count + before, once = warning.once }
  end
end

---Adds warnings about a script, an option or an input as a whole, unless they are there.
---@param into perigee.Warning[]
---@param texts string[]
function warnings.add_once(into, texts)
  local known = {}
  for _, warning in ipairs(into) do known[warning.text] = true end
  for _, said in ipairs(texts) do
    into[#into + 1] = not known[said] and { text = said, count = 1, once = true } or nil
    known[said] = true
  end
end

---@param warning perigee.Warning
---@return string
function warnings.line(warning)
  local times = warning.count > 1 and (" (%d times)"):format(warning.count) or ""
  return "warning: " .. text.printable(warning.text) .. times
end

return warnings
