-- Reads the pages of a book as they are, or as they would be with one of an analysis's weights
-- varied.
local fillers = require "perigee.core.filler"
local pages = require "perigee.analysis.pages"
local tables = require "perigee.base.tables"
local totals = require "perigee.events.totals"

local sums = {}

---@class perigee.Sums
---@field book userdata
---@field depths table<string, integer> of the pages that workers made
---@field names table<string, string[]> of those, by all that comes before their own name
---@field labels table<string, table<string, true>> by page, the weights that vary its fills
---@field counts table<string, perigee.Totals> by page, as regions share their rows
local Sums = {}
Sums.__index = Sums

---@class perigee.Side one way to read a task's pages
---@field variation? string that they are named for
---@field label? string of the weight that is varied
---@field side? "up"|"down"

local known = setmetatable({}, { __mode = "k" })

---@param book userdata
---@return perigee.Sums
function sums.of(book)
  if known[book] then return known[book] end
  local self = setmetatable({ book = book, depths = fillers.pages(book), names = {}, labels = {},
    counts = {} }, Sums)
  for _, page in ipairs(tables.keys(self.depths)) do
    local echoed, label = page:match "^(.*)\2(%C+)\2%l+$"
    local prefix, name = page:match "^(.-\1.-\1.-\1)(.*)$"
    if echoed and self.depths[echoed] then
      self.labels[echoed] = self.labels[echoed] or {}
      self.labels[echoed][label] = true
    elseif prefix then
      self.names[prefix] = self.names[prefix] or {}
      table.insert(self.names[prefix], name)
    end
  end
  known[book] = self
  return self
end

---The names of a task's pages of one kind.
---@param task string
---@param variation? string
---@param kind string
---@return string[]
function Sums:named(task, variation, kind)
  return self.names[pages.name(task, variation, kind, "")] or {}
end

---@param whole any a number, or lists of them
---@param less any
---@param more any
---@param is_square? boolean rounding must not take it below 0
---@return any
local function exchanged(whole, less, more, is_square)
  if type(whole) ~= "table" then
    return whole and (is_square and math.max(whole - less + more, 0.0) or whole - less + more)
  end
  local values = {}
  for i, value in ipairs(whole) do values[i] = exchanged(value, less[i], more[i], is_square) end
  return values
end

---A counter with some of its fills exchanged for others.
---@param whole perigee.Totals
---@param less perigee.Totals
---@param more perigee.Totals
---@return perigee.Totals
function sums.exchanged(whole, less, more)
  local n_weights = #less.sum_w
  local function first(list) return table.move(list, 1, n_weights, 1, {}) end
  return { events = whole.events, sum_w = exchanged(first(whole.sum_w), less.sum_w, more.sum_w),
    sum_w2 = exchanged(first(whole.sum_w2), less.sum_w2, more.sum_w2, true) }
end

---@param page string
---@param way perigee.Side
---@return string? nominal, string? varied the pages of the fills that the way changes
function Sums:echoes(page, way)
  if not (self.labels[page] or {})[way.label or false] then return nil end
  return pages.echo(page, way.label, "nominal"), pages.echo(page, way.label, way.side)
end

---@param page string
---@param way perigee.Side
---@param n_weights integer
---@return perigee.Totals
function Sums:count(page, way, n_weights)
  if not self.depths[page] then
    local zeros = {}
    for k = 1, n_weights do zeros[k] = 0.0 end
    return { events = 0, sum_w = zeros, sum_w2 = zeros }
  end
  local whole, less, more = self.counts[page], self:echoes(page, way)
  if not whole or #whole.sum_w ~= n_weights then
    whole = totals.read(self.book, page, n_weights)
    self.counts[page] = whole
  end
  return less and sums.exchanged(whole, totals.read(self.book, less), totals.read(self.book, more))
    or whole
end

---@param page string
---@param way perigee.Side
---@param ... number[] edges
---@return { sums: fun(self, name: string, weight?: integer): table }
function Sums:histogram(page, way, ...)
  local whole, less, more = self.book:histogram(page, ...), self:echoes(page, way)
  if not less then return whole end
  less, more = self.book:histogram(less, ...), self.book:histogram(more, ...)
  return { sums = function(_, name)
    return exchanged(whole:sums(name), less:sums(name), more:sums(name), name == "variances")
  end }
end

return sums
