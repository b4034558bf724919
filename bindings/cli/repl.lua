-- The loop that reads Lua, runs it and prints what it gives.
local check = require "perigee.base.check"
local interrupt = require "perigee.core.interrupt"
local system = require "perigee.base.system"

local repl = {}

---@param globals table
---@return fun(prompt: string): string|false|nil a line; false after Ctrl-C, and nil at the end
local function terminal_reader(globals)
  local editor, history = require "perigee.cli.editor", system.cache_folder() .. "/history"
  pcall(system.mkdir, system.cache_folder()) -- without it, only the history is lost
  editor.start(history)
  require("perigee.explore.slider").keyboard = editor
  local function complete(line) return require "perigee.cli.complete"(line, globals) end
  local last
  return function(prompt)
    local line = editor.read(prompt, complete)
    if line and line:find "%S" and line ~= last then editor.remember(line, history) end
    if line == nil then print() end
    interrupt.clear()
    last = line
    return line
  end
end

---@param source string
---@param globals table
---@return function? chunk
---@return string? problem nil if the source is only unfinished
local function compile(source, globals)
  -- A local would be gone by the next line, which is never what is meant here.
  source = source:gsub("^%s*local%s+([%w_,%s]+=)", "%1"):gsub("^%s*local%s+function", "function")
  local chunk, as_expression = load("return " .. source, "=input", "t", globals)
  if chunk then return chunk end
  local problem
  chunk, problem = load(source, "=input", "t", globals)
  if chunk or problem:find "<eof>$" or as_expression:find "<eof>$" then return chunk end
  return nil, problem
end

---Remembers the text of a statement that does nothing but define a function, for ds:write.
---@param source string
---@param globals table
local function note_function(source, globals)
  source = source:gsub("^%s*local%s", "")
  local name, rest = source:match "^%s*function%s+([%w_]+)%s*(%(.*end)%s*$"
  if not name then name, rest = source:match "^%s*([%w_]+)%s*=%s*function%s*(%(.*end)%s*$" end
  if name and load("return (function" .. rest .. ")")
    and type(rawget(globals, name)) == "function" then
    require("perigee.explore.variables").sources[globals[name]] = rest
  end
end

---@param chunk function
---@param globals table
local function run_and_print(chunk, globals)
  local results, texts = table.pack(chunk()), {}
  if results.n == 0 then return end
  local first = results[1]
  rawset(globals, "_", first)
  if type(first) == "table" and rawget(first, "tables") and rawget(first, "figures")
    and rawget(first, "notes") then
    return require("perigee.cli.conclusions").show(first)
  end
  for i = 1, results.n do texts[i] = require("perigee.script.show").value(results[i]) end
  print(table.concat(texts, table.concat(texts):find "\n" and "\n" or "\t"))
end

---@param globals table
---@return boolean clean whether all went without an error
function repl.loop(globals)
  local on_terminal = system.terminal(0) ~= nil
  local read = on_terminal and terminal_reader(globals) or function() return io.read "l" end
  local clean, source, number = true, nil, 0
  local function complain(problem)
    io.stdout:flush()
    io.stderr:write(on_terminal and "" or ("line %d: "):format(number),
      (check.message(problem):gsub("^input:%d+: ", "")), "\n")
    clean = false
  end
  require("perigee.expression.interpreter").prompt = globals
  interrupt.catch(true)
  while true do
    require("perigee.script.notes").forget()
    local line = read(source and "     ... " or "perigee> ")
    number = number + 1
    if line == nil or not source and (line == "exit" or line == "quit") then break end
    source = line and (source and source .. "\n" or "") .. line or nil
    local chunk, problem = compile(source or "", globals)
    local ok = not problem
    if chunk then ok, problem = xpcall(run_and_print, check.locate, chunk, globals) end
    if chunk and ok then note_function(source or "", globals) end
    if chunk or problem then source = nil end
    if interrupt.clear() and not ok then problem = " interrupted" end -- after the terminal's ^C
    if not ok then complain(problem) end
    io.stdout:flush()
  end
  if source and not on_terminal then complain "the input ends in the middle of a statement" end
  return clean or on_terminal
end

return repl
