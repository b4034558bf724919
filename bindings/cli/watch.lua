-- `run --watch`: runs again whenever a script, or a file that one of them read, is saved.
local check = require "perigee.base.check"
local interrupt = require "perigee.core.interrupt"
local reads = require "perigee.base.reads"
local system = require "perigee.base.system"

local watch = {}

local LOOK_EVERY = 0.1 -- seconds

---@return string? a file that differs from when it was read
local function changed_file()
  for path, modified in pairs(reads.modified) do
    local status = system.stat(path) -- an editor may have it away for a moment
    if status and status.modified ~= modified then return path end
  end
end

---@param action function
function watch.repeatedly(action, ...)
  interrupt.catch(true)
  while true do
    local ok, problem = xpcall(action, check.locate, ...)
    if not ok and (check.is_usage(problem) or not next(reads.modified)) then
      error(problem, 0)
    end
    if interrupt.pending() then return end
    if not ok then io.stderr:write("perigee: ", check.message(problem), "\n") end
    print "Watching for changes; Ctrl-C ends."
    io.stdout:flush()
    local path
    repeat
      system.sleep(LOOK_EVERY)
      path = changed_file()
    until path or interrupt.pending()
    if not path then return end
    print(("\n%s has changed.\n"):format(path))
    reads.modified[path] = system.stat(path).modified
    require("perigee.run").forget()
  end
end

return watch
