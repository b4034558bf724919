-- Prints the names under `pg` that an analysis can reach without --trust.
local members = require "members"
local pg = require "perigee"

members.print_module("sandbox:pg", pg, members.read "candidates.txt")

return pg.analysis { name = "sandboxed" }
