-- An event's decay tree. Copies of a particle that only recoils are shown as one, and quarks and
-- gluons are not followed into their showers.
local show = require "perigee.script.show"
local text = require "perigee.base.text"

local MAX_LINES, PI_ZERO = 300, 111

---@param particle perigee.Particle
---@return boolean
local function is_resonance(particle)
  local code = math.abs(particle.pdg)
  return code == 6 or code >= 23 and code <= 42 or code > 1000000 and code < 9000000
    or code > 9900000 and code < 10000000 and code % 10 == 1 and code // 100 % 10 > 4
end

---@param particle perigee.Particle
---@return perigee.Particle
local function last_copy(particle)
  for _ = 1, 1000 do -- a damaged record may go round in a circle
    local copies = particle.children:filter(function(child) return child.pdg == particle.pdg end)
    if #copies ~= 1 then break end
    particle = copies[1]
  end
  return particle
end

---Where the story starts: the first heavy particles, else what the beams or nothing gave.
---@param particles perigee.List
---@return perigee.List
local function roots_of(particles)
  local heavy = particles:filter(function(particle)
    return is_resonance(particle) and not particle.parents:any(is_resonance)
  end)
  if heavy[1] then return heavy end
  local hard = particles:filter(function(particle) return particle.status == 23 end)
  return hard[1] and hard or particles:filter(function(particle)
    return particle.status ~= 4
      and particle.parents:all(function(parent) return parent.status == 4 end)
  end)
end

---@param event perigee.Event
---@param _ perigee.Scope
---@param root? perigee.Particle
---@return string
return function(event, _, root)
  local rows = {}
  local function add(particle, stem, branch)
    if #rows == MAX_LINES then return end
    local last = last_copy(particle)
    local is_parton = math.abs(particle.pdg) < 6 or particle.pdg == 21
    local shown = is_parton and particle or last
    local name, mass = stem .. branch .. show.particle_name(shown.pdg), ("%.3f"):format(shown.mass)
    rows[#rows + 1] = { name, shown.pt, shown.eta, shown.phi, mass, shown.index }
    local is_followed = particle == root or not (is_parton or particle.pdg == PI_ZERO)
    local children = is_followed and last.children or {}
    stem = stem .. (branch == "├─ " and "│  " or branch == "" and "" or "   ")
    for i, child in ipairs(children) do add(child, stem, i < #children and "├─ " or "└─ ") end
  end
  for _, particle in ipairs(root and { root } or roots_of(event.particles)) do
    add(particle, "", "")
  end
  return text.table({ "particle", "pt", "eta", "phi", "mass", "index" }, show.rounded(rows, 2, 4))
    .. (#rows == MAX_LINES and "\n(and more)" or "")
end
