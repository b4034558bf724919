local check = require "perigee.base.check"
local outputs = require "perigee.base.outputs"
local system = require "perigee.base.system"
local text = require "perigee.base.text"

return {
  summary = "Write a working analysis to start from",
  usage = "perigee new NAME[.lua] [-o FILE]",
  description = "Writes NAME.lua, a short analysis with comments. An existing file is left alone.",
  options =
    { { name = "output", short = "o", value = "FILE", help = "The file (default: NAME.lua)" } },

  ---@param options table
  ---@param arguments string[]
  run = function(options, arguments)
    if #arguments ~= 1 then check.usage "give the analysis one name" end
    local stem = arguments[1]:gsub("%.lua$", "")
    local name, path = system.basename(stem), options.output or stem .. ".lua"
    if name == "" then check.usage "give the analysis a name" end
    if system.stat(path, true) then
      check.fail("%s: is there already; choose another name", path)
    end
    local source = system.read(system.data_path "share/templates/analysis.lua")
    local names = { ['"NAME"'] = text.literal(name), NAME = text.printable(name) }
    outputs.write(path, (source:gsub('"?NAME"?', names)))
    print(("Wrote %s. Run it with: perigee run %s -i EVENTS"):format(path, path))
  end,
}
