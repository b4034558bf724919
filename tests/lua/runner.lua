-- Runs one file of Lua tests: perigee exec tests/lua/runner.lua FILE [PATTERN]
-- The file receives this table as `...`, and declares its cases with t.test.
local system = require "perigee.base.system"

local t = { root = system.realpath(system.dirname(arg[0]) .. "/../..") }
local passed, failed = 0, 0

function t.test(name, body)
  if arg[2] and not name:find(arg[2]) then return end
  math.randomseed(1)
  local ok, problem = xpcall(body, debug.traceback)
  if ok then
    passed = passed + 1
  else
    failed = failed + 1
    print(("FAIL %s\n%s\n"):format(name, problem))
  end
end

-- An extra case, which exists only if its file is in ../shared. `body` is given the path.
function t.extra(name, relative, body)
  local path = t.root .. "/../shared/" .. relative
  if system.exists(path) then t.test(name, function() body(path) end) end
end

local function same(a, b)
  if type(a) ~= "table" or type(b) ~= "table" then return a == b end
  for key, value in next, a do
    if not same(value, rawget(b, key)) then return false end
  end
  for key in next, b do
    if rawget(a, key) == nil then return false end
  end
  return true
end

function t.equal(got, wanted, what)
  if same(got, wanted) then return end
  local literal = require("perigee.base.text").literal
  error(("%s: got %s, wanted %s"):format(what or "value", literal(got), literal(wanted)), 2)
end

-- Within an absolute tolerance.
function t.near(got, wanted, tolerance, what)
  if math.abs(got - wanted) <= tolerance then return end
  error(("%s: got %.17g, wanted %.17g +- %g"):format(what or "value", got, wanted, tolerance), 2)
end

-- The call must fail with a message that holds `words`.
function t.fails(words, action, ...)
  local ok, problem = pcall(action, ...)
  if ok then error("no error; wanted one with: " .. words, 2) end
  if not tostring(problem):find(words, 1, true) then
    error(("the error '%s' lacks: %s"):format(problem, words), 2)
  end
end

assert(loadfile(arg[1]))(t)
print(("%s: %d cases passed, %d failed"):format(arg[1], passed, failed))
-- A success ends as any script does, so that the leak checker sees the state closed.
if failed > 0 or passed == 0 then os.exit(1) end
