local check = require "perigee.base.check"
local system = require "perigee.base.system"
local text = require "perigee.base.text"

local DAY = 86400

---@param bytes integer
---@return string
local function size(bytes)
  if bytes < 1e6 then return ("%.0f kB"):format(bytes / 1e3) end
  return bytes < 1e9 and ("%.1f MB"):format(bytes / 1e6) or ("%.1f GB"):format(bytes / 1e9)
end

---@param seconds number
---@return string
local function age(seconds)
  if seconds < 3600 then return ("%.0f min"):format(seconds // 60) end
  return seconds < DAY and ("%.0f h"):format(seconds // 3600) or ("%.0f d"):format(seconds // DAY)
end

---@param all perigee.Cached[]
---@param names string[] keys, their beginnings, or the names of samples; none for all
---@param days? number
---@return perigee.Cached[]
local function choose(all, names, days)
  local chosen, matched = {}, {}
  for _, cached in ipairs(all) do
    local named = not names[1]
    for _, name in ipairs(names) do
      local is_key = #name >= 4 and cached.key:sub(1, #name) == name
      if is_key or (cached.record or {}).sample == name then
        named, matched[name] = true, true
      end
    end
    if named and cached.age >= (days or 0) * DAY then chosen[#chosen + 1] = cached end
  end
  for _, name in ipairs(names) do
    if not matched[name] then check.fail("no cached sample has the key or the name '%s'", name) end
  end
  return chosen
end

---@param options table
---@param arguments string[]
local function run(options, arguments)
  local cache, action = require "perigee.run.cache", table.remove(arguments, 1) or "list"
  if action ~= "list" and action ~= "clear" then
    check.usage("%s", check.unknown("action", action, { "list", "clear" }))
  end
  local chosen, rows, bytes = choose(cache.list(), arguments, options.older_than), {}, 0
  for i, cached in ipairs(chosen) do
    local record = cached.record or { from = "unknown" }
    rows[i] = { cached.key, record.sample, record.from, record.detector, record.events,
      size(cached.bytes), age(cached.age) }
    bytes = bytes + cached.bytes
    if action == "clear" then cache.remove(cached) end
  end
  if action == "list" and rows[1] then
    print(text.table({ "key", "sample", "from", "detector", "events", "size", "age" }, rows))
  end
  print(("%s%s, %s, in %s"):format(action == "clear" and "Removed " or "",
    text.count(#chosen, "cached sample"), size(bytes), text.printable(system.cache_folder())))
end

return {
  summary = "List or clear the samples that studies have cached",
  usage = "perigee cache [list|clear] [KEY|SAMPLE...] [--older-than DAYS]",
  description = [[
Lists the cached samples, or removes them: all, or those with the given keys or names. A study makes
again what it needs. Nothing else in the cache's folder is touched, so the bridges' Python stays.]],
  options = { { name = "older-than", value = "DAYS", type = "number", min = 0,
    help = "Only the samples that were made at least this long ago" } },
  run = run,
}
