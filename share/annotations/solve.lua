---@meta

---Kinematic solvers, and minima and roots of Lua functions.
---@class perigee.solve
local solve = {}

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

---Anti-kt jets of the objects, by falling pT, each with `constituents` and `n_constituents`.
---@param objects perigee.P4[]
---@param r number the radius; with `rho`, the largest
---@param rho? number makes the radius rho / pT
---@param r_min? number the least radius; 0 unless given
---@return perigee.List
function solve.recluster(objects, r, rho, r_min) end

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
