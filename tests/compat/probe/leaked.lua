-- Calls the internals that release 3b0fadd left within reach, and prints what each gives as JSON.
local pg = require "perigee"

local calls = {}

calls["pg.json.format_number"] = function()
  return pg.list { 0.1, 1 / 3, 5, 5.0, -2.5e-7, 1e21 }:map(pg.json.format_number)
end

calls["pg.json.number"] = function()
  local number = pg.json.number
  return { number(2.5), number "inf" == math.huge, number "-inf" == -math.huge,
    number "nan" ~= number "nan" }
end

calls["pg.json.object"] = function()
  return { pg.json.encode(pg.json.object {}), pg.json.encode {} }
end

calls["pg.json.decode with a name"] = function()
  return tostring(select(2, pcall(pg.json.decode, "{\n?", "mine.json"))):match "mine.json:%d+"
end

calls["pg.tag.change"] = function()
  local old = pg.tag.flavour { b = 0.6, light = 0.01 }
  local new = pg.tag.change(old, { b = 0.8 })
  return { old.b, new.b, new.light, new.collection, pg.tag.change(nil, old) == old,
    pg.tag.change(nil, print).tag == print }
end

local function first_block()
  return pg.open "S0.h5".parts[1].store:view(1)
end

calls["pg.tag.apply"] = function()
  local tagged = {}
  for i, options in ipairs { false, { weighting = true } } do
    local view = first_block()
    pg.tag.apply({ by_rate = pg.tag.flavour { b = 0.5, light = 0.1, points = { all = { b = 1 } } },
      hard = function(jet) return jet.pt > 100 end }, view, options or nil)
    tagged[i] = {}
    for _, flag in ipairs { "by_rate", "by_rate_all", "hard" } do
      local count = 0
      for event = 1, #view do count = count + view:objects(event, "jets"):count(flag) end
      tagged[i][flag] = count
    end
  end
  return tagged
end

calls["View"] = function()
  local view = first_block()
  return { #view, { view:identify(2) }, view:weight(2), view:event(2).met.pt,
    view:schema().jets.fields.btag }
end

calls["pg.input.open"] = function()
  local source <close> = pg.input.open("weighted.hepmc", { units = "GeV" })
  local described = source:describe()
  return { described.name, described.format, described.reconstructed, described.weights,
    (select(2, pg.input.open "S0.h5")) }
end

calls["Histogram.axes and .sums"] = function()
  local histogram = pg.histogram { edges = { 0, 1, 3 } }
  histogram.sums:fill(2, 0.5)
  return { histogram.axes[1].edges, histogram.sums:sums "values", histogram:values() }
end

local answers = {}
for name, call in pairs(calls) do
  local good, answer = pcall(call)
  answers[name] = good and answer or { failed = tostring(answer) }
end
print(pg.json.encode(answers))
