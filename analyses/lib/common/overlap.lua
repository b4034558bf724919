-- Overlap removal as a sequence of steps, each of which sees only what the earlier ones have left.
-- It writes the `where` conditions for an analysis's `objects`, and they run in C.
local overlap = {}

---@class perigee.OverlapStep
---@field remove string the collection that loses objects
---@field near string the collection whose objects drive them out
---@field cone number|string
---@field provided? string in this and in `cone`, `outer` is the object that may go
---@field by? "rapidity"|"eta" rapidity unless given

local KEYS = { remove = true, near = true, cone = true, provided = true, by = true }
local DISTANCES = { rapidity = "delta_r_y", eta = "delta_r" }

---@param step perigee.OverlapStep
---@return string? what is wrong with it
local function fault(step)
  for key in pairs(step) do
    if not KEYS[key] then return ("has the unknown field '%s'"):format(key) end
  end
  if not (step.remove and step.near and step.cone) then return "needs remove, near and cone" end
  if step.remove == step.near then return "would find each object near itself" end
  if not DISTANCES[step.by or "rapidity"] then return "must go by 'rapidity' or 'eta'" end
end

---Adds `clean_NAME` for each collection that a step removes from.
---@param objects table an analysis's own collections
---@param steps perigee.OverlapStep[]
---@return table objects
function overlap.remove(objects, steps)
  local latest = {}
  local function add(name, definition)
    if objects[name] then error(("overlap removal needs the name '%s'"):format(name), 3) end
    objects[name] = definition
    return name
  end
  for i, step in ipairs(steps) do
    if fault(step) then error(("step %d of the overlap removal %s"):format(i, fault(step)), 2) end
    local test = ("%s%s(self, outer) < (%s)"):format(
      step.provided and ("(%s) and "):format(step.provided) or "",
      DISTANCES[step.by or "rapidity"], step.cone)
    latest[step.remove] = add(("%s_after_step_%d"):format(step.remove, i), {
      from = latest[step.remove] or step.remove,
      where = ("not any(%s, %q)"):format(latest[step.near] or step.near, test) })
  end
  for name, last in pairs(latest) do add("clean_" .. name, { from = last }) end
  return objects
end

local SHRINKING = "min(0.4, 0.04 + 10 / outer.pt)"

---The order of ATLAS's searches for supersymmetry at 13 TeV, as in arXiv:2004.14060. An electron
---within 0.01 of a muon stands for one that shares its track.
---@type perigee.OverlapStep[]
overlap.atlas = {
  { remove = "electrons", near = "muons", cone = 0.01 },
  { remove = "jets", near = "electrons", cone = 0.2, provided = "not outer.btag" },
  { remove = "electrons", near = "jets", cone = 0.2 },
  { remove = "jets", near = "muons", cone = 0.2,
    provided = "not outer.btag and (outer.n_tracks < 3 or pt > outer.pt / 2)" },
  { remove = "muons", near = "jets", cone = 0.2 },
  { remove = "electrons", near = "jets", cone = SHRINKING },
  { remove = "muons", near = "jets", cone = SHRINKING },
}

return overlap
