-- Opens any one input of a sample.
local check = require "perigee.check"
local input = require "perigee.input"

---@class perigee.Opened
---@field kind "particles"|"objects"|"store"
---@field name string
---@field format string
---@field weights string[]
---@field source? userdata which the caller closes
---@field store? userdata
---@field meta? table a store's description
---@field skim? perigee.Skim

---@param source userdata
---@param skim? perigee.Skim
---@return perigee.Opened
local function from_source(source, skim)
  local described = source:describe()
  local kind = described.reconstructed and "objects" or "particles"
  return check.merged(described, { kind = kind, source = source, skim = skim })
end

---@param path string
---@return perigee.Opened
local function from_store(path)
  local store, meta = require("perigee.store").open(path)
  return { kind = "store", name = path, format = "store", weights = meta.weights, store = store,
    meta = meta, skim = { kept = store:describe().events, dropped = meta.dropped } }
end

---@param what string|table|userdata a path, what to generate, a source, or a store opened before
---@param options? { units?: string, branches?: table|string }
---@return perigee.Opened
return function(what, options)
  if type(what) == "userdata" then return from_source(what) end
  if type(what) == "table" then
    return what.store and what or from_source(require("perigee.generate").open(what))
  end
  options = options or {}
  local source, skim = input.open(what, { units = options.units, branches = options.branches })
  return source and from_source(source, skim) or from_store(what)
end
