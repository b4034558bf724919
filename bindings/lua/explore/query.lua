-- How a dataset is read: in a pass for counts and histograms, and block by block for single events.
-- As cuts are tried in any order here, an event that lacks an object fails the cut and is no error.
local axes = require "perigee.analysis.axes"
local check = require "perigee.base.check"
local expression = require "perigee.expression"
local fillers = require "perigee.core.filler"
local interrupt = require "perigee.core.interrupt"
local passes = require "perigee.run.passes"
local scopes = require "perigee.expression.scope"
local selections = require "perigee.core.selection"
local tables = require "perigee.base.tables"
local totals = require "perigee.events.totals"

local query = {}

local PICTURES = { display = "perigee.explore.display", tree = "perigee.explore.tree" }

---@param ds perigee.DatasetState
---@param view? userdata by default one with no events
---@param worker? userdata
---@return perigee.Scope
function query.scope(ds, view, worker)
  view = view or ds.parts[1].store:view()
  require("perigee.script.fields").absent[view] = ds.parts[1].meta.absent
  if ds.taggers and not worker then require("perigee.physics.tag").apply(ds.taggers, view) end
  local scope = scopes.new(view, { cuts = ds.cuts, definitions = ds.definitions, worker = worker })
  for name, module in pairs(PICTURES) do
    scope.methods[name] = function(event, ...)
      return require("perigee.script.show").block(require(module)(event, scope, ...))
    end
  end
  return scope
end

---A new dataset, which differs from `ds` in these fields.
---@param ds perigee.DatasetState
---@param fields table
---@return perigee.Dataset
function query.derived(ds, fields)
  return setmetatable(tables.merged(ds, fields, { plotted = {}, cursor = false }),
    debug.getmetatable(ds))
end

---@param ds perigee.DatasetState
---@return integer
function query.size(ds)
  local size = 0
  for _, part in ipairs(ds.parts) do size = size + part.store:describe().events end
  return size
end

---@param ds perigee.DatasetState
---@return string
function query.label(ds)
  local labels = {}
  for i, row in ipairs(ds.rows) do labels[i] = row.label end
  return labels[1] and table.concat(labels, ", ") or ds.name
end

---@param ds perigee.DatasetState
---@param scope perigee.Scope
---@return fun(each?: fun(row: integer, events: userdata)): userdata the block's events that pass
function query.selector(ds, scope)
  local conditions = {}
  for i, row in ipairs(ds.rows) do conditions[i] = expression.condition(scope, row, true) end
  return function(each)
    local events = selections.all(scope.view)
    for row, condition in ipairs(conditions) do
      events = condition:select(events)
      if each then each(row, events) end
    end
    return events
  end
end

---Runs a pass in this thread, in which `prepare` gives the function to call for each block.
---@param ds perigee.DatasetState
---@param prepare fun(scope: perigee.Scope, worker: userdata): function
---@return perigee.Measured
function query.pass(ds, prepare)
  local mode = {}
  function mode.start(views)
    local view, handle = views:of({ taggers = ds.taggers, nominal_only = true })[1].view, nil
    return function()
      handle = handle or prepare(query.scope(ds, view, views.worker), views.worker)
      handle()
    end
  end
  local measured = passes.run(ds.parts, { mode = mode }, { nominal_only = true, name = ds.name })
  if interrupt.pending() then check.fail "interrupted" end
  return measured
end

---Counts the events after each cut, and fills a histogram if there are rules for one.
---@param ds perigee.DatasetState
---@param rules? perigee.Rule[]
---@param all? perigee.Axis[]
---@return { cutflow: table[], histogram?: userdata }
function query.run(ds, rules, all)
  local measured = query.pass(ds, function(scope, worker)
    local select, counters = query.selector(ds, scope), {}
    for row in ipairs(ds.rows) do counters[row] = fillers.new(worker, scope.view, row) end
    local filling = rules and expression.filling(scope, rules, true)
    local filler = rules and fillers.new(worker, scope.view, "histogram", axes.edges(all))
    return function()
      local events = select(function(row, passed) counters[row]:count(passed) end)
      if filling then filling:fill(events, filler) end
    end
  end)
  local cutflow = { totals.row("all events", measured.seen) }
  for row, rule in ipairs(ds.rows) do
    cutflow[row + 1] = totals.row(rule.label, totals.read(measured.book, row))
  end
  return { cutflow = cutflow,
    histogram = rules and measured.book:histogram("histogram", axes.edges(all)) }
end

---Iterates over the blocks, giving a scope on each and the places of the events that pass.
---@param ds perigee.DatasetState
---@return fun(): perigee.Scope?, integer[]?
local function blocks(ds)
  local part, block = 1, 0
  return function()
    if interrupt.pending() then check.fail "interrupted" end
    while ds.parts[part] and block == ds.parts[part].store:describe().blocks do
      part, block = part + 1, 0
    end
    if not ds.parts[part] then return nil end
    block = block + 1
    local scope = query.scope(ds, ds.parts[part].store:view(block))
    return scope, query.selector(ds, scope)():list()
  end
end

---@param ds perigee.DatasetState
---@param place integer
---@return perigee.Event? event nil if there are fewer
---@return integer? count of them all, in that case
function query.nth(ds, place)
  local before = 0
  for scope, passed in blocks(ds) do
    if passed[place - before] then return scope:enter(passed[place - before]) end
    local _ <close> = scope.view
    before = before + #passed
  end
  return nil, before
end

---The events stay valid for as long as they are kept.
---@param ds perigee.DatasetState
---@return fun(): perigee.Event?
function query.events(ds)
  local next_block, scope, passed, at = blocks(ds), nil, {}, 0
  return function()
    while at == #passed do
      collectgarbage() -- it cannot see how much memory the blocks before hold
      scope, passed = next_block()
      at = 0
      if not scope then return nil end
    end
    at = at + 1
    return scope:enter(passed[at])
  end
end

---@param ds perigee.DatasetState
---@param rules perigee.Rule[]
---@param take fun(values: any[]): boolean? true for enough
local function read(ds, rules, take)
  for scope, passed in blocks(ds) do
    local _ <close> = scope.view
    local readers = {}
    for i, rule in ipairs(rules) do readers[i] = expression.reader(scope, rule, true) end
    for _, index in ipairs(passed) do
      local values = {}
      for i, reader in ipairs(readers) do values[i] = reader(index) end
      if take(values) then return end
    end
  end
end

---The first values of an expression. A list gives each of its items.
---@param ds perigee.DatasetState
---@param rule perigee.Rule
---@param limit number
---@return any[]
function query.values(ds, rule, limit)
  local all = {}
  read(ds, { rule }, function(values)
    local items = type(values[1]) == "table" and values[1] or values
    table.move(items, 1, math.min(#items, limit - #all), #all + 1, all)
    return #all >= limit
  end)
  return require("perigee.expression.list").new(all)
end

---@param ds perigee.DatasetState
---@param rules perigee.Rule[]
---@param limit number
---@return any[][] cells for a table
function query.rows(ds, rules, limit)
  local rows = {}
  read(ds, rules, function(values)
    for i = 1, #rules do
      values[i] = type(values[i]) == "table" and require("perigee.script.show").inline(values[i])
        or values[i]
    end
    rows[#rows + 1] = values
    return #rows >= limit
  end)
  return rows
end

return query
