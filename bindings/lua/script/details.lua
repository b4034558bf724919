-- What a view holds only once a script asks for it: "bulky" is tracks, towers and constituents, and
-- "truth" is the generator's particles.
local details = {}

---The kind that each word of an analysis's `uses` stands for.
details.KINDS = { tracks = "bulky", towers = "bulky", constituents = "bulky", particles = "truth" }

local FIELDS = { constituents = true, n_constituents = true, first_constituent = true }

local providers = setmetatable({}, { __mode = "k" })

---@param view userdata
---@param provide fun(kind: "bulky"|"truth"): boolean? true if the view has gained it
function details.offer(view, provide)
  providers[view] = { provide = provide }
end

---@param view userdata
---@param kind "bulky"|"truth"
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
  return FIELDS[name] and details.ask(view, "bulky") or false
end

---@param name any
---@param schema table
---@return string? kind that a collection of that name would come with
function details.kind_of(name, schema)
  if type(name) ~= "string" then return nil end
  if name:find "^truth%." then return "fiducial" end
  local is_bulky = name == "tracks" or name == "towers"
    or schema[name:match "^(.+)_constituents$" or false] ~= nil
  return is_bulky and "bulky" or nil
end

---@param name any
---@param schema table
---@return boolean whether a collection of that name would be a bulky one
function details.is_bulky(name, schema)
  return details.kind_of(name, schema) == "bulky"
end

return details
