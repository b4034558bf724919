-- A study's samples are kept as stores, and made again only when what they come from changes.
local cards = require "perigee.run.cards"
local check = require "perigee.check"
local jobs = require "perigee.run.job"
local store = require "perigee.store"
local system = require "perigee.system"
local text = require "perigee.text"

local cache = {}

local IN_THE_KEY = { "seed", "events", "units", "weight", "keep_going", "truth", "bulky" }

---@param what string|table
---@return string? nil for what is not worth keeping, or cannot be known again: a store, a pipe
local function identity(what)
  if type(what) == "table" then return require("perigee.generate").digest(what) end
  local status = system.stat(what)
  if not status or status.kind ~= "file" or store.is_one(what) then return nil end
  return text.literal { system.realpath(what), status.size, status.modified }
end

---@param inputs (string|table)[]
---@param options table for store.write
---@return string?
local function path_for(inputs, options)
  local key = { version = system.versions.perigee, card = cards.get(options.detector).digest }
  key.branches = type(options.branches) == "string" and system.read(options.branches)
    or options.branches
  for _, name in ipairs(IN_THE_KEY) do key[name] = options[name] or nil end
  for i, what in ipairs(inputs) do
    key[i] = identity(what)
    if not key[i] then return nil end
  end
  return ("%s/samples/%s.h5"):format(system.cache_folder(), system.digest(text.literal(key)))
end

---A sample's store, made now if need be.
---@param job perigee.Job
---@param sample table
---@return string? path nil if the sample is better read as it is
function cache.store_of(job, sample)
  local detectors = jobs.detectors(job, sample)
  if sample.shard or detectors[2] then return nil end
  local options = check.merged(sample, {
    detector = detectors[1],
    bulky = jobs.orders(job, sample).bulky,
    truth = sample.truth or jobs.mentions(job, sample, "particles"),
  })
  options.xsec, options.tag_weighting = nil, nil -- both apply when the store is read
  local path = path_for(sample.inputs, options)
  if not path then return nil end
  local sound, _, meta = pcall(store.open, path)
  if not sound or meta.partial then store.write(sample.inputs, path, options) end
  return path
end

return cache
