local check = require "perigee.base.check"
local script = require "perigee.script"
local syntax = require "perigee.script.syntax"
local textfile = require "perigee.base.textfile"

return {
  summary = "Run a plain Lua script with the module at hand",
  usage = "perigee exec SCRIPT.lua [ARG...]",
  description = [[
Runs SCRIPT.lua as the lua command would, with its arguments in `arg` and `...`.
`require "perigee"` gives the module. The script has all of Lua, files and programs included.]],
  verbatim = true,
  options = {},

  ---@param arguments string[]
  run = function(_, arguments)
    local path = arguments[1] or check.usage "name the script to run"
    _G.arg = table.move(arguments, 1, #arguments, 0, {})
    script.search_beside(path)
    syntax.compile(textfile.read(path), path, _G)(table.unpack(arguments, 2))
  end,
}
