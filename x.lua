local pg = require "perigee"
print(pg.json.encode((function() local h = pg.histogram(pg.json.read "out/results.json", "a", "ratio", {})
      return { h:values(), h:errors() } end)()))