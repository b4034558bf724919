-- What the header of a Les Houches file says about its weights and its rate. Headers are often not
-- XML, so this picks out what it knows and never fails.
local lhe_header = {}

-- What lies past these is not read, which keeps the time linear.
local MAX_BYTES, MAX_TAG, MAX_LINE = 1 << 24, 1000, 300

---@class perigee.WeightNote what a file declares of a weight, beyond its name
---@field text? string
---@field attributes? string
---@field group? string
---@field combine? string

---@class perigee.LheHeader
---@field weights table<string, perigee.WeightNote> by id
---@field norm? string MadGraph's event_norm, or "average" for POWHEG
---@field unmerged? string why its jet multiplicities overlap

---@param tag string
---@param name string
---@return string?
local function attribute(tag, name)
  local at = tag:match("%s" .. name .. "%s*=%s*()")
  return at and (select(2, tag:match("^([\"'])(.-)%1", at)) or tag:match("^%S*", at))
end

---Single blanks between words, and only valid text.
---@param words string?
---@return string?
local function tidy(words)
  words = words and words:gsub("[%s%c]+", " "):match "^ ?(.*[^ ])"
  return words and (utf8.len(words) and words or (words:gsub("[\128-\255]", "?")))
end

---@param text string
---@return table<string, perigee.WeightNote>
local function declared_weights(text)
  local notes, group = {}, ""
  for whole_tag, after in text:gmatch "<([^<>]*)>?([^<]*)" do
    local tag = whole_tag:sub(1, MAX_TAG)
    if tag:find "^/?weightgroup" then group = tag end
    local id = tag:find "^weight%s" and attribute(tag, "id")
    if id then
      notes[id] = {
        text = tidy(after:sub(1, MAX_TAG)),
        attributes = tidy((tag:sub(#"weight" + 1):gsub("%sid%s*=%s*%S+", ""):gsub("[\"']", ""))),
        group = tidy(attribute(group, "name") or attribute(group, "type")),
        combine = tidy(attribute(group, "combine")),
      }
    end
  end
  return notes
end

---@param process string such as "p p > z j j [QCD] @2"
---@return string what it makes besides jets, integer jets
local function without_jets(process)
  local rest, jets = {}, 0
  for word in process:match "^[^,@#%[/$]*":gmatch "%S+" do
    if word == "j" then jets = jets + 1 elseif not word:find "=" then rest[#rest + 1] = word end
  end
  return table.concat(rest, " "), jets
end

---@param text string
---@return table<string, string> settings of MadGraph's run card
---@return string? a process that is there with several numbers of jets
local function read_cards(text)
  local settings, jets_of, repeated = {}, {}, nil
  for whole_line in text:gmatch "[^\n]+" do
    local line = whole_line:sub(1, MAX_LINE):lower():gsub("<!%[cdata%[", "")
    local value, key = line:match "^%s*([^%s=#]+)%s*=%s*([%a_]+)"
    if key then settings[key] = value:gsub("['\"]", "") end
    local first = line:match "^%s*generate%s(.*)"
    if first then jets_of, repeated = {}, nil end
    local process = first or line:match "^%s*add process%s(.*)"
    if process then
      local core, jets = without_jets(process)
      repeated = repeated or (jets_of[core] or jets) ~= jets and tidy(core) or nil
      jets_of[core] = jets
    end
  end
  return settings, repeated
end

---@param text string
---@return perigee.LheHeader
function lhe_header.read(text)
  text = text:sub(1, MAX_BYTES)
  local settings, repeated = read_cards(text)
  local header = { weights = declared_weights(text),
    norm = tidy(settings.event_norm) or text:find("POWHEG", 1, true) and "average" or nil }
  for _, key in ipairs { "ptlund", "ktdurham", "ickkw" } do
    local value = tonumber(((settings[key] or ""):gsub("d", "e")))
    if value and value > 0 then
      header.unmerged = ("it was made for merging (%s = %g)"):format(key, value)
    end
  end
  header.unmerged = header.unmerged
    or repeated and ("it has '%s' with several numbers of jets"):format(repeated)
  return header
end

return lhe_header
