-- The globals that users' scripts see. Unless they are trusted, they cannot start programs, load
-- C modules or bytecode, or write outside the output folder. An undeclared global is an error.
local check = require "perigee.check"
local interrupt = require "perigee.core.interrupt"
local random = require "perigee.random"
local system = require "perigee.system"

local sandbox = {}

---@type { trust?: boolean, output?: string }
sandbox.policy = {}

local HARMLESS = { "_VERSION", "assert", "error", "ipairs", "next", "pairs", "pcall", "print",
  "rawequal", "rawget", "rawlen", "rawset", "select", "tonumber", "tostring", "type", "xpcall" }

-- The members of the module that touch no file, and of each the functions that are left out.
local PURE = { analysis = {}, study = {}, histogram = {}, list = {}, p4 = {}, p4_polar = {},
  delta_r = {}, delta_phi = {}, mt = {}, version = {}, solve = {}, combine = {}, jets = {},
  model = {}, stats = {}, card = {}, tag = { "apply" }, json = { "write" } }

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
  local library = check.merged(coroutine)
  function library.create(body) return interrupt.watch_coroutine(coroutine.create(body)) end
  function library.wrap(body)
    return coroutine.wrap(function(...)
      interrupt.watch_coroutine((coroutine.running()))
      return body(...)
    end)
  end
  return library
end

---Scripts get copies, so that they cannot change what Perigee's own code calls.
---@return table
function sandbox.module()
  local pg = require "perigee"
  return setmetatable({}, {
    __metatable = false,
    __index = function(copy, name)
      local member = pg[name]
      if not PURE[name] then forbidden("pg." .. name)() end
      if type(member) == "table" then
        local module = member
        member = setmetatable(check.merged(module), { __metatable = false,
          __index = function(_, key)
            return module[key]
              or check.fail("%s", check.unknown("member of pg." .. name, key, module))
          end })
        for _, key in ipairs(PURE[name]) do
          member[key] = forbidden(("pg.%s.%s"):format(name, key))
        end
      end
      copy[name] = member
      return member
    end,
  })
end

---Modules are looked for beside the script, then in the folder above it.
---@param origin perigee.Origin
---@param environment table
---@return function
local function requirer(origin, environment)
  local script = require "perigee.script"
  local loaded = { perigee = sandbox.policy.trust and require "perigee" or sandbox.module() }
  local folder = system.dirname(origin.path)
  return function(name)
    if loaded[name] ~= nil then return loaded[name] end
    local relative = name:gsub("%.", "/") .. ".lua"
    for _, path in ipairs { system.join(folder, relative), folder .. "/../" .. relative } do
      if system.exists(path) then
        origin.files[path] = script.read(path)
        local value = script.compile(origin.files[path], path, environment)(name)
        loaded[name] = value == nil or value
        return loaded[name]
      end
    end
    if sandbox.policy.trust then
      local beside = folder .. "/?.so;"
      if not package.cpath:find(beside, 1, true) then package.cpath = beside .. package.cpath end
      return require(name)
    end
    check.fail("no module '%s' beside %s (C modules and Lua's search path need --trust)", name,
      origin.path)
  end
end

---@param environment table
local function add_untrusted(environment)
  for _, name in ipairs(HARMLESS) do environment[name] = _G[name] end
  for _, name in ipairs { "string", "table", "utf8" } do
    environment[name] = check.merged(_G[name])
  end
  environment.io = confined_io()
  environment.os = restricted("os", { "clock", "date", "difftime", "getenv", "time" })
  environment.debug = restricted("debug", { "traceback" })
  environment.package = { loadlib = forbidden "package.loadlib" }
  environment.coroutine = watched_coroutines()
  function environment.collectgarbage(request)
    return collectgarbage(request == "count" and "count" or "collect")
  end
  function environment.getmetatable(value)
    return type(value) == "table" and getmetatable(value) or nil
  end
  function environment.setmetatable(value, metatable)
    -- A finaliser would run at any moment, and no interrupt could stop it.
    if type(metatable) == "table" and rawget(metatable, "__gc") ~= nil then forbidden "__gc"() end
    return setmetatable(value, metatable)
  end
  function environment.load(chunk, _, _, globals)
    return load(chunk, "=(load)", "t", globals or environment)
  end
  function environment.loadfile(path, _, globals)
    return loadfile(path, "t", globals or environment)
  end
  function environment.dofile(path)
    return assert(environment.loadfile(path))()
  end
end

---@param origin perigee.Origin gathers the modules that the script requires
---@return table
function sandbox.environment(origin)
  local environment = sandbox.policy.trust and check.merged(_G) or {}
  if not sandbox.policy.trust then add_untrusted(environment) end
  environment.math = random.library()
  environment.require = requirer(origin, environment)
  environment._G = environment
  return setmetatable(environment, {
    __index = function(_, name) check.fail("%s", check.unknown("name", name, environment)) end,
  })
end

return sandbox
