---@meta
-- Written by scripts/reference.lua, from engine/expression/variables.c.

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
