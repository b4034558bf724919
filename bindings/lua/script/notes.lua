-- What code in any thread has to tell the run that it works for: warnings, and what it met.
local board = require "perigee.core.board"
local check = require "perigee.base.check"
local current = require "perigee.script.current"

local notes = {}

---Names the run that this Lua state works for. Without one, a warning is printed at once.
---@type string?
notes.channel = nil

local KINDS = { "warning", "cut read", "detail wanted", "point failed", "shared event" }
local PRINTED = "warnings printed"

---@param kind "warning"|"cut read"|"detail wanted"|"point failed"|"shared event"
---@param text string
function notes.post(kind, text)
  if notes.channel then board.post(notes.channel .. kind, text) end
end

---Warns of a mistake, once however often and in however many threads it is met.
---@param format string
function notes.warn(format, ...)
  local text = format:format(...):gsub("%z", " ")
  if notes.channel then return notes.post("warning", text) end
  if board.post(PRINTED, text) then
    io.stdout:flush()
    io.stderr:write(require("perigee.base.warnings").line { text = text, count = 1 }, "\n")
  end
end

---Warns of what the running script has just done.
---@param mistake string
---@param what? string the rule in hand, unless given
function notes.warn_here(mistake, what)
  local rule = current.rule or {}
  -- A tail call leaves no trace of the script on the stack.
  local place = check.place() or rule.place and rule.place()
  what = what or rule.what
  notes.warn("%s%s%s", place and place .. ": " or "", what and what .. ": " or "", mistake)
end

---Lets the warnings that were printed be printed again.
function notes.forget()
  board.clear(PRINTED)
end

---Calls an action as pcall does, with a channel of its own.
---@param action function
---@return table<string, string[]> posted the texts by kind, sorted
---@return boolean ok
---@return any result or the error
function notes.gather(action, ...)
  local outer, posted = notes.channel, {}
  local channel = tostring(posted)
  notes.channel = channel
  local ok, result = pcall(action, ...)
  notes.channel = outer
  for _, kind in ipairs(KINDS) do
    posted[kind] = board.read(channel .. kind)
    board.clear(channel .. kind)
  end
  return posted, ok, result
end

return notes
