-- ROOT files: which branches make which objects. docs/root.md describes the maps.
local check = require "perigee.base.check"
local core = require "perigee.core.input"
local json = require "perigee.base.json"
local tables = require "perigee.base.tables"

local root = {}

---@param from string
---@param columns? table
---@return table
local function delphes_objects(from, columns)
  return tables.merged({ from = from, pt = "PT", eta = "Eta", phi = "Phi", mass = "Mass" }, columns)
end

---@param from string
---@param columns? table
---@return table
local function nano_objects(from, columns)
  return tables.merged({ from = from, pt = "pt", eta = "eta", phi = "phi", mass = "mass" }, columns)
end

-- A file takes the first of these whose tree it has.
local MAPS = {
  {
    format = "delphes-root",
    tree = "Delphes",
    number = "Event.Number",
    weight = "Event.Weight",
    weights = { "Weight.Weight" },
    xsec = "Event.CrossSection",
    xsec_error = "Event.CrossSectionError",
    jets = delphes_objects("Jet", {
      btag = { "BTag", bit = 0 },
      tautag = { "TauTag", bit = 0 },
      flavour = "Flavor",
      charge = "Charge",
    }),
    fatjets = delphes_objects "FatJet",
    -- Delphes cards write leptons after their isolation cut.
    electrons = delphes_objects("Electron",
      { mass = 0.000511, charge = "Charge", isolated = true }),
    muons = delphes_objects("Muon", { mass = 0.10566, charge = "Charge", isolated = true }),
    photons = delphes_objects("Photon", { mass = 0 }),
    met = { from = { "MissingET", "PuppiMissingET" }, pt = "MET", phi = "Phi" },
  },
  {
    format = "nanoaod-root",
    tree = "Events",
    number = "event",
    weight = "genWeight",
    weights = {
      { "LHEScaleWeight", relative = true, total = "LHEScaleSumw" },
      { "LHEPdfWeight", relative = true, total = "LHEPdfSumw" },
      { "PSWeight", relative = true },
    },
    runs = { tree = "Runs", count = "genEventCount", total = "genEventSumw",
      squares = "genEventSumw2" },
    jets = nano_objects("Jet", {
      btag = { first = {
        { "btagDeepFlavB", above = 0.2783, score = true },
        { "btagDeepB", above = 0.4168, score = true },
        { "btagCSVV2", above = 0.8484, score = true },
        { "btag", above = 0.8, score = true },
      } },
      flavour = "hadronFlavour",
    }),
    fatjets = nano_objects("FatJet", { softdrop_mass = "msoftdrop" }),
    electrons = nano_objects("Electron", {
      mass = { first = { "mass", 0.000511 } },
      charge = "charge",
      isolated = { "pfRelIso03_all", below = 0.15 },
    }),
    muons = nano_objects("Muon", {
      mass = { first = { "mass", 0.10566 } },
      charge = "charge",
      isolated = { "pfRelIso04_all", below = 0.15 },
    }),
    taus = nano_objects("Tau", {
      charge = "charge",
      tags_jet = "jetIdx",
      where = { first = {
        { "idDeepTau2018v2p5VSjet", point = "Medium", above = 4 },
        { "idDeepTau2017v2p1VSjet", point = "Medium", bit = 4 },
        { "idMVAoldDM2017v2", point = "Medium", bit = 3 },
        { "idMVAoldDM", point = "Medium", bit = 2 },
        "idIsoMedium",
      } },
    }),
    photons = nano_objects("Photon", { mass = 0 }),
    met = { from = { "MET", "PFMET", "PuppiMET" }, pt = "pt", phi = "phi" },
  },
}

local SETTINGS = { tree = "string", number = "string|boolean", weight = "string|boolean",
  xsec = "string|boolean", xsec_error = "string|boolean", weights = "table|boolean",
  runs = "table|boolean" }
local RULE = { above = "number", below = "number", bit = "integer", times = "number",
  first = "table", score = "boolean", point = "string" }

---@param what string
---@param rule any
local function check_rule(what, rule)
  if type(rule) == "function" or type(rule) == "userdata" then
    check.fail("%s must be a branch's name, a constant or a table, not a %s", what, type(rule))
  end
  if type(rule) ~= "table" then return end
  check.fields(what, rule, RULE)
  for _, choice in ipairs(rule.first or {}) do check_rule(what, choice) end
  if not rule.first and type(rule[1]) ~= "string" then
    check.fail("%s must start with a branch's name, as in { \"btagDeepB\", above = 0.4 }", what)
  end
end

---@param branches table
local function check_map(branches)
  local known = tables.keys(tables.merged(table.unpack(MAPS)))
  for _, key in ipairs(tables.keys(branches)) do
    local value = branches[key]
    if SETTINGS[key] then
      check.fields("branches", { [key] = value }, SETTINGS)
    elseif type(value) == "table" then
      if not (value.from or MAPS[2][key]) then
        check.fail("branches: %s A new one needs `from`",
          check.unknown("collection", key, known):gsub("[^?]$", "%0."))
      end
      for _, column in ipairs(tables.keys(value)) do
        check_rule(("branches.%s.%s"):format(key, column), value[column])
      end
    elseif value ~= false then
      check.fail("branches: %s", check.unknown("setting", key, known))
    end
  end
end

---JSON has no table with both items and fields, so there the name goes under "branch".
---@param value any
---@return any
local function portable(value)
  if type(value) ~= "table" then return value end
  local copy = {}
  for key, item in pairs(value) do copy[key] = portable(item) end
  if type(copy[1]) == "string" and tables.keys(copy)[1] then copy.branch, copy[1] = copy[1], nil end
  return copy
end

---@param path string
---@param branches? table|string changes to the usual map, or a Lua file that returns them
---@return userdata source
---@return perigee.Skim?
---@return table tree
function root.open(path, branches)
  if type(branches) == "string" then
    local file = branches
    branches = require("perigee.script").load(file)
    if type(branches) ~= "table" then check.fail("%s: must return a table of branches", file) end
  end
  check_map(branches or {})
  local words =
    check.within(path .. ": is a ROOT file", require("perigee.base.python").argv, "root")
  local request = json.encode(portable { maps = MAPS, changes = branches or {} })
  local source, description = core.open_root(path, words[1], words[2], request)
  local tree = json.decode(description, path)
  return source, tree.skim, tree
end

return root
