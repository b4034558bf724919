-- Jets from their definitions, trying every pair at every step.
local function across(a, b)
  local phi = math.abs(a.phi - b.phi)
  return (a.rapidity - b.rapidity) ^ 2 + math.min(phi, 2 * math.pi - phi) ^ 2
end

local function opening(a, b)
  return 1 - (a.px * b.px + a.py * b.py + a.pz * b.pz) / (a.p * b.p)
end

-- A distance is the smaller `scale` ^ `power` of the two, times their separation.
local ALGORITHMS = {
  kt = { scale = "pt", power = 2, separation = across },
  cambridge = { scale = "pt", power = 0, separation = across },
  antikt = { scale = "pt", power = -2, separation = across },
  durham = { scale = "e", power = 2, separation = opening },
  ee_antikt = { scale = "e", power = -2, separation = opening },
}

-- The places of the nearest pair, or of the one that is nearest to the beam.
local function nearest(open, algorithm, to_beam)
  local least, first, second = math.huge, nil, nil
  for i, a in ipairs(open) do
    local own = a[algorithm.scale] ^ algorithm.power
    if own * to_beam < least then least, first, second = own * to_beam, i, nil end
    for k = i + 1, #open do
      local b = open[k]
      local apart = math.min(own, b[algorithm.scale] ^ algorithm.power) * algorithm.separation(a, b)
      if apart < least then least, first, second = apart, i, k end
    end
  end
  return first, second
end

return function(inputs, definition)
  local algorithm, r = ALGORITHMS[definition.algorithm], definition.r
  local to_beam = not r and math.huge or algorithm.scale == "pt" and r ^ 2 or 1 - math.cos(r)
  local open, jets = { table.unpack(inputs) }, {}
  while #open > (definition.exclusive or 0) do
    local first, second = nearest(open, algorithm, to_beam)
    if second then
      open[first] = open[first] + table.remove(open, second)
    else
      local jet = table.remove(open, first)
      jets[#jets + 1] = jet.pt >= (definition.pt or 0) and jet or nil
    end
  end
  table.move(open, 1, #open, #jets + 1, jets)
  table.sort(jets, function(a, b) return a.pt > b.pt end)
  return jets
end
