local t = ...
local json = require "perigee.json"

t.test("every double reads back to the same bits", function()
  for _ = 1, 5000 do
    local value = string.unpack("d", string.pack("i8", math.random(0)))
    if value == value and math.abs(value) < math.huge then
      t.equal(json.decode(json.encode { value })[1], value)
    end
  end
  t.equal(json.encode { 0.1, 3.0, 1e21, math.huge, 0 / 0 }, '[0.1, 3, 1e+21, "inf", "nan"]')
end)

t.test("any text stays text, and the output is UTF-8", function()
  local text = 'a "b" \\ \n\t </script> τ 😀'
  t.equal(json.decode(json.encode { [text] = text }), { [text] = text })
  t.equal(json.decode(json.encode "caf\233 \237\160\128"), "café í\u{a0}\u{80}")
end)

t.test("keys are sorted, and empty objects stay objects", function()
  t.equal(json.encode(json.decode '{"b": {}, "a": []}'), '{\n "a": [],\n "b": {}\n}')
end)

t.test("what is not JSON is refused with its line", function()
  t.fails("cuts.json:3: not valid JSON near 'oops}'", json.decode, '{\n"a":\noops}', "cuts.json")
  t.fails("not valid JSON", json.decode, "[1] [2]")
  t.fails("not valid JSON", json.decode, ("["):rep(100000))
  local circle = {}
  circle[1] = circle
  t.fails("nested more than", json.encode, circle)
  t.fails("cannot hold a function", json.encode, { print })
end)
