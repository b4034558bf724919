-- Command-line options, and the help that their declarations give.
local check = require "perigee.base.check"
local notes = require "perigee.script.notes"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

local options = {}

---@class perigee.Option
---@field name string the long form; its value is stored under this name, with _ for -
---@field short? string
---@field value? string what the help calls the value; an option without one is a switch
---@field help string
---@field type? "number"|"integer"
---@field min? number
---@field max? number
---@field positive? boolean
---@field choices? string[]
---@field repeated? boolean may be given again; the value is a list
---@field greedy? boolean takes every word up to the next option; the value is a list
---@field required? boolean
---@field default? any

local HELP = { name = "help", short = "h", help = "Show this help" }

---@param option perigee.Option
---@param word string
---@return string|number
local function convert(option, word)
  if option.choices then
    if tables.find(option.choices, word) then return word end
    check.usage("--%s must be one of %s, not '%s'", option.name,
      table.concat(option.choices, ", "), word)
  end
  if not option.type then return word end
  local number = tonumber(word)
  if option.type == "integer" then number = number and math.tointeger(number) end
  local wanted
  if not number or math.abs(number + 0.0) == math.huge then
    wanted = option.type == "integer" and "a whole number" or "a number"
  elseif option.positive and number <= 0 then
    wanted = "above zero"
  elseif number < (option.min or number) then
    wanted = "at least " .. option.min
  elseif number > (option.max or number) then
    wanted = "at most " .. option.max
  end
  if wanted then check.usage("--%s must be %s, not '%s'", option.name, wanted, word) end
  return number
end

---@param word string?
---@return boolean
local function is_option(word)
  return word ~= nil and word:find "^%-[%-%a]" ~= nil
end

---@param option perigee.Option
---@return string
local function key_of(option)
  return (option.name:gsub("-", "_"))
end

---@param command table its `verbatim` leaves alone all from the first argument on
---@param words string[]
---@return table values, string[] arguments
function options.parse(command, words)
  local declared, values, arguments = { ["--help"] = HELP, ["-h"] = HELP }, {}, {}
  for _, option in ipairs(command.options or {}) do
    declared["--" .. option.name] = option
    if option.short then declared["-" .. option.short] = option end
  end

  local at = 1
  local function take()
    at = at + 1
    return words[at - 1]
  end

  local function read_option(word)
    local name, attached = word:match "^(%-%-[^=]+)=(.*)$"
    if not name then name, attached = word:match "^(%-%a)(.+)$" end
    local option = declared[name or word]
    if not option then check.usage("%s", check.unknown("option", name or word, declared)) end
    local key = key_of(option)
    if not option.value then
      if attached then check.usage("--%s takes no value", option.name) end
      values[key] = true
      return
    end
    if not attached and (words[at] == nil or is_option(words[at])) then
      check.usage("--%s needs a value (%s)", option.name, option.value)
    end
    local value = convert(option, attached or take())
    if not (option.repeated or option.greedy) then
      if values[key] ~= nil and values[key] ~= value then
        notes.warn("--%s is given twice, and '%s' has no effect", option.name,
          values[key])
      end
      values[key] = value
      return
    end
    values[key] = values[key] or {}
    table.insert(values[key], value)
    while option.greedy and words[at] and not is_option(words[at]) do
      table.insert(values[key], convert(option, take()))
    end
  end

  while words[at] do
    local word = take()
    if word ~= "--" and is_option(word) then
      read_option(word)
    else
      if word ~= "--" then arguments[#arguments + 1] = word end
      if word == "--" or command.verbatim then
        table.move(words, at, #words, #arguments + 1, arguments)
        break
      end
    end
  end

  for _, option in ipairs(values.help and {} or command.options or {}) do
    local key = key_of(option)
    if values[key] == nil then values[key] = option.default end
    if option.required and values[key] == nil then check.usage("--%s is required", option.name) end
  end
  return values, arguments
end

---An option as the help shows it, such as "-j, --threads N".
---@param option perigee.Option
---@return string
function options.synopsis(option)
  return ("%s--%s%s%s"):format(option.short and "-" .. option.short .. ", " or "", option.name,
    option.value and " " .. option.value or "", option.greedy and "..." or "")
end

---@param command table
---@return string
function options.help(command)
  local usage = type(command.usage) == "table" and command.usage or { command.usage }
  local lines = { "Usage: " .. table.concat(usage, "\n       "), "",
    ((command.description or command.summary .. "."):gsub("%s+$", "")), "", "Options:" }
  local all = tables.append({}, command.options or {})
  all[#all + 1] = HELP
  local indent = "\n" .. (" "):rep(28)
  for _, option in ipairs(all) do
    local synopsis = (option.short and "  " or "      ") .. options.synopsis(option)
    local default = option.default ~= nil and (" (default: %s)"):format(option.default) or ""
    lines[#lines + 1] = (#synopsis > 26 and synopsis .. indent or ("%-28s"):format(synopsis))
      .. table.concat(text.wrap(option.help .. default, 70), indent)
  end
  return table.concat(lines, "\n")
end

return options
