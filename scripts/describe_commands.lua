-- Writes the man page and the bash completion from the commands' own tables:
--   perigee exec scripts/describe_commands.lua FOLDER
local cli = require "perigee.cli"
local options = require "perigee.cli.options"
local outputs = require "perigee.base.outputs"
local pg = require "perigee"
local system = require "perigee.base.system"

local folder = ...
local concat = table.concat

---@param words string
---@return string as text for roff
local function roff(words)
  local escaped =
    words:gsub("\\", "\\e"):gsub("[-'`]", { ["-"] = "\\-", ["'"] = "\\(aq", ["`"] = "\\(ga" })
  return (("\n" .. escaped):gsub("\n%.", "\n\\&."):sub(2))
end

---@param command table
---@param lines string[]
local function describe(command, lines)
  local usage = type(command.usage) == "table" and command.usage or { command.usage }
  lines[#lines + 1] = ".nf\n" .. roff(concat(usage, "\n")) .. "\n.fi"
  local description = (command.description or command.summary .. ".") .. "\n\n"
  for paragraph in description:gmatch "%s*(%S.-)\n\n" do
    local laid_out = paragraph:find "\n "
    lines[#lines + 1] = ".PP\n" .. (laid_out and ".nf\n%s\n.fi" or "%s"):format(roff(paragraph))
  end
  for _, option in ipairs(command.options or {}) do
    local default = option.default ~= nil and (" (default: %s)"):format(option.default) or ""
    lines[#lines + 1] =
      (".TP\n\\fB%s\\fR\n%s"):format(roff(options.synopsis(option)), roff(option.help .. default))
  end
end

local MAN_HEAD = [[
.TH PERIGEE 1 "" "Perigee %s" "User Commands"
.ad l
.nh
.SH NAME
perigee \- collider-event reconstruction in C, scripted in Lua
.SH SYNOPSIS
\fBperigee\fR \fICOMMAND\fR [\fIOPTION\fR...]
.SH DESCRIPTION
Perigee reads or generates collider events, puts them through a fast detector simulation, and runs
analyses that are written in Lua. Energies are in GeV, cross sections in pb and luminosities in
1/fb. To see it work, try \fBperigee run quick\fR and open \fIout/report.html\fR.
.SH COMMANDS]]

local MAN_TAIL = [[
.SH ENVIRONMENT
.TP
.B PERIGEE_CACHE
Where stored samples and the bridges' Python environment go, instead of \fI~/.cache/perigee\fR.
.TP
.B PERIGEE_PYTHON
The Python that runs the bridges to Pythia and ROOT.
.TP
.B PERIGEE_DEBUG
If set, errors come with a Lua traceback.
.SH EXIT STATUS
0 done, 1 bad input or a script error, 2 wrong usage, 130 interrupted.
.SH SEE ALSO
The manual, in \fIshare/doc/perigee\fR under the installation's prefix.
]]

local COMPLETION = [[
# Bash completion for perigee. Where it offers nothing, the shell offers file names.
_perigee() {
  local word=${COMP_WORDS[COMP_CWORD]} last=${COMP_WORDS[COMP_CWORD - 1]} words='' files=''
  if ((COMP_CWORD == 1)); then
    words='%s --help --version'
  else
    case "${COMP_WORDS[1]} $last $word" in
%s
    esac
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
  if [ -n "$files" ] && ((${#COMPREPLY[@]})); then
    compopt -o filenames 2>/dev/null
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -f -- "$word")
  fi
}
complete -o default -F _perigee perigee
]]

---The names of Perigee's own scripts in these folders.
---@param folders string[]
---@return string[]
local function shipped(folders)
  local names = {}
  for _, relative in ipairs(folders) do
    for _, path in ipairs(system.glob(system.data_path(relative) .. "/*.lua")) do
      local source = system.read(path)
      local usable = relative:find "^share" or source:find "return pg%.analysis"
        or source:find "return pg%.study"
      names[#names + 1] = usable and system.basename(path):sub(1, -5) or nil
    end
  end
  return names
end

local NAMED = { detector = shipped { "share/cards" }, cuts = shipped { "share/cuts" } }
local ANALYSES = shipped(require("perigee.analysis").shipped())

---@param name string
---@param command table
---@param cases string[]
local function complete(name, command, cases)
  local function add(pattern, words, files)
    cases[#cases + 1] =
      ("    %s) words='%s'%s ;;"):format(pattern, concat(words, " "), files and " files=1" or "")
  end
  local flags, valued = { "--help" }, {}
  for _, option in ipairs(command.options or {}) do
    local after = ("'%s --%s '*"):format(name, option.name)
      .. (option.short and (" | '%s -%s '*"):format(name, option.short) or "")
    flags[#flags + 1] = "--" .. option.name
    if option.choices or NAMED[option.name] then
      add(after, option.choices or NAMED[option.name], not option.choices)
    elseif option.value then
      valued[#valued + 1] = after
    end
  end
  if valued[1] then add(concat(valued, " | "), {}) end
  add(("'%s '*' -'*"):format(name), flags)
  local usage = type(command.usage) == "table" and concat(command.usage) or command.usage
  if usage:find "ANALYSIS" or usage:find "STUDY" then
    add(("'%s '*"):format(name), ANALYSES, true)
  end
end

local page, cases = { MAN_HEAD:format(pg.version) }, {}
for _, name in ipairs(cli.commands()) do
  local command = cli.command(name)
  page[#page + 1] = ('.SS "%s: %s"'):format(name, roff(command.summary))
  describe(command, page)
  complete(name, command, cases)
end
page[#page + 1] = MAN_TAIL
outputs.write(folder .. "/perigee.1", concat(page, "\n"))
outputs.write(folder .. "/perigee.bash",
  COMPLETION:format(concat(cli.commands(), " "), concat(cases, "\n")))
