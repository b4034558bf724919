-- The masses and branching ratios that a search expects to exclude.
local check = require "perigee.base.check"
local combination = require "perigee.stats.combination"
local doubts = require "perigee.stats.doubts"
local limit = require "perigee.stats.limit"
local model = require "perigee.stats.model"
local tables = require "perigee.base.tables"
local yields = require "perigee.stats.yields"

local reach = {}

local OPTIONS = tables.merged(combination.OPTIONS, { points = "table!", xsec = "function!",
  modes = "table!", steps = "integer", toys = "integer", title = "string", note = "string",
  published = "table" })
OPTIONS.signal = nil

local POINT = { mass = "number!", first = "string!", mixed = "string!", second = "string!" }

---A sample's events, as if its cross section were `xsec`.
---@param results table
---@param channel perigee.Channel
---@param sample string
---@param xsec number
---@param lumi? number
---@return perigee.Binned
local function at_cross_section(results, channel, sample, xsec, lumi)
  local about = yields.about(results, sample)
  return yields.binned(results, channel, sample,
    (lumi or results.lumi or 1) * xsec / (about.xsec_pb or 1))
end

---@param results table
---@param point table
---@param br number to the first mode
---@param channels string[]
---@param options table
---@return perigee.Model, string[] notes
local function model_at(results, point, br, channels, options)
  local shares = { first = br ^ 2, mixed = 2 * br * (1 - br), second = (1 - br) ^ 2 }
  local workspace, notes = combination.build(results, yields.channels(results, channels),
    function(channel)
      local signals = {}
      for pair, share in pairs(shares) do
        signals[point[pair]] = share > 0
          and at_cross_section(results, channel, point[pair], share * point.xsec, options.lumi)
            or nil
      end
      return signals
    end, options)
  return model.new(workspace), notes
end

---The channels of each cut set in the results.
---@param results table
---@return table<string, string[]>
local function by_cut_set(results)
  local sets = {}
  for _, name in ipairs(yields.analyses(results, {})) do
    local set = results.analyses[name].cut_set or ""
    sets[set] = sets[set] or {}
    table.insert(sets[set], name)
  end
  return sets
end

---The model of the cut set with the best median limit, and its limits.
---@param results table
---@param point table
---@param br number
---@param options table
---@return { model: perigee.Model, limits: number[], notes: string[], doubts: string[] }
local function best_at(results, point, br, options)
  local sets, best = options.channels and { given = options.channels } or by_cut_set(results), nil
  for _, set in ipairs(tables.keys(sets)) do
    local tested, notes = model_at(results, point, br, sets[set], options)
    local limits = check.within(("at %g GeV"):format(point.mass), tested.limit, tested).expected
    if not best or limits[3] < best.limits[3] then
      best = { model = tested, limits = limits, notes = notes,
        doubts = doubts.of_search(tested) }
    end
  end
  return best or check.fail "no analysis was run on a background"
end

---The highest mass at which the limit on the signal strength rises through 1.
---@param points table[]
---@param limits number[]
---@return number mass, boolean inside false if it stops at an end of the scan, or of finite limits
local function crossing(points, limits)
  for i = #points, 1, -1 do
    if limits[i] < 1 then
      if i == #points or limits[i + 1] == math.huge then return points[i].mass, false end
      local share = math.log(limits[i]) / math.log(limits[i] / limits[i + 1])
      return points[i].mass + share * (points[i + 1].mass - points[i].mass), true
    end
  end
  return points[1].mass, false
end

---@param points table[]
---@param limits number[]
---@return number|string
local function described(points, limits)
  local mass, inside = crossing(points, limits)
  if inside then return math.floor(mass + 0.5) end
  return (mass == points[1].mass and limits[1] >= 1 and "< " or "> ") .. mass
end

---The median mass limit, corrected by toys at the point nearest to it if counts are small.
---@param points table[]
---@param models perigee.Model[]
---@param medians number[]
---@param toys? integer
---@return number|string
local function corrected(points, models, medians, toys)
  local nearest = 1
  for i in ipairs(points) do
    if math.abs(math.log(medians[i])) < math.abs(math.log(medians[nearest])) then nearest = i end
  end
  toys = limit.toys_needed(models[nearest], medians[nearest], toys, {})
  if toys == 0 or medians[nearest] == math.huge then return "not needed" end
  local factor, limits = models[nearest]:limit { toys = toys }.expected[3] / medians[nearest], {}
  for i, median in ipairs(medians) do limits[i] = median * factor end
  return factor < math.huge and described(points, limits) or "none"
end

---@param found table
---@param options table
---@return table
local function figure_of(found, options)
  local masses, points = found.masses, options.points
  local series =
    limit.band_series(found.br, { masses[5], masses[4], masses[3], masses[2], masses[1] },
    "expected to exclude below")
  for i, published in ipairs(options.published or {}) do
    series[#series + 1] = { kind = "points", label = published.label, x = { 0, 1 },
      y = { published.second, published.first }, colour = 2 * i - 1 }
  end
  return { title = options.title, series = series, note = options.note,
    x = { label = ("BR(%s) = 1 - BR(%s)"):format(table.unpack(options.modes)), from = -0.03,
      to = 1.03 },
    y = { label = "leptoquark mass [GeV]", from = points[1].mass, to = points[#points].mass } }
end

---@param results table
---@param options table
---@return table
function reach.scan(results, options)
  options = tables.merged(combination.DEFAULTS,
    { steps = 10, title = "Expected exclusion at 95% CL" },
    check.fields("options", options, OPTIONS))
  local points = {}
  for i, point in ipairs(options.points) do
    points[i] = tables.merged(check.fields("a point", point, POINT),
      { xsec = options.xsec(point.mass) })
    if i > 1 and point.mass <= points[i - 1].mass then check.fail "the points' masses must rise" end
  end
  if #points < 2 or #options.modes ~= 2 or options.steps < 1 then
    check.fail "a scan needs two modes, two masses and a step"
  end

  local found, rows = { title = options.title, br = {}, masses = { {}, {}, {}, {}, {} } }, {}
  local doubted = {}
  for step = 0, options.steps do
    local br, models, limits = step / options.steps, {}, { {}, {}, {}, {}, {} }
    for i, point in ipairs(points) do
      local best = best_at(yields.checked(results), point, br, options)
      models[i], found.notes = best.model, best.notes
      for band, value in ipairs(best.limits) do limits[band][i] = value end
      for _, note in ipairs(best.doubts) do doubted[note] = true end
      if i > 1 and limits[3][i] < 1 and limits[3][i - 1] >= 1 then
        doubted["some masses below a limit are not excluded"] = true
      end
    end
    found.br[step + 1] = br
    for band = 1, 5 do found.masses[band][step + 1] = crossing(points, limits[band]) end
    if 2 * step % options.steps == 0 then
      rows[#rows + 1] = { br, described(points, limits[3]), described(points, limits[4]),
        described(points, limits[2]), corrected(points, models, limits[3], options.toys) }
    end
  end
  local caveats = {}
  for _, note in ipairs(found.notes) do
    caveats[#caveats + 1] = note:find "no simulated" and note
  end
  for _, note in ipairs(tables.keys(doubted)) do
    table.insert(found.notes, note)
    table.insert(caveats, note)
  end
  found.figures = { figure_of(found, options) }
  found.tables = { { title = options.title, rows = rows, note = table.concat(caveats, ". "),
    columns = { ("BR(%s)"):format(options.modes[1]), "mass limit [GeV]", "-1 sigma", "+1 sigma",
      "with toys" } } }
  return found
end

return reach
