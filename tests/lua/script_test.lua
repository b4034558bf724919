local t = ...
local analysis = require "perigee.analysis"
local script = require "perigee.script"

t.test("comments are blanked, and strings that look like them are not", function()
  local code = { "x = 1 - -2", 'x = "--"', "x = '\\'--'", 'x = "\\\\"', "x = [[--]]",
    "x = [=[ ]] -- ]=]", "x = ({})[1]", [[x = "it's"]], "x = '--[['" }
  local comments = { "-- it's\n", '--"\n', "--[[ a\n'b ]]", "--[==[ ]] ]==]", "--[ a\n", "--\r" }
  for _ = 1, 500 do
    local text, wanted = "", ""
    for _ = 1, 6 do
      local statement, comment = code[math.random(#code)], comments[math.random(#comments)]
      local body, ending = comment:match "^(.-)([\r\n]?)$"
      text = text .. statement .. " " .. comment .. " "
      wanted = wanted .. statement .. " " .. (" "):rep(#body) .. ending .. " "
    end
    assert(load(text))
    t.equal(script.without_comments(text), wanted)
  end
end)

t.test("source that is cut short keeps its length", function()
  for _, text in ipairs { 'x = "a', 'x = "a\\', "x = 'a\\'", "x = [[a", "--[[a", "--", "-" } do
    t.equal(#script.without_comments(text), #text)
  end
end)

t.test("an analysis gets the tracks that it names after a dash in a string", function()
  local function wants_tracks(text)
    return analysis.mentions({ origin = { files = { ["a.lua"] = text } } }, "tracks")
  end
  t.equal(wants_tracks '{ "tracks_1 -- two", "#tracks >= 2" }', true)
  t.equal(wants_tracks "--[[ no\ntracks ]] return {}", false)
end)
