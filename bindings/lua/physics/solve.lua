-- pg.solve: the kinematic variables and solvers, and minima and roots of any function.
return require("perigee.base.tables").merged(require("perigee.script.variables").functions,
  require "perigee.core.solve", (require "perigee.core.numeric"))
