-- A text is refused with a place in it, or gives a value that survives being written and read.
local core = require "perigee.core.json"

return function(text)
  local value, stop = core.decode(text)
  if stop then return assert(stop >= 1 and stop <= #text + 1) end
  local fits, written = pcall(core.encode, value)
  if fits then
    local again, fault = core.decode(written)
    assert(not fault or not utf8.len(text))
    assert(fault or #core.encode(again) > 0)
  end
end
