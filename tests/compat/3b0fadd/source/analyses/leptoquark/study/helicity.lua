-- What tells the leptoquarks of (t tau)(t tau) apart after the detector: the tau's and the top's
-- helicities, and whether a top and its tau have like charges. The events are those of the
-- channel, and of their solutions the one nearest to the known mass is used.
--
-- Few events have two tau tags, but one tag says little about the other. So the true tau jets stand
-- in for the tagged ones in the selection, and each that has a tag enters the histograms of taus.
local pg = require "perigee"
local channel = require "ttau_ttau"
local tops = require "common.tops"

local cuts = { mass = 400, track_dr = 0.4, tau_eta = 2.1 }
for name, value in pairs(channel.cuts) do cuts[name] = value end

local TRUE_TAU, objects = "flavour == 15 and pt > tau_pt and abs(eta) < tau_eta", {}
for name, object in pairs(channel.objects) do objects[name] = object end
objects.tau_jets = { from = "jets", where = TRUE_TAU }
objects.quark_jets = { from = "hard_jets", where = "not (" .. TRUE_TAU .. ")" }

local function share(label, bins) return { bins = bins, from = 0, to = 1, label = label } end
local TRACK, VISIBLE = "p_{T}(track) / p_{T}(\\tau jet)", "p(\\tau jet) / p(\\tau)"

local function leading_track(ev, jet, cone)
  return select(2, ev.tracks:filter(function(track) return track:delta_r(jet) < cone end):max "pt")
end

---The best solution, with the tau jets of the hadronic and of the leptonic top.
local function solve(ev, top, b, mass)
  local best, jets
  for first = 1, 2 do
    local pair = { ev.tau_jets[first], ev.tau_jets[3 - first] }
    for _, root in ipairs(pg.solve.ttau(top, pair[1], b, ev.hard_leptons[1], pair[2], ev.met)) do
      if not best or math.abs(root.mass - mass) < math.abs(best.mass - mass) then
        best, jets = root, pair
      end
    end
  end
  return best, jets
end

return pg.analysis {
  name = "helicity",
  title = "Polarisation in (t\\tau)(t\\tau)",
  cuts = cuts,
  objects = objects,
  selection = channel.selection,
  histograms = {
    track_share = share(TRACK, 5),
    visible_share = share(VISIBLE, 5),
    both_shares = { x = share(TRACK, 4), y = share(VISIBLE, 2) },
    lepton_share = share("p_{T}(l) / (p_{T}(l) + p_{T}(b))", 5),
    charges = { bins = 2, from = -2, to = 2, label = "q(l) q(\\tau) in the leptonic leptoquark" },
  },
  event = function(ev, h, values)
    local lepton = ev.hard_leptons[1]
    local top, b = tops.assign(pg.combine.away_from(ev.quark_jets, lepton, values.lepton_dr),
      values)
    if not ev:cut("hadronic top and b jet", top ~= nil and b ~= nil) then return end
    local solution, jets = solve(ev, top, b, values.mass)
    if not ev:cut("a physical solution", solution ~= nil) then return end

    h.lepton_share:fill(lepton.pt / (lepton.pt + b.pt))
    for i, z in ipairs { solution.z1, solution.z2 } do
      local track = jets[i].tautag and leading_track(ev, jets[i], values.track_dr)
      if track then
        local in_track = math.min(track.pt / jets[i].pt, 0.999) -- a jet can be measured too low
        h.track_share:fill(in_track)
        h.visible_share:fill(1 / z)
        h.both_shares:fill(in_track, 1 / z)
        if i == 2 then h.charges:fill(lepton.charge * track.charge) end
      end
    end
    ev:cut("both taus tagged", jets[1].tautag and jets[2].tautag)
  end,
}
