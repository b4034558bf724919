---@meta

---@class perigee.InputOptions
---@field units? "GeV"|"MeV" of the file's momenta, whatever it states
---@field branches? table|string changes to the map of a ROOT file's branches, or a file of them
---@field weight? string the name of the nominal weight
---@field weight_kinds? table<string, string> what weights mean, by patterns of their names
---@field keep_going? boolean count damaged events, and read on

---An event as its file has it, before any detector.
---@class perigee.FileEvent
---@field number integer
---@field weights number[]
---@field xsec_pb? number
---@field particles? perigee.List for particle-level input
---@field objects? table for reconstructed input: `jets`, `leptons`, `met` and the rest

---Event files, for `perigee exec` and the REPL. An analysis has no need of them.
---@class perigee.input
local input = {}

---Iterates over a file's events: `for event in pg.input.events("tops.lhe.gz") do`.
---@param path string
---@param options? perigee.InputOptions
---@return fun(): perigee.FileEvent?
function input.events(path, options) end

---Reads a whole file, and gives what `perigee info --json` prints, with `xsec_from` and
---`weight_kinds`.
---@param path string
---@param options? perigee.InputOptions
---@return table
function input.info(path, options) end

---The files that paths, globs and list files name, in order.
---@param words string[]|string
---@return string[]
function input.expand(words) end

---The index of the nominal weight among a file's names, and a note that says which it is.
---@param names string[]
---@param wanted? string
---@return integer index
---@return string? note
function input.nominal(names, wanted) end

return input
