-- Text under construction, a line at a time.
local lines = {}

local Lines = {}
Lines.__index = Lines

---@class perigee.Lines

---@return perigee.Lines
function lines.new()
  return setmetatable({}, Lines)
end

---Adds a line, formatted as by string.format if there are values for it.
---@param format string
function Lines:add(format, ...)
  self[#self + 1] = select("#", ...) > 0 and format:format(...) or format
end

---@return string each line with its line end
function Lines:text()
  return self[1] and table.concat(self, "\n") .. "\n" or ""
end

return lines
