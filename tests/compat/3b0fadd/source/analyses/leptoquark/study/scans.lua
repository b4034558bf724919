-- What the scans over mass and state share. They need millions of events, so these stay at parton
-- level, where the detector smears them and tags them by rate.
local pg = require "perigee"

local scans = {}

-- An event that passes several channels goes to the first: those that ask for the most come first.
scans.CHANNELS = { "ttau_ttau", "btau_btau", "ttau_bnu", "tnu_btau", "tnu_tnu", "bnu_bnu" }

scans.ANALYSES = {}
for i, channel in ipairs(scans.CHANNELS) do scans.ANALYSES[i] = "../" .. channel .. ".lua" end

scans.CAVEAT = "Parton level, smeared. Top pairs are the only background, without extra jets: "
  .. "W and Z + jets, single top, top pairs with W, Z or H, and multijets are left out."

---A new list of samples, with top pairs. They are drawn apart by their number of hadronic taus,
---and mostly at high pT and with missing momentum, so that enough of them pass.
function scans.top_pairs(sqrts, bias, met)
  local list, tau, other = {}, "W: tau; tau: hadrons", "tau: leptons"
  for i, decays in ipairs { { other, other }, { tau, other }, { tau, tau } } do
    list[i] = { name = ("ttbar_%dtau"):format(i - 1), role = "background", tag_weighting = true,
      label = ("t\\bar{t}, %d \\tau_{h}"):format(i - 1),
      generate = { process = "ttbar", sqrts = sqrts, events = 300000, bias = bias, decays = decays,
        filter = ("met.pt > %d or 0.1"):format(met) } }
  end
  return list
end

-- Any state decays to one of these pairs of modes. Polarisations are those of equal couplings.
local FAMILIES = {
  { process = "S0", modes = { "t tau", "b nu" }, labels = { "t\\tau", "b\\nu" } },
  { process = "S12-", modes = { "b tau", "t nu" }, labels = { "b\\tau", "t\\nu" } },
}

---The points of a family's scan in mass. Each has a sample for the three ways a pair can decay,
---which are added to `list`.
local function add_points(list, family, setting)
  local points, first, second = {}, table.unpack(family.modes)
  for i, mass in ipairs(setting.masses) do
    local function sample(decays)
      local name = ("%s, %s, %d"):format(decays[1], decays[2], mass)
      list[#list + 1] = { name = name, role = "signal", generate = { process = family.process,
        mass = mass, sqrts = setting.sqrts, decays = decays, events = setting.events } }
      return name
    end
    points[i] = { mass = mass, first = sample { first, first }, mixed = sample { first, second },
      second = sample { second, second } }
  end
  return points
end

---A study of the expected exclusion, in mass and branching ratio, by all channels together.
---`setting.published` lists limits at a branching ratio of 1, as { label, [MODE] = mass }.
function scans.reach(setting)
  local list, points = setting.backgrounds, {}
  for i, family in ipairs(FAMILIES) do points[i] = add_points(list, family, setting) end

  local function xsec(mass)
    return (pg.model.xsec { mass = mass, sqrts = setting.sqrts, order = setting.order })
  end

  local function conclude(results)
    local figures, tables = {}, {}
    for i, family in ipairs(FAMILIES) do
      local published = {}
      for p, limits in ipairs(setting.published or {}) do
        published[p] = { label = limits.label, first = limits[family.modes[1]],
          second = limits[family.modes[2]] }
      end
      local found =
        pg.stats.reach(results, { points = points[i], modes = family.labels, xsec = xsec,
        title = ("Expected exclusion at 95%% CL: %s and %s"):format(table.unpack(family.labels)),
        note = ("%g TeV, %g/fb, %s cross sections. %s"):format(setting.sqrts / 1000, results.lumi,
          setting.order == "nnlo" and "NNLO+NNLL signal" or "LO", scans.CAVEAT),
        published = published })
      figures[i], tables[i] = found.figures[1], found.tables[1]
    end
    return { figures = figures, tables = tables }
  end

  return pg.study { name = setting.name, title = setting.title, lumi = setting.lumi,
    detector = setting.detector, cuts = setting.cuts, analyses = scans.ANALYSES,
    exclusive = scans.CHANNELS, samples = list, conclude = conclude }
end

return scans
