-- What a view holds only once a script asks for it.
local check = require "perigee.base.check"

local details = {}

---@alias perigee.Detail
---| "bulky" tracks, towers and constituents
---| "truth" the generator's record
---| "fiducial" the objects at particle level
---| "stable" those, and the lists of all final particles

---The kind that each word of an analysis's `uses` stands for.
details.KINDS = { tracks = "bulky", towers = "bulky", constituents = "bulky", particles = "truth",
  truth = "fiducial", stable = "stable", charged = "stable" }

local FIELDS = { constituents = "bulky", n_constituents = "bulky", first_constituent = "bulky" }

local providers = setmetatable({}, { __mode = "k" })

---@param view userdata
---@param provide fun(kind: perigee.Detail): boolean? true if the view has gained it
function details.offer(view, provide)
  providers[view] = { provide = provide }
end

---@param view userdata
---@param kind perigee.Detail
---@return boolean whether the view has gained it, now or earlier
function details.ask(view, kind)
  local provider = providers[view]
  if not provider then return false end
  if provider[kind] == nil then provider[kind] = provider.provide(kind) or false end
  return provider[kind]
end

---@param view userdata
---@param name any of a field that an object lacks
---@return boolean whether it may have it now
function details.ask_for_field(view, name)
  return FIELDS[name] and details.ask(view, FIELDS[name]) or false
end

---@param name string
---@param columns table<string, string> of a collection
---@return boolean whether its objects have such a field, which only Lua can give
function details.is_linked(name, columns)
  if name == "constituents" then return columns.n_constituents ~= nil end
  return (name == "particle" or name == "has_ancestor") and columns.mother ~= nil
end

---@param name any
---@param schema table
---@return perigee.Detail? kind that a collection of that name would come with
function details.kind_of(name, schema)
  if type(name) ~= "string" then return nil end
  -- A card without a detector has final particles in place of tracks and towers.
  if name == "tracks" or name == "towers" or schema[name:match "^(.+)_constituents$" or false]
    or schema.neutrinos and details.KINDS[name] == "stable" then
    return "bulky"
  end
  local own = name:match "^truth%.(.*)"
  return own and (details.KINDS[own] == "stable" and "stable" or "fiducial")
end

---@param name any
---@param schema table
---@return boolean whether a collection of that name would be a bulky one
function details.is_bulky(name, schema)
  return details.kind_of(name, schema) == "bulky"
end

---@param name any of a collection that a view lacks, though it was asked for it
---@param schema table
---@return string? why, if it belongs to the particle level
function details.why_absent(name, schema)
  local kind, lacks = details.kind_of(name, schema), ("this input has no '%s'"):format(name)
  if schema.neutrinos and (name == "tracks" or name == "towers") then
    return lacks .. ", since its card has no detector; there are 'charged' and 'stable'"
  elseif kind == "stable" or kind == "bulky" and details.KINDS[name] == "stable" then
    return lacks .. " (a store of generated events keeps them with --truth)"
  elseif kind == "fiducial" and not schema["truth.met"] then
    return lacks .. ": it holds no particle level (a store or the REPL keeps that of generated "
      .. "events with --fiducial)"
  end
end

-- The record that was last asked for, since one event's objects are asked about in turn.
local last = setmetatable({}, { __mode = "k" })

---The generator's particle behind an object at particle level.
---@param view userdata
---@param event integer
---@param index number its place in the record
---@return perigee.Particle
function details.particle(view, event, index)
  local kept, epoch, key = last[view], view:epoch(), select(2, view:identify(event))
  if not (kept and kept.event == event and kept.epoch == epoch and kept.key == key) then
    if not view:schema().particles then details.ask(view, "truth") end
    kept = { event = event, epoch = epoch, key = key, particles = view:particles(event) }
    last[view] = kept
  end
  return kept.particles[index] or check.fail("the record has no particle %g", index)
end

return details
