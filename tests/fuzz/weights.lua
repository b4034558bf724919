-- Any text is a header, and any line a weight's name: neither may raise an error.
local bands = require "perigee.results.bands"
local json = require "perigee.json"
local lhe_header = require "perigee.events.lhe_header"
local meaning = require "perigee.events.weights.meaning"
local tables = require "perigee.base.tables"

return function(text)
  local header = lhe_header.read(text)
  json.encode(header.weights[next(header.weights) or ""] or {})
  local names, variations = tables.keys(header.weights), {}
  for line in text:gmatch "[^\n]+" do names[#names + 1] = line end
  for i, found in ipairs((meaning.of(names, { notes = header.weights }))) do
    assert(found.class and found.group and found.key)
    variations[names[i]] = tables.merged(found, { kind = "weight", value = i })
  end
  local varied = bands.varied(variations, { 1 }, function(one) return { one.value } end)
  for _, group in pairs(bands.grouped(varied)) do
    local band = bands.band(group, { 1 })
    assert(band.low[1] <= 1 and band.high[1] >= 1)
  end
end
