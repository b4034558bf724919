-- Lua source: compiling it, and telling its code from its comments and strings.
local check = require "perigee.base.check"
local reads = require "perigee.base.reads"

local syntax = {}

---Where the string or long bracket that opens at a byte closes; nothing if none opens there.
---@param text string
---@param at integer
---@return integer?
local function end_of_literal(text, at)
  local level, quote = text:match("^%[(=*)%[", at), text:match("^['\"]", at)
  if level then return select(2, text:find("]" .. level .. "]", at, true)) or #text end
  while quote do
    at = text:find("[\\" .. quote .. "]", at + 1) or #text
    if text:sub(at, at) ~= "\\" or at == #text then return at end
    at = at + 1
  end
end

---Lua source with spaces for its comments, so that each byte keeps its place and its line.
---@param text string
---@param nor_strings? boolean blanks what its strings hold too
---@return string
function syntax.without_comments(text, nor_strings)
  local pieces, copied, at = {}, 0, text:find "[-['\"]"
  while at do
    local last = end_of_literal(text, at) or at
    if text:find("^%-%-", at) then
      last = text:find("^%[", at + 2) and end_of_literal(text, at + 2)
        or select(2, text:find("^[^\r\n]*", at))
      pieces[#pieces + 1] = text:sub(copied + 1, at - 1) .. text:sub(at, last):gsub("[^\n]", " ")
      copied = last
    elseif nor_strings and last > at then
      pieces[#pieces + 1] = text:sub(copied + 1, at - 1)
        .. '"' .. text:sub(at + 1, last - 1):gsub("[^\n]", " ") .. '"'
      copied = last
    end
    at = text:find("[-['\"]", last + 1)
  end
  return table.concat(pieces) .. text:sub(copied + 1)
end

---@param text string
---@param path string for messages
---@param environment table
---@return function
function syntax.compile(text, path, environment)
  reads.protect("script", path)
  local chunk, problem = load(text:gsub("^#[^\n]*", ""), "@" .. path, "t", environment)
  if chunk then return chunk end
  local hint = problem:find "near '<\\%d+>'"
    and " (a typographic quote, dash or space? Lua wants the plain one)" or ""
  check.fail("%s:%s%s", path, problem:match ":(%d+: .*)$" or " " .. problem, hint)
end

return syntax
