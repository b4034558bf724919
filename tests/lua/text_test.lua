local t = ...
local text = require "perigee.base.text"

t.test("a value and its error end at the error's second figure, in one style", function()
  for _, case in ipairs {
    { 1234.567, 0.0996, "1234.57 ± 0.10" }, { 1234.567, 2.345, "1234.6 ± 2.3" },
    { 8436123, 24352, "8436000 ± 24000" }, { -0.001, 3, "0.0 ± 3.0" }, { 0, 0, "0 ± 0" },
    { 1.2e10, 4898979486, "1.20e+10 ± 0.49e+10" }, { 3.21e-7, 4.4e-8, "3.21e-07 ± 0.44e-07" },
    { 5, math.huge, "5 ± inf" }, { 0 / 0, 1, "nan ± 1" },
  } do
    t.equal(text.with_error(case[1], case[2]), case[3])
  end
  for _ = 1, 2000 do
    local value = (math.random() - 0.5) * 10.0 ^ math.random(-12, 14)
    local spread = math.abs(value) * 10 ^ (1 - 7 * math.random())
    local shown, shown_spread = text.rounded(value, spread)
    t.near(tonumber(shown), value, 0.051 * spread)
    t.equal(tonumber(shown_spread), tonumber(("%.1e"):format(spread)))
    t.equal(shown:match "[.e].*" and #shown:match "[.e].*",
      shown_spread:match "[.e].*" and #shown_spread:match "[.e].*")
  end
end)

t.test("TeX becomes plain characters, and names stay as they are", function()
  for source, wanted in pairs {
    ["M_{T2} [GeV]"] = "MT2 [GeV]", ["two \\tau jets"] = "two τ jets", ["$p_T$"] = "pT",
    ["10 fb^{-1}"] = "10 fb⁻¹", ["M_{min}^{bal}"] = "Mmin^bal", ["\\chi^2"] = "χ²",
    ["t\\bar t"] = "tt\u{304}", ["\\nu\\bar\\nu"] = "νν\u{304}", ["E_{\\rm T}\\,x"] = "ET x",
    ["\\mathbf{a}\27"] = "a\\27", ["S_{1}^{'(+)}"] = "S1′⁽⁺⁾",
  } do
    t.equal(text.label(source), wanted)
  end
  for _, name in ipairs { "bnu_bnu", "met_min", "muR=2_muF=1", "x^2 > 3", "m_1", "{ a^2, 3 }",
    "C:\\new\\x_1", "$5 or $6" } do
    t.equal(text.label(name), name)
  end
end)

t.test("a table's labels are plain, and its columns stay aligned", function()
  t.equal(text.table({ "S_{0}", "n" }, { { "t\\bar{t}", 1 }, { "x^2", 22 } }),
    "S0    n\ntt\u{304}    1\nx^2  22")
end)
