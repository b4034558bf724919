-- pg.solve: the kinematic solvers, and minima and roots of any function.
local check = require "perigee.check"

return check.merged(require "perigee.core.solve", (require "perigee.core.numeric"))
