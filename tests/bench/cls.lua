-- Times the building of a workspace's likelihood and its CLs: perigee exec cls.lua WORKSPACE
local pg = require "perigee"

local REPEATS = 50
local workspace, cls = pg.json.read(...), nil
pg.stats.model(workspace)
local start = os.clock()
for _ = 1, REPEATS do cls = pg.stats.model(workspace):cls() end
print(pg.json.encode { seconds = (os.clock() - start) / REPEATS,
  cls = { cls.observed, table.unpack(cls.expected) } })
