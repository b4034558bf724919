-- What limit, fit and identify share: reading a run's results, and adding to its report.
local check = require "perigee.base.check"
local json = require "perigee.base.json"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

local conclusions = {}

conclusions.OPTIONS = {
  lumi = { name = "lumi", value = "L", type = "number", positive = true,
    help = "Scale the expectations to this luminosity, in 1/fb" },
  background_error = { name = "background-error", value = "SHARE", type = "number", min = 0,
    help = "Uncertainty on each background's rate, apart in each channel (default: 0.2)" },
  seed = { name = "seed", value = "N", type = "integer", help = "Seed of the pseudo-experiments" },
  json = { name = "json", help = "Print the numbers as JSON" },
}

---Reads the one argument: a run's folder, its results.json, or another JSON file.
---@param arguments string[]
---@return { value: any, path: string, folder: string? } `folder` is the run's, if it is one
function conclusions.read(arguments)
  if #arguments ~= 1 then check.usage "name one folder of results" end
  local path = arguments[1]
  if (system.stat(path) or {}).kind == "folder" then path = system.join(path, "results.json") end
  local value = json.read(path)
  if type(value) == "table" then require("perigee.results").protect_inputs(value) end
  return { value = value, path = path,
    folder = type(value) == "table" and value.analyses and system.dirname(path) or nil }
end

---The options of a command that a pg.stats function takes.
---@param options table
---@param names string[]
---@return table
function conclusions.pick(options, names)
  local picked = { channels = options.channel }
  for _, name in ipairs(names) do picked[name] = options[name] end
  return picked
end

---Prints what was found. Notes go to standard error, so that JSON stays clean.
---@param found table
---@param as_json? boolean
function conclusions.show(found, as_json)
  if as_json then
    local numbers = tables.merged(found)
    numbers.title, numbers.tables, numbers.figures = nil, nil, nil
    print(json.encode(numbers))
  end
  for i, shown in ipairs(as_json and {} or found.tables) do
    print((i > 1 and "\n" or "") .. text.label(shown.title or ""))
    print(text.table(shown.columns, shown.rows, "  "))
    local note = text.label((shown.note or ""):gsub("%s+", " "))
    for _, line in ipairs(text.wrap(note, 96)) do print("  " .. line) end
  end
  io.stdout:flush()
  for _, note in ipairs(found.notes) do io.stderr:write("note: ", text.label(note), "\n") end
end

---Adds a section to the report of the run in `folder`.
---@param folder string
---@param name string
---@param found table
---@param drawn_from string the digest of the results
local function record(folder, name, found, drawn_from)
  local shown, rows = tables.append({}, found.tables), {}
  for i, note in ipairs(found.notes) do rows[i] = { note } end
  shown[#shown + 1] = rows[1] and { title = "Notes", columns = { "note" }, rows = rows }
  json.write(("%s/conclusions/%s.json"):format(folder, name),
    { title = found.title, figures = found.figures, tables = shown, drawn_from = drawn_from })
  require("perigee.report").write(folder)
end

---Runs a pg.stats function on a run, then prints and records it.
---@param name string
---@param input table from conclusions.read
---@param as_json? boolean
---@param conclude fun(results: table): table
---@return integer status
function conclusions.draw(name, input, as_json, conclude)
  if not input.folder then check.fail("%s: is not the results of a run", input.path) end
  local digest = require("perigee.results").digest(input.value)
  local found = check.within(input.path, conclude, input.value)
  if input.value.partial then
    table.insert(found.notes, "the run was interrupted before its end")
  end
  conclusions.show(found, as_json)
  record(input.folder, name, found, digest)
  return found.failed and 1 or 0
end

return conclusions
