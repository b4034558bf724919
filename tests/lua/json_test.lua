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

t.test("each usual mistake is named, on its own line", function()
  for text, wanted in pairs {
    ['{"a": 1,\n}'] = "1: not valid JSON near ',': a comma",
    ["[1,\n2,\n\n]"] = "2: not valid JSON near ',': a comma",
    ["[1,\n// one\n2]"] = "2: not valid JSON near '// one': JSON has no comments",
    ["{\n'a': 1}"] = "double quotes, not single",
    ["{\na: 1}"] = "2: not valid JSON near 'a: 1}': a key needs double quotes",
    ['{"a" = 1}'] = "':' must follow a key",
    ["[\nNaN]"] = "2: not valid JSON near 'NaN]': JSON has no NaN",
    ["[-Infinity]"] = "JSON has no NaN or infinity",
    ["[True]"] = "true, false and null",
    ["[1\n2]"] = "2: not valid JSON near '2]': a comma is missing",
    ['{"a":\n[1, 2\n\n'] = "2: not valid JSON: it is cut off",
    ['["a\nb]'] = "not closed",
    ['["M_{\\mu}"]'] = "backslash",
    ['{"a": 1,\n"a": 2}'] = [[2: not valid JSON near '"a": 2}': the key is given twice]],
    ["[1.2.3]"] = "malformed",
    [" "] = "it is empty",
  } do
    t.fails(wanted, json.decode, text)
  end
end)

t.test("64-bit integers and escapes are read exactly", function()
  for _, value in ipairs { (1 << 53) + 1, math.maxinteger, math.mininteger, math.random(0) } do
    local back = json.decode(json.encode { value })[1]
    t.equal({ back, math.type(back) }, { value, "integer" })
  end
  t.equal(math.type(json.decode "3.0"), "integer")
  t.equal(math.type(json.decode(json.encode(2.0 ^ 60))), "float")
  t.equal(json.decode "18446744073709551616", 2.0 ^ 64)
  t.equal(json.decode '\239\187\191"\\ud83d\\ude00 \\u03c4\\u0000\\/"', "😀 τ\0/")
end)
