-- The globals that users' scripts see. Unless they are trusted, they cannot start programs, load
-- C modules or bytecode, or write outside the output folder. An undeclared global is an error.
local check = require "perigee.base.check"
local interrupt = require "perigee.core.interrupt"
local random = require "perigee.script.random"
local reads = require "perigee.base.reads"
local syntax = require "perigee.script.syntax"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"
local textfile = require "perigee.base.textfile"

local sandbox = {}

---@type { trust?: boolean, output?: string }
sandbox.policy = {}

local HARMLESS = { "_VERSION", "assert", "error", "ipairs", "next", "pairs", "pcall", "print",
  "rawequal", "rawget", "rawlen", "rawset", "select", "tonumber", "tostring", "type", "xpcall" }

-- The members of the module that touch no file, and of each the functions that are left out.
local PURE = { analysis = {}, study = {}, histogram = {}, list = {}, p4 = {}, p4_polar = {},
  delta_r = {}, delta_phi = {}, mt = {}, version = {}, solve = {}, combine = {}, jets = {},
  model = {}, stats = {}, card = {}, tag = { "apply" }, json = { "write" } }

-- Those that read files; true if the first argument is the path.
local READERS = { json = { read = true }, card = { load = true },
  model = { pdf = true, xsec = false, crossover = false } }

-- Members that are themselves such functions, with the path first.
local FILE_READERS = { correction = true, learned = true, reference = true }

---@param what string
---@return function
local function forbidden(what)
  return function() check.fail("%s is not allowed without --trust", what) end
end

---A library in which every function but the named ones explains why it is missing.
---@param name string
---@param allowed string[]
---@return table
local function restricted(name, allowed)
  local library = {}
  for key in pairs(_G[name]) do library[key] = forbidden(name .. "." .. key) end
  for _, key in ipairs(allowed) do library[key] = _G[name][key] end
  return library
end

---@param path string
local function confine(path)
  local output = sandbox.policy.output
  if output then system.mkdir(output) end
  local root, folder = output and system.realpath(output), system.realpath(system.dirname(path))
  local itself = system.stat(path, true) -- a link could lead anywhere
  if not (root and folder and (folder .. "/"):sub(1, #root + 1) == root .. "/")
    or itself and itself.kind ~= "file" then
    check.fail("writing to '%s', outside the output folder, is not allowed without --trust", path)
  end
  require("perigee.base.outputs").prepare_in_place(path)
end

---@return table
local function confined_io()
  local library = restricted("io", { "read", "write", "lines", "type" })
  local function only_writes(stream)
    return { write = function(self, ...) return stream:write(...) and self end,
      flush = function() stream:flush() end }
  end
  library.write = function(...) io.write(...) end
  library.stdout, library.stderr, library.stdin = only_writes(io.stdout), only_writes(io.stderr)
  function library.open(path, mode)
    if type(path) ~= "string" or path:find("\0", 1, true) then check.fail "bad file name" end
    if mode ~= nil and mode ~= "r" and mode ~= "rb" then confine(path) end
    return io.open(path, mode)
  end
  return library
end

---@return table
local function watched_coroutines()
  local library = tables.merged(coroutine)
  function library.create(body) return interrupt.watch_coroutine(coroutine.create(body)) end
  function library.wrap(body)
    return coroutine.wrap(function(...)
      interrupt.watch_coroutine((coroutine.running()))
      return body(...)
    end)
  end
  return library
end

---A path in a script starts from the folder of the file that it stands in, then from the script's,
---and then from the working folder.
---@param origin perigee.Origin
---@param name any
---@return any
local function locate(origin, name)
  if type(name) ~= "string" or name:find("\0", 1, true) then return name end
  local caller = (check.place() or ""):match "^(.*):"
  for _, file in ipairs { origin.files[caller] and caller or origin.path, origin.path } do
    local path = system.join(system.dirname(file), name)
    if system.beside(system.dirname(file), name) == path then return path end
    reads.for_script(origin, reads.absent, path)
  end
  return name
end

---@param origin perigee.Origin
---@param reader function
---@param takes_path boolean
---@return function
local function on_behalf(origin, reader, takes_path)
  return function(first, ...)
    return reads.for_script(origin, reader, takes_path and locate(origin, first) or first, ...)
  end
end

---Scripts get copies, so that they cannot change what Perigee or another script sees.
---@param origin? perigee.Origin
---@return table
function sandbox.module(origin)
  local pg, trusted = require "perigee", origin and sandbox.policy.trust
  return setmetatable({}, {
    __metatable = false,
    __pairs = trusted and function() return pairs(pg) end or nil,
    __index = function(copy, name)
      local member = pg[name]
      if not (trusted or PURE[name] or FILE_READERS[name]) then forbidden("pg." .. name)() end
      if origin and FILE_READERS[name] then member = on_behalf(origin, member, true) end
      if type(member) == "table" then
        local module = member
        member = setmetatable(tables.copy(tables.merged(module)), { __metatable = false,
          __index = function(_, key)
            check.fail("%s", check.unknown("member of pg." .. name, key, module))
          end })
        for _, key in ipairs(trusted and {} or PURE[name]) do
          member[key] = forbidden(("pg.%s.%s"):format(name, key))
        end
        for key, takes_path in pairs(origin and READERS[name] or {}) do
          member[key] = on_behalf(origin, module[key], takes_path)
        end
      end
      copy[name] = member
      return member
    end,
  })
end

---Lua's own require, for a trusted script.
---@param folder string the script's
---@param name string
---@return any
local function require_anywhere(folder, name)
  local beside = folder .. "/?.so;"
  if not package.cpath:find(beside, 1, true) then package.cpath = beside .. package.cpath end
  local before, value = tables.merged(package.loaded), require(name)
  for key in pairs(package.loaded) do
    local path = (key == name or not before[key]) and not package.preload[key]
      and package.searchpath(key, package.path .. ";" .. package.cpath)
    if path then reads.file(path) end
  end
  return value
end

---Modules are looked for beside the script, in the folder above it, and then among the shipped.
---@param origin perigee.Origin
---@param environment table
---@param loaded table
---@return function
local function requirer(origin, environment, loaded)
  local folder = system.dirname(origin.path)
  local function run(path, name)
    origin.files[path] = textfile.read(path)
    local value = syntax.compile(origin.files[path], path, environment)(name)
    loaded[name] = value == nil or value
    return loaded[name]
  end
  local function find(name)
    local relative = name:gsub("%.", "/") .. ".lua"
    for _, path in ipairs { system.join(folder, relative), folder .. "/../" .. relative } do
      if system.exists(path) then return run(path, name) end
      reads.absent(path)
    end
    local shipped = system.data_path("analyses/lib/" .. relative)
    local users = sandbox.policy.trust and package.searchpath(name, package.path)
    if system.exists(shipped) and (users or shipped) == shipped then return run(shipped, name) end
    if not sandbox.policy.trust then
      check.fail("no module '%s' beside %s or among the shipped ones (C modules and Lua's search "
        .. "path need --trust)", name, origin.path)
    end
    loaded[name] = require_anywhere(folder, name)
    return loaded[name]
  end
  return function(name)
    if loaded[name] ~= nil then return loaded[name] end
    return reads.for_script(origin, find, name)
  end
end

---@param environment table
local function add_untrusted(environment)
  for _, name in ipairs(HARMLESS) do environment[name] = _G[name] end
  for _, name in ipairs { "string", "table", "utf8" } do
    environment[name] = tables.merged(_G[name])
  end
  environment.io = confined_io()
  environment.os = restricted("os", { "clock", "date", "difftime", "getenv", "time" })
  environment.debug = restricted("debug", { "traceback" })
  environment.package = { loadlib = forbidden "package.loadlib" }
  environment.coroutine = watched_coroutines()
  function environment.collectgarbage(request)
    return collectgarbage(request == "count" and "count" or "collect")
  end
  -- Any metatable but its own is shared with other scripts.
  local own = setmetatable({}, { __mode = "k" })
  function environment.getmetatable(value)
    local metatable = type(value) == "table" and getmetatable(value) or nil
    return (type(metatable) ~= "table" or own[debug.getmetatable(value)]) and metatable or nil
  end
  function environment.setmetatable(value, metatable)
    -- A finaliser would run at any moment, and no interrupt could stop it.
    if type(metatable) == "table" and rawget(metatable, "__gc") ~= nil then forbidden "__gc"() end
    if type(metatable) == "table" then own[metatable] = true end
    return setmetatable(value, metatable)
  end
  function environment.load(chunk, _, _, globals)
    return load(chunk, "=(load)", "t", globals or environment)
  end
  function environment.loadfile(path, _, globals)
    return loadfile(path, "t", globals or environment)
  end
end

---Has the functions that read a file or a variable look beside the script, and note what they read.
---@param environment table
---@param origin perigee.Origin
local function watch_reading(environment, origin)
  local function noted(name, kind)
    local path = locate(origin, name)
    if type(path) == "string" then reads.for_script(origin, reads.file, path, kind) end
    return path
  end
  local open, lines, input, loadfile =
    environment.io.open, environment.io.lines, environment.io.input, environment.loadfile
  function environment.io.open(path, mode)
    return open((mode == nil or mode == "r" or mode == "rb") and noted(path) or path, mode)
  end
  function environment.io.lines(path, ...) return lines(noted(path), ...) end
  function environment.io.input(path) return input(noted(path)) end
  -- What a trusted script loads may read undeclared globals, as in plain Lua.
  local usual = not sandbox.policy.trust and environment or setmetatable({},
    { __index = function(_, name) return rawget(environment, name) end, __newindex = environment })
  function environment.loadfile(path, mode, globals)
    return loadfile(noted(path, "script"), mode, globals or usual)
  end
  function environment.dofile(path) return assert(environment.loadfile(path))() end
  function environment.os.getenv(name) return reads.for_script(origin, reads.variable, name) end
end

---@param origin perigee.Origin gathers what the script reads
---@return table environment
---@return function inspect to call once the script has run; it adds to the origin's warnings
function sandbox.environment(origin)
  local environment = sandbox.policy.trust and tables.merged(_G) or {}
  if sandbox.policy.trust then
    environment.io, environment.os = tables.merged(io), tables.merged(os)
  else
    add_untrusted(environment)
  end
  watch_reading(environment, origin)
  local pg = sandbox.module(origin)
  environment.math = random.library()
  environment.require = requirer(origin, environment, { perigee = pg })
  environment._G = environment
  local function inspect()
    local model = rawget(pg, "model")
    if type(model) == "table"
      and not tables.same(rawget(model, "masses"), require("perigee").model.masses) then
      table.insert(origin.warnings, origin.path .. ": pg.model.masses is the script's own copy, so "
        .. "changing it has no effect on what is generated or solved")
    end
  end
  return environment.setmetatable(environment, {
    __index = function(_, name) check.fail("%s", check.unknown("name", name, environment)) end,
  }), inspect
end

return sandbox
