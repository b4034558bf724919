local t = ...
local lint = require "perigee.script.lint"
local syntax = require "perigee.script.syntax"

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
      wanted = wanted .. statement .. " " .. body:gsub("[^\n]", " ") .. ending .. " "
    end
    assert(load(text))
    t.equal(syntax.without_comments(text), wanted)
  end
end)

t.test("source that is cut short keeps its length", function()
  for _, text in ipairs { 'x = "a', 'x = "a\\', "x = 'a\\'", "x = [[a", "--[[a", "--", "-" } do
    t.equal(#syntax.without_comments(text), #text)
  end
end)

t.test("a key is repeated only within one table", function()
  local function lines(text)
    local found = {}
    for i, warning in ipairs(lint.repeated_keys(text, "a")) do found[i] = warning:match "%d+" end
    return found
  end
  t.equal(lines "return { a = 1,\n b = { a = 2 },\n a = 3 }", { "3" })
  t.equal(lines [[return { a = 1, s = "a = 2", -- a = 3
    f = function(x) local a, b = 1, 2 a = 3 if x then a = 4 end for a = 1, 2 do b = a end
      repeat a = 5 until a == 5 end, c = a == 1, [a] = 2, 1e5, 2e5,
      d = { a = 1 } }]], {})
end)
