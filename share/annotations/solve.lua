---@meta

---Kinematic solvers, and minima and roots of Lua functions.
---@class perigee.solve
local solve = {}

---The stransverse mass. `chi_a` is 0 unless given, and `chi_b` is `chi_a`.
---@param a perigee.P4
---@param b perigee.P4
---@param miss perigee.P4
---@param chi_a? number the mass of the invisible particle beside `a`
---@param chi_b? number
---@return number
function solve.mt2(a, b, miss, chi_a, chi_b) end

---M_min and M_min^bal for (q tau)(q nu), with the tau's neutrino along its jet.
---@param q_tau perigee.P4 the quark beside the tau
---@param tau_jet perigee.P4
---@param q_nu perigee.P4 the quark beside the neutrino
---@param miss perigee.P4
---@return number mmin
---@return number? mbal nil if the two masses cannot be equal
function solve.mmin(q_tau, tau_jet, q_nu, miss) end

---The ratios z of two taus to their jets; nil if the jets are parallel in pT.
---@param tau_jet1 perigee.P4
---@param tau_jet2 perigee.P4
---@param miss perigee.P4
---@return number? z1
---@return number? z2
function solve.collinear(tau_jet1, tau_jet2, miss) end

---A W's neutrino: both solutions by rising |pz|, or only the real part of a complex pair.
---@param lepton perigee.P4
---@param miss perigee.P4
---@param mass? number the parent's; 80.4 unless given
---@return perigee.P4
---@return perigee.P4?
function solve.neutrino(lepton, miss, mass) end

---@class perigee.TtauSolution
---@field z1 number The first tau over its jet.
---@field z2 number The real part of the same for the second.
---@field z2_im number Its imaginary part, never negative.
---@field mass number? The leptoquark's, if z1 > 1 and z2 > 1.
---@field neutrino perigee.P4 The W's.

---The physical solutions of (t tau)(t tau) with one leptonic top, by rising z2.
---@param top perigee.P4 the hadronic top
---@param tau_jet1 perigee.P4 its partner
---@param b perigee.P4
---@param lepton perigee.P4
---@param tau_jet2 perigee.P4
---@param miss perigee.P4
---@param masses? { mt?: number, mw?: number } 174.2 and 80.4 unless given
---@return perigee.TtauSolution[]
function solve.ttau(top, tau_jet1, b, lepton, tau_jet2, miss, masses) end

---As `ttau`, with the unphysical roots too. A conjugate pair is listed once.
---@param ... any
---@return perigee.TtauSolution[]
function solve.ttau_roots(...) end

---@alias perigee.SearchOptions { tolerance?: number, iterations?: integer, step?: number }

---The minimum of f(x) between two ends, or of f(x, y, ...) from a list of starting values.
---@param f fun(...: number): number
---@param low number
---@param high number
---@param options? perigee.SearchOptions
---@return number x
---@return number value
---@overload fun(f: function, start: number[], options?: perigee.SearchOptions): number[], number
function solve.minimise(f, low, high, options) end

---A root of f(x) between two ends, or of as many results as unknowns from starting values.
---@param f fun(...: number): ...
---@param low number
---@param high number
---@param options? perigee.SearchOptions
---@return number x
---@overload fun(f: function, start: number[], options?: perigee.SearchOptions): number[]
function solve.root(f, low, high, options) end

return solve
