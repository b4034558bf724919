local t = ...
local expression = require "perigee.expression"
local nodes = require "perigee.expression.nodes"
local scopes = require "perigee.expression.scope"
local selections = require "perigee.core.selection"
local views = require "perigee.core.view"

local overlap = dofile(t.root .. "/analyses/lib/common/overlap.lua")

local N_EVENTS = 600 -- more than the engine takes at once

-- Heavy jets and leptons in a patch around phi = pi, so that every step has work to do.
local function crowded()
  local view, counts = views.new(), { jets = 0, leptons = 0 }
  for event = 1, N_EVENTS do
    for _, name in ipairs { "jets", "leptons" } do
      local count = math.random(0, 5)
      view:add(name, count)
      counts[name] = counts[name] + count
    end
    view:end_event(event)
  end
  local function column(name, field, kind, draw)
    local values = {}
    for row = 1, counts[name] do values[row] = draw() end
    view:set(name, field, kind, values)
  end
  for _, name in ipairs { "jets", "leptons" } do
    column(name, "pt", "real", function() return 10 + 150 * math.random() end)
    column(name, "eta", "real", function() return 1 + math.random(0, 19) / 21 end)
    column(name, "phi", "real", function() return (math.random(0, 19) / 21 - 0.5) % 6.28 - 3.14 end)
    column(name, "mass", "real", function() return name == "jets" and 30 * math.random() or 0 end)
  end
  column("jets", "btag", "flag", function() return math.random() < 0.3 end)
  column("jets", "n_tracks", "integer", function() return math.random(0, 8) end)
  column("leptons", "pdg", "integer", function() return 11 + 2 * math.random(0, 1) end)
  return view
end

local function apart(a, b, by)
  local function along(p)
    return by == "eta" and p.eta or math.log((p.e + p.pz) / (p.e - p.pz)) / 2
  end
  local turn = math.abs(a.phi - b.phi)
  return math.sqrt((along(a) - along(b)) ^ 2 + math.min(turn, 2 * math.pi - turn) ^ 2)
end

-- Applies the steps in place, and counts what each removes. A step is the two collections, and a
-- function of the object that may go and of the other.
local function slowly(event, steps, removed)
  local left = {}
  for _, name in ipairs { "jets", "electrons", "muons" } do
    left[name] = { table.unpack(event[name]) }
  end
  for i, step in ipairs(steps) do
    local list = left[step[1]]
    for k = #list, 1, -1 do
      local goes = false
      for _, other in ipairs(left[step[2]]) do goes = goes or step[3](list[k], other) end
      if goes then removed[i] = table.remove(list, k) and (removed[i] or 0) + 1 end
    end
  end
  return left
end

-- Compares the survivors, in C for all events at once and for each alone, and in Lua.
local function compare(steps, slow_steps)
  local view, definitions, removed = crowded(), overlap.remove({}, steps), {}
  local scope = scopes.new(view, { definitions = definitions })
  local in_lua = scopes.new(view, { definitions = definitions })
  function in_lua.node() return nodes.lua "the test" end
  local wanted = {}
  for index = 1, N_EVENTS do wanted[index] = slowly(scope:enter(index), slow_steps, removed) end
  for _, name in ipairs { "jets", "electrons", "muons" } do
    local clean = definitions["clean_" .. name] and "clean_" .. name or name
    local hard = expression.condition(scope, { source = ("sum(%s, 'pt') > 90"):format(clean) })
    t.equal(hard.why_slow, nil)
    local passed, busy = hard:select(selections.all(view)):list(), {}
    for index, left in ipairs(wanted) do
      local pts, total = {}, 0
      for i, object in ipairs(left[name]) do pts[i], total = object.pt, total + object.pt end
      if total > 90 then busy[#busy + 1] = index end
      t.equal(scope:enter(index)[clean].pt, pts, clean)
      t.equal(in_lua:enter(index)[clean].pt, pts, clean)
    end
    t.equal(passed, busy, clean)
  end
  return removed
end

t.test("the ATLAS order leaves what a plain loop does", function()
  local function within(cone) return function(a, b) return apart(a, b) < cone end end
  local function shrinking(lepton, jet)
    return apart(lepton, jet) < math.min(0.4, 0.04 + 10 / lepton.pt)
  end
  local removed = compare(overlap.atlas, {
    { "electrons", "muons", within(0.01) },
    { "jets", "electrons", function(jet, e) return not jet.btag and apart(jet, e) < 0.2 end },
    { "electrons", "jets", within(0.2) },
    { "jets", "muons", function(jet, muon)
      return not jet.btag and apart(jet, muon) < 0.2 and (jet.n_tracks < 3 or muon.pt > jet.pt / 2)
    end },
    { "muons", "jets", within(0.2) },
    { "electrons", "jets", shrinking },
    { "muons", "jets", shrinking },
  })
  for i = 1, #overlap.atlas do assert(removed[i], "a step had nothing to do") end
end)

-- Written out, the last collection would be a tree of millions of nodes.
t.test("a chain of thirty steps, by eta and with the other's cone, still runs in C", function()
  local steps, slow_steps = {}, {}
  for i = 1, 30 do
    local remove, near = table.unpack(i % 2 == 0 and { "jets", "muons" } or { "muons", "jets" })
    steps[i] = { remove = remove, near = near, cone = i .. " / pt", by = "eta" }
    slow_steps[i] = { remove, near, function(a, b) return apart(a, b, "eta") < i / b.pt end }
  end
  local removed = compare(steps, slow_steps)
  assert(removed[29] and removed[30])
end)

t.test("lists that take turns at a memo are not mistaken for each other", function()
  local view = crowded()
  local all, plain, cuts = selections.all(view), scopes.new(view), {}
  for i = 1, 150 do
    local source = ("#jets:filter 'min_delta_r(self, muons) > %g' >= 2"):format(i / 200)
    cuts[i] = { expression.condition(plain, { source = source .. " or " .. source }) }
    cuts[i].passed = cuts[i][1]:select(all):list()
  end
  for _, cut in ipairs(cuts) do t.equal(cut[1]:select(all):list(), cut.passed) end
  for _, i in ipairs { 1, 65, 129 } do
    cuts[i][1].program = nil
    t.equal(cuts[i][1]:select(all):list(), cuts[i].passed)
  end
  assert(#cuts[1].passed > #cuts[65].passed)
end)

t.test("a step that makes no sense is refused", function()
  local function refused(words, step, objects)
    t.fails(words, overlap.remove, objects or {}, { step })
  end
  refused("step 1 of the overlap removal needs remove, near and cone", { remove = "jets" })
  refused("unknown field 'where'", { remove = "jets", near = "muons", cone = 1, where = "btag" })
  refused("near itself", { remove = "jets", near = "jets", cone = 1 })
  refused("'rapidity' or 'eta'", { remove = "jets", near = "muons", cone = 1, by = "y" })
  refused("the name 'clean_jets'", { remove = "jets", near = "muons", cone = 1 },
    { clean_jets = {} })
end)
