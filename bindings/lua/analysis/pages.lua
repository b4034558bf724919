-- The names under which workers and the runner meet in a book.
local pages = {}

---@param task string
---@param variation? string
---@param kind string such as "histogram", or "mark" for a row from ev:cut
---@param name string|integer
---@return string
function pages.name(task, variation, kind, name)
  return ("%s\1%s\1%s\1%s"):format(task, variation or "", kind, name)
end

---That of a row of the selection, which tasks may share.
---@param task_spec perigee.TaskSpec
---@param variation? string
---@param row integer
---@return string
function pages.row(task_spec, variation, row)
  local id = (task_spec.row_ids or {})[row]
  return pages.name(id and "" or task_spec.key, variation, "row", id or row)
end

---What stands for a variation of an analysis's objects, where one of a detector has its own name.
---@param name string
---@return string
function pages.of_objects(name)
  return "\3" .. name
end

---That of the fills of a page by the events that met a weight's label, as filler.c names it.
---@param page string
---@param label string
---@param side "nominal"|"up"|"down"
---@return string
function pages.echo(page, label, side)
  return ("%s\2%s\2%s"):format(page, label, side)
end

return pages
