local t = ...
local pg = require "perigee"
local system = require "perigee.base.system"

local SEEDS = t.root .. "/tests/data/fuzz/reference"

---Edges or categories, values, and errors down and up; what is not known is "none".
local function contents(h)
  local lists = { h:categories() or h:edges(), h:values(), h:errors() }
  for i, list in ipairs(lists) do
    lists[i] = {}
    for j, value in ipairs(list) do
      lists[i][j] = value ~= value and "none"
        or type(value) == "number" and tonumber(("%.6g"):format(value)) or value
    end
  end
  return lists
end

local function of_text(text, ...)
  local path = os.tmpname()
  local _ <close> = system.finally(function() os.remove(path) end)
  local file <close> = assert(io.open(path, "w"))
  assert(file:write(text)):flush()
  return pg.reference(path, ...)
end

t.test("a scatter is sorted, and a gap becomes a bin with no value", function()
  local h = pg.reference(SEEDS .. ".yoda", "d01-x01-y01")
  t.equal(contents(h), { { 20, 40, 60, 80, 120 }, { 4, 2, "none", 0.5 },
    { 0.4, 0.2, "none", 0.1 }, { 0.4, 0.3, "none", 0.1 } })
  t.equal(select(2, h:chi2(2 * h)), 3)
end)

t.test("an estimate's sources add in quadrature, unless it has a total", function()
  t.equal(contents(pg.reference(SEEDS .. ".yoda", "/REF/SECOND/d02-x01-y01")),
    { { 0, 1, 2, 4 }, { 2, "none", 1 }, { 0.5, 0, 0.1 }, { 0.5, 0, 0.2 } })
  t.equal(contents(pg.reference(SEEDS .. ".yoda", "SECOND/d03-x01-y01")),
    { { "e, e", "2" }, { 3, 4 }, { 1, 2 }, { 1, 2 } })
end)

t.test("a histogram keeps its sums, and is normalised as what it is compared with", function()
  local h = pg.reference(SEEDS .. ".yoda", "h")
  t.equal({ h:values(true), h:variances(), h:mean() }, { { 1, 4, 5, 0 }, { 4, 9 }, 1.1 })
  t.equal(h.axes[1].label, "p_{T} [GeV]")
  t.equal({ (h:normalise("width"):chi2(h)), ((7 * h):normalise():chi2(h)) }, { 0, 0 })
  t.equal((h:normalise("area", true):chi2(h)), 0)
  -- YODA 2.1.4 gives this mean and error.
  t.equal(contents(pg.reference(SEEDS .. ".yoda", "p")),
    { { 0, 1 }, { 3.85714 }, { 1.17369 }, { 1.17369 } })
end)

t.test("HEPData's percentages, one-sided errors, totals and labels", function()
  local path = SEEDS .. ".yaml"
  t.equal(contents(pg.reference(path, "Table 1", "ee")), { { 20, 40, 60, 80, math.huge },
    { 4, 2, "none", "none" }, { 0.5, 0.360555, "none", "none" }, { 0.3, 0.3, "none", "none" } })
  t.equal(contents(pg.reference(path, "Table 1", 2))[3], { 4, 0, "none", 0 })
  t.equal(contents(pg.reference(path, "Table 2")),
    { { "SR A", "2" }, { 3, 0 }, { 1, 0 }, { 1, 0 } })
  t.equal(contents(pg.reference(SEEDS .. ".json", 2)),
    { { 1.5, 2.5, 3.5 }, { 9.5, 2.5 }, { 1, 0 }, { 2, 0 } })
end)

t.test("what is ambiguous is refused", function()
  t.fails("name one of its objects", pg.reference, SEEDS .. ".yoda")
  t.fails("did you mean 'd01-x01-y01'", pg.reference, SEEDS .. ".yoda", "d01-x01-y02")
  t.fails("name one of its tables: Table 1, Table 2", pg.reference, SEEDS .. ".yaml")
  t.fails("1 (Sigma, ee); 2 (Sigma, mumu)", pg.reference, SEEDS .. ".yaml", "Table 1", "Sigma")
  t.fails("no such file", pg.reference, "nowhere.yoda")
  t.fails("it is empty", of_text, " \n", "h")
  t.fails("4 bins and 3", pg.histogram,
    { edges = { 0, 1, 2, 3, 4 }, reference = pg.reference(SEEDS .. ".yoda", "d02-x01-y01") })
end)

t.test("damage is named, with its line", function()
  local function scatter(rows) return "BEGIN YODA_SCATTER2D_V2 /a\n---\n" .. rows .. "\nEND X\n" end
  t.fails("/a: line 4: '1,5' is not a number", of_text, scatter "1 1 1 1 1 1\n3 1 1 1,5 1 1")
  t.fails("line 3: 6 columns were expected, not 5", of_text, scatter "1 1 1 1 1")
  t.fails("overlap", of_text, scatter "1 1 1 1 1 1\n2 1 1 1 1 1")
  t.fails("cut off", of_text, "BEGIN YODA_SCATTER2D_V2 /a\n1 1 1 1 1 1\n")
  t.fails("two objects at '/a'", of_text, scatter "1 1 1 1 1 1":rep(2))
  t.fails("has one axis", of_text, "BEGIN YODA_ESTIMATE2D_V3 /a\nEND YODA\n")
  t.fails("calls for 3 rows, but it has 1", of_text,
    "BEGIN YODA_ESTIMATE1D_V3 /a\nEdges(A1): [0, 1]\n1\nEND YODA\n")
  t.fails("line 2: not valid YAML", of_text, "a: 1\na: 2\n")
  t.fails("nested too deeply", of_text, ("["):rep(100000))
  t.fails("no anchor", of_text, "&a [*a]")
  t.fails("neither YODA nor", of_text, "# only a remark")
  t.fails("row 1: the value '<0.1' is not a number", of_text, [[
independent_variables: [{header: {name: x}, values: [{value: 1}]}]
dependent_variables: [{header: {name: y}, values: [{value: <0.1}]}] ]])
end)

t.test("files that are cut or changed anywhere give a message or a sound histogram", function()
  local try = dofile(t.root .. "/tests/fuzz/reference.lua")
  local MARKS = { "", "-", "1e999", "nan", "\n", "[", "]", '"', "{}", "0", " ", "~", ": ", "9" }
  for _, ending in ipairs { ".yoda", ".yaml", ".json" } do
    local text = system.read(SEEDS .. ending)
    for _ = 1, 300 do
      local at = math.random(#text)
      try(text:sub(1, at) .. MARKS[math.random(#MARKS)] .. text:sub(at + math.random(1, 9)))
    end
  end
end)
