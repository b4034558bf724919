-- The true decay products of the two leptoquarks of a parton-level event.
local pg = require "perigee"

local chains = {}

local BOTTOM, TOP, TAU, W, LEAST_LEPTOQUARK = 5, 6, 15, 24, 9900000

local function is_neutrino(particle)
  local code = math.abs(particle.pdg)
  return code == 12 or code == 14 or code == 16
end

local function child(parent, code)
  for _, particle in ipairs(parent.children) do
    if math.abs(particle.pdg) == code then return particle end
  end
end

---Each has `quark`, and `neutrino` or `tau`. A tau comes with `tau_jet` and `tau_invisible`, and a
---top with `top`, `b` and, if its W gave an electron or muon, `lepton`.
local function chain_of(leptoquark)
  local chain = { leptoquark = leptoquark, top = child(leptoquark, TOP),
    tau = child(leptoquark, TAU), neutrino = child(leptoquark, TAU + 1) }
  chain.quark = chain.top or child(leptoquark, BOTTOM)
  if chain.tau then
    chain.tau_invisible = chain.tau.children:filter(is_neutrino):sum()
    chain.tau_jet = chain.tau - chain.tau_invisible
  end
  if chain.top then
    local w = child(chain.top, W)
    chain.b, chain.lepton = child(chain.top, BOTTOM), child(w, 11) or child(w, 13)
  end
  return chain
end

---The two chains, and the missing momentum. One that has the field `first` comes first.
function chains.of(ev, first)
  local found, x, y = {}, 0, 0
  for _, particle in ipairs(ev.particles) do
    if math.abs(particle.pdg) >= LEAST_LEPTOQUARK then found[#found + 1] = chain_of(particle) end
    if is_neutrino(particle) then x, y = x + particle.px, y + particle.py end
  end
  local miss = pg.p4(x, y, 0, math.sqrt(x * x + y * y))
  if first and not found[1][first] then return found[2], found[1], miss end
  return found[1], found[2], miss
end

return chains
