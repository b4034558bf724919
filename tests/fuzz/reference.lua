-- A YODA or HEPData text is refused in words, or gives histograms that can be stored and drawn.
local hepdata = require "perigee.analysis.reference.hepdata"
local plot = require "perigee.plot"
local record = require "perigee.results.record"
local reference = require "perigee.analysis.reference"
local tables = require "perigee.base.tables"
local yoda = require "perigee.analysis.reference.yoda"

-- Lua's own errors name a line of ours, or say what it attempted.
local function attempt(action, ...)
  local ok, value = pcall(action, ...)
  if ok then return value end
  assert(not value:find "^%[perigee" and not value:find "attempt to %a+ a?n? ?%a+ %a+"
    and not value:find "bad argument #%d+ to '", value)
end

local function use(found)
  if found and #found:edges() < 200 then
    assert(#record.read_whole(record.whole(found)):values() == #found:values())
    assert(plot.svg(plot.histogram(found:with { reference = found })))
  end
end

return function(text)
  local opened = attempt(reference.parse, text) or {}
  for i, path in ipairs(tables.keys(opened.blocks or {})) do
    use(i <= 8 and attempt(yoda.read, text, opened.blocks, path))
  end
  for i, document in ipairs(opened.documents or {}) do
    local found = i <= 8 and attempt(hepdata.find, { document })
    use(found and attempt(hepdata.read, found, 1))
  end
end
