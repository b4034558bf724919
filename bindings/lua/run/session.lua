-- The Lua half of the C library's sessions. Each function takes the table of a session's options.
local check = require "perigee.base.check"
local json = require "perigee.base.json"
local tables = require "perigee.base.tables"
local uhi = require "perigee.results.uhi"

local session = {}

local SAMPLE = "events"

---Analyses the source's events until they end.
---@param self table
function session.run(self)
  local function given(value) return value ~= 0 and value or nil end
  if not self.analyses[1] then check.fail "a session needs at least one analysis" end
  if not (self.lumi >= 0 and self.lumi < math.huge and self.threads >= 0) then
    check.fail "a session's 'lumi' and 'threads' must be finite and not negative"
  end
  require("perigee.script.sandbox").policy = { trust = self.trust }
  -- Workers would read the card only with the first events, which is late for an error.
  if self.detector then require("perigee.physics.cards").get(self.detector) end
  local ok, outcome = xpcall(require("perigee.run").run, check.locate, {
    analyses = self.analyses, detector = self.detector, cuts = self.cuts, weight = self.weights[1],
    lumi = given(self.lumi), seed = given(self.seed), threads = given(self.threads) or 1,
    quiet = true, samples = { { name = SAMPLE, source = self.source } },
  })
  self.results = ok and outcome or check.fail("%s", check.message(outcome))
end

---@param what string
---@param name string?
---@param named table
---@return any
local function find(what, name, named)
  return named[name or false] or check.fail("%s", check.unknown(what, name, named))
end

---@param self table
---@param analysis string
---@return table
local function part_of(self, analysis)
  return find("analysis", analysis, self.results.analyses).samples[SAMPLE]
end

---@param self table
---@param analysis string
---@param name string
---@param variation? string
---@return { x: number[], y: number[]?, values: number[], errors: number[] }
function session.histogram(self, analysis, name, variation)
  local part = part_of(self, analysis)
  local histogram = find("histogram", name, part.histograms)
  local sums = variation
    and find("histogram", name, find("variation", variation, part.variations or {}).histograms)
    or histogram.storage
  local x, y = uhi.edges(histogram.axes[1]), histogram.axes[2] and uhi.edges(histogram.axes[2])
  local values, variances = uhi.scaled(sums.values, part.scale), uhi.scaled(sums.variances, 1)
  local bins = { x = x, y = y, values = {}, errors = {} }
  for j = 2, y and #y or 2 do
    for i = 2, #x do
      table.insert(bins.values, y and values[i][j] or values[i])
      table.insert(bins.errors, math.sqrt(y and variances[i][j] or variances[i]) * part.scale)
    end
  end
  return bins
end

---@param self table
---@param analysis string
---@return table[]
function session.cutflow(self, analysis)
  local part, rows = part_of(self, analysis), {}
  for i, row in ipairs(part.cutflow) do
    rows[i] = tables.merged(row, { error = math.sqrt(row.sum_w2) * part.scale })
  end
  return rows
end

---@param self table
---@return string
function session.json(self)
  return json.encode(self.results)
end

---@param self table
---@param folder string
function session.write(self, folder)
  if not folder then check.fail "name the folder to write to" end
  json.write(folder .. "/results.json", self.results)
  require("perigee.report").write(folder, self.results)
end

return session
