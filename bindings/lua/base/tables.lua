-- Plain tables: merging, copying, comparing and listing them.
local tables = {}

---A new table with the fields of all of the given ones; later ones win. Any may be nil.
---@param ... table?
---@return table
function tables.merged(...)
  local all = {}
  for i = 1, select("#", ...) do
    for key, value in next, select(i, ...) or {} do all[key] = value end
  end
  return all
end

---A copy of plain data, to any depth. What has a metatable is not copied.
---@param value any
---@param copies? table those made so far
---@return any
function tables.copy(value, copies)
  if type(value) ~= "table" or getmetatable(value) then return value end
  copies = copies or {}
  if not copies[value] then
    local copy = {}
    copies[value] = copy
    for key, item in next, value do copy[key] = tables.copy(item, copies) end
  end
  return copies[value]
end

---Whether a value is still as it was when tables.copy copied it.
---@param value any
---@param copy any
---@param met? table the copies that are being compared already
---@return boolean
function tables.same(value, copy, met)
  if rawequal(value, copy) or type(value) ~= "table" or type(copy) ~= "table" then
    return rawequal(value, copy) or value ~= value and copy ~= copy
  end
  met = met or {}
  if met[copy] == value then return true end
  met[copy] = value
  for key, item in next, value do
    if not tables.same(item, rawget(copy, key), met) then return false end
  end
  for key in next, copy do
    if rawget(value, key) == nil then return false end
  end
  return true
end

---The string keys of a table, sorted.
---@param set table
---@return string[]
function tables.keys(set)
  local keys = {}
  for key in pairs(set) do
    if type(key) == "string" then keys[#keys + 1] = key end
  end
  table.sort(keys)
  return keys
end

---Adds the items of other lists to the end of one.
---@param list any[]
---@param ... any[]
---@return any[] list
function tables.append(list, ...)
  for _, more in ipairs { ... } do table.move(more, 1, #more, #list + 1, list) end
  return list
end

---@param list? any[]
---@param wanted any
---@return integer? its first place
function tables.find(list, wanted)
  for i, item in ipairs(list or {}) do
    if item == wanted then return i end
  end
end

---@param list any[]
---@param size integer
---@return any[][] even parts of at most that size
function tables.parts(list, size)
  local parts, count = {}, math.ceil(#list / size)
  for i = 1, count do
    parts[i] = table.move(list, (i - 1) * #list // count + 1, i * #list // count, 1, {})
  end
  return parts
end

return tables
