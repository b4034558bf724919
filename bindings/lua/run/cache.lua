-- A study's samples are kept as stores, and made again only when what they come from changes.
local analysis = require "perigee.analysis"
local check = require "perigee.check"
local jobs = require "perigee.run.job"
local store = require "perigee.store"
local system = require "perigee.system"
local text = require "perigee.text"
local worker = require "perigee.run.worker"

local cache = {}

---@param what string|table
---@return string? nil for what is not worth keeping, or cannot be known again: a store, a pipe
local function identity(what)
  if type(what) == "table" then return require("perigee.generate").digest(what) end
  local status = system.stat(what)
  if not status or status.kind ~= "file" or store.is_one(what) then return nil end
  return text.literal { system.realpath(what), status.size, status.modified }
end

---@param job table
---@param sample table
---@return table? options for store.write; nil if the sample is better read as it is
local function recipe(job, sample)
  local detectors = jobs.detectors(job, sample)
  if not sample.cache or sample.shard or detectors[2] then return nil end
  local options =
    check.merged(sample, { detector = detectors[1], bulky = jobs.orders(job, sample).bulky })
  options.xsec, options.tag_weighting = nil, nil -- both apply when the store is read
  for _, order in ipairs(sample.tasks) do
    options.truth = options.truth or analysis.mentions(job.plans[order.analysis], "particles")
  end
  return options
end

---The inputs to read for a sample: its store, made now if need be, or else its own.
---@param job table
---@param sample table
---@return (string|table)[] inputs
---@return boolean? cached
function cache.inputs(job, sample)
  local options = recipe(job, sample)
  if not options then return sample.inputs end
  local branches = type(sample.branches) == "string" and system.read(sample.branches)
    or sample.branches
  local key = { version = system.versions.perigee, card = worker.card(options.detector).digest,
    branches = branches }
  for _, name in ipairs { "seed", "events", "units", "weight", "keep_going", "truth", "bulky" } do
    key[name] = options[name] or nil
  end
  for i, what in ipairs(sample.inputs) do
    key[i] = identity(what)
    if not key[i] then return sample.inputs end
  end
  local path = ("%s/samples/%s.h5"):format(system.cache_folder(), system.digest(text.literal(key)))
  local sound, _, meta = pcall(store.open, path)
  if not sound or meta.partial then store.write(sample.inputs, path, options) end
  return { path }, true
end

return cache
