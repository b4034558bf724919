-- A dataset's histograms: from what was asked for, to a drawing.
local axes = require "perigee.analysis.axes"
local binning = require "perigee.explore.binning"
local check = require "perigee.base.check"
local drawing = require "perigee.explore.drawing"
local parser = require "perigee.expression.parser"
local query = require "perigee.explore.query"
local recipe = require "perigee.explore.recipe"
local series = require "perigee.explore.series"
local slider = require "perigee.explore.slider"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"
local variables = require "perigee.explore.variables"

local plots = {}

---@class perigee.Plot what to fill
---@field rules perigee.Rule[] for each axis, or for the axis and its value
---@field spec table as an analysis declares it, with `fill` for the time being

---@param ds perigee.DatasetState
---@param rules perigee.Rule[]
---@return perigee.DatasetState that keeps what the rules name
---@return perigee.Rule[] as that dataset has them
local function with_rules(ds, rules)
  local bound, own = query.derived(ds, { _kept = tables.merged(ds._kept) }), {}
  for i, rule in ipairs(rules) do
    own[i] = variables.rule(query.scope(ds), bound._kept, "hist", rule.raw, rule.used)
  end
  return bound, own
end

---@param ds perigee.Dataset
---@param sources any[]
---@param specs table[] of each axis that shows
---@param kind? "profile"|"efficiency" that the second source is the value of
---@return perigee.Plot
function plots.new(ds, sources, specs, kind)
  for i, spec in ipairs(specs) do
    for _, key in ipairs { "profile", "efficiency" } do
      if spec[key] and not sources[2] then sources[2], kind = spec[key], key end
    end
    specs[i] = tables.merged(spec)
  end
  local asked = {}
  for i = 1, kind and 2 or #specs do asked[i] = { raw = sources[i] } end
  local bound, rules = with_rules(ds, asked)
  for i, spec in ipairs(specs) do
    specs[i] =
      tables.merged(binning.complete(bound, rules[i], spec, #specs), { fill = rules[i].source })
  end
  local spec = specs[2] and { x = specs[1], y = specs[2], log = specs[1].log } or specs[1]
  if specs[2] then specs[1].log, specs[2].log = nil, nil end
  if kind then
    spec[kind] = rules[2].source
    spec.value_label =
      spec.value_label or (kind == "profile" and "mean of " or "share with ") .. rules[2].label
  end
  return { rules = rules, spec = spec }
end

---@param ds perigee.Dataset
---@param plot perigee.Plot
---@return perigee.Drawn[], perigee.Counted[]
local function filled(ds, plot)
  local all, drawn = axes.of("hist", plot.spec), {}
  local bound, rules = with_rules(ds, plot.rules)
  for i, rule in ipairs(rules) do rule.takes = all[i].takes end
  local outcomes = query.run(bound, rules, all)
  for i, outcome in ipairs(outcomes) do
    drawn[i] =
      tables.merged(series.of(all, outcome.histogram, outcome, query.label(ds)), { dataset = ds })
  end
  return drawn, outcomes
end

---@param ds perigee.Dataset
---@param plot perigee.Plot
---@return perigee.Drawing
function plots.draw(ds, plot)
  local first, second = table.unpack(plot.rules)
  local title = not second and first.label or plot.spec.x and first.label .. " vs " .. second.label
    or second.label .. " by " .. first.label
  local function again(other, edges)
    local spec = tables.merged(plot.spec)
    if edges and not (spec.x or spec.categories)
      and not tables.same(edges, axes.of("hist", spec)[1].edges) then
      spec.edges, spec.bins, spec.from, spec.to, spec.spacing = edges, nil, nil, nil, nil
    end
    local drawn = filled(other, { rules = plot.rules, spec = spec })
    return drawn, recipe.noted { title = title, dataset = other, rules = plot.rules, spec = spec }
  end
  local drawn, made = again(ds)
  return drawing.new(drawn, { again = again, log = plot.spec.log, _recipe = made })
end

---@param tree table
---@return number?
local function number_in(tree)
  if tree.kind == "unary" and tree.op == "-" then
    return number_in(tree[1]) and -number_in(tree[1])
  end
  return tree.kind == "literal" and type(tree.value) == "number" and tree.value or nil
end

local MIRRORED = { ["<"] = ">", ["<="] = ">=", [">"] = "<", [">="] = "<=" }

---@param ds perigee.Dataset
---@param condition any
---@return string quantity, string comparison, number value
local function threshold_of(ds, condition)
  local source = ds:where(condition).rows[#ds.rows + 1].source
  local tree = type(source) == "string" and parser.parse(source) or {}
  local side = MIRRORED[tree.op] and (number_in(tree[2]) and 2 or number_in(tree[1]) and 1)
    or check.fail 'slide takes one quantity against a number, such as "met.pt > 200"'
  -- As it was typed, so that it names the prompt's variables as the prompt does.
  local typed = parser.parse(condition) or tree
  return typed[3 - side].text, side == 2 and tree.op or MIRRORED[tree.op], number_in(tree[side])
end

---@param ds perigee.Dataset
---@param condition string
---@param shown? string|function
---@param options? table
---@return perigee.Dataset?
function plots.slide(ds, condition, shown, options)
  if type(shown) == "table" then shown, options = nil, shown end
  local quantity, comparison, start = threshold_of(ds, condition)
  slider.require_terminal "try values with ds:where(CUT):cutflow()"
  local function title(value)
    return ("%s %s %s"):format(quantity, comparison, text.literal(value))
  end
  local uncut = plots.new(ds, { quantity }, { {} })
  local plot, log = shown and plots.new(ds, { shown }, { {} }), slider.options(options).log
  local before = not plot and drawing.new((filled(ds, uncut)), { log = log })
  local value = slider.run({ value = start, title = title, span = uncut.spec.to - uncut.spec.from,
    whole = uncut.spec.from % 1 == 0.5 and uncut.spec.to - uncut.spec.from == uncut.spec.bins,
    measure = function(at)
      if before then return query.run(ds:where(title(at))), drawing.brief(before, at) end
      local drawn, outcomes = filled(ds:where(title(at)), plot)
      return outcomes, drawing.brief(drawing.new(drawn, { log = log }))
    end }, options)
  if value then return ds:where(title(value)) end
end

return plots
