-- The names under which workers and the runner meet in a book.
local pages = {}

---@param task string
---@param variation? string
---@param kind "row"|"mark"|"histogram"|"overlap"|"half" a mark is a row from ev:cut
---@param name string|integer
---@return string
function pages.name(task, variation, kind, name)
  return ("%s\1%s\1%s\1%s"):format(task, variation or "", kind, name)
end

return pages
