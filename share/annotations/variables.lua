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

---The distance in rapidity and azimuth, where `delta_r` takes pseudorapidity.
---@param a perigee.P4
---@param b perigee.P4
---@return number
function solve.delta_r_y(a, b) end

---The contransverse mass, with both masses kept and no boost correction.
---@param a perigee.P4
---@param b perigee.P4
---@return number
function solve.mct(a, b) end

---The asymmetric MT2 of a top pair that has lost a whole W, for the better pairing of b jets.
---@param lepton perigee.P4
---@param b1 perigee.P4
---@param b2 perigee.P4
---@param miss perigee.P4
---@param mw? number 80.4 unless given
---@return number
function solve.amt2(lepton, b1, b2, miss, mw) end

---The topness of Graesser and Shelton, for the better pairing of b jets. It needs GeV.
---@param lepton perigee.P4
---@param b1 perigee.P4
---@param b2 perigee.P4
---@param miss perigee.P4
---@param mt? number 172 unless given
---@param mw? number 80.4 unless given
---@return number
function solve.topness(lepton, b1, b2, miss, mt, mw) end

---The angles of the first in the pair's Collins-Soper frame, whose z follows the pair's pz.
---@param lepton perigee.P4 the negative one, by convention
---@param antilepton perigee.P4
---@return number? cos_theta nil if the pair has no mass
---@return number? phi nil if it has no pT
function solve.collins_soper(lepton, antilepton) end

---The effective mass: the scalar sum of pT, and the missing pT.
---@param objects perigee.P4[]
---@param miss perigee.P4
---@return number
function solve.meff(objects, miss) end

---The missing pT over the root of the scalar sum of pT; nil if that is 0.
---@param objects perigee.P4[]
---@param miss perigee.P4
---@return number?
function solve.met_significance(objects, miss) end

---ATLAS's object-based significance of the missing pT; nil if nothing is uncertain.
---@param objects perigee.P4[]
---@param miss perigee.P4
---@param pt_resolution number|string|function of each object, as a share of its pT
---@param phi_resolution number|string|function of each object, in radians
---@param soft? number the soft term's resolution in each direction; 10 unless given
---@return number?
function solve.object_significance(objects, miss, pt_resolution, phi_resolution, soft) end

---CMS's alpha_T, from the two pseudo-jets of most equal E_T; nil for under two jets.
---@param jets perigee.P4[]
---@return number?
function solve.alpha_t(jets) end

---The razor's two sums of the objects, with the least sum of squared masses, by falling pT.
---@param objects perigee.P4[]
---@return perigee.P4?  nil for under two objects
---@return perigee.P4?
function solve.megajets(objects) end

---The razor mass M_R of the megajets; nil for under two objects.
---@param objects perigee.P4[]
---@return number?
function solve.razor_mr(objects) end

---The razor's R^2, the square of M_T^R / M_R; nil for under two objects.
---@param objects perigee.P4[]
---@param miss perigee.P4
---@return number?
function solve.razor_r2(objects, miss) end

---3/2 of the two smaller eigenvalues of the momentum tensor; nil if there is no momentum.
---@param objects perigee.P4[]
---@param power? number of |p| in the tensor: 1 linearises it; 2 unless given
---@return number?
function solve.sphericity(objects, power) end

---3/2 of the least eigenvalue of the momentum tensor; nil if there is no momentum.
---@param objects perigee.P4[]
---@param power? number of |p| in the tensor: 1 linearises it; 2 unless given
---@return number?
function solve.aplanarity(objects, power) end

---Twice the smaller eigenvalue of the tensor of transverse momenta; nil if there are none.
---@param objects perigee.P4[]
---@param power? number of |p| in the tensor: 1 linearises it; 2 unless given
---@return number?
function solve.transverse_sphericity(objects, power) end

---The exact thrust, from 1/2 to 1; nil if there is no momentum.
---@param objects perigee.P4[]
---@return number?
function solve.thrust(objects) end

---The thrust's axis, as a massless unit vector on the side of the first object.
---@param objects perigee.P4[]
---@return perigee.P4?
function solve.thrust_axis(objects) end

---The exact thrust of the transverse momenta, from 2/pi to 1; nil if there are none.
---@param objects perigee.P4[]
---@return number?
function solve.transverse_thrust(objects) end

---Two tops, each a b jet and a W of one or two jets, by least chi-square; the better first.
---@param bjets perigee.P4[]
---@param jets perigee.P4[] those that may make the Ws
---@param mt? number 173.21 unless given
---@param mw? number 80.385 unless given
---@param sigma_t? number the root of 173.21 unless given
---@param sigma_w? number the root of 80.385 unless given
---@return perigee.P4?  nil if there are too few jets
---@return perigee.P4?
function solve.hadronic_tops(bjets, jets, mt, mw, sigma_t, sigma_w) end

---The chi-square of `hadronic_tops`, in both top masses and both W masses.
---@param bjets perigee.P4[]
---@param jets perigee.P4[] those that may make the Ws
---@param mt? number 173.21 unless given
---@param mw? number 80.385 unless given
---@param sigma_t? number the root of 173.21 unless given
---@param sigma_w? number the root of 80.385 unless given
---@return number?
function solve.chi2_tops(bjets, jets, mt, mw, sigma_t, sigma_w) end

---MT2 of `hadronic_tops`, each given the mass `mt`, with massless invisible particles.
---@param bjets perigee.P4[]
---@param jets perigee.P4[] those that may make the Ws
---@param miss perigee.P4
---@param mt? number 173.21 unless given
---@param mw? number 80.385 unless given
---@param sigma_t? number the root of 173.21 unless given
---@param sigma_w? number the root of 80.385 unless given
---@return number?
function solve.mt2_tops(bjets, jets, miss, mt, mw, sigma_t, sigma_w) end

---N-subjettiness on exclusive kt axes; 0 for n constituents or fewer.
---@param jet perigee.P4|perigee.P4[] one that has constituents, or a list of them
---@param n number how many axes
---@param beta? number the power of the angles; 1 unless given
---@param r? number the radius that normalises it; 1 unless given
---@return number
function solve.nsubjettiness(jet, n, beta, r) end

---The ratio of 2- to 1-subjettiness; 1 if both are 0.
---@param jet perigee.P4|perigee.P4[] one that has constituents, or a list of them
---@param beta? number the power of the angles; 1 unless given
---@return number
function solve.tau21(jet, beta) end

---The ratio of 3- to 2-subjettiness; 1 if both are 0.
---@param jet perigee.P4|perigee.P4[] one that has constituents, or a list of them
---@param beta? number the power of the angles; 1 unless given
---@return number
function solve.tau32(jet, beta) end

---The n-point energy correlator e_n, in shares of pT; nil if there is no pT.
---@param jet perigee.P4|perigee.P4[] one that has constituents, or a list of them
---@param n number 2, 3 or 4
---@param beta? number the power of the angles; 1 unless given
---@return number?
function solve.energy_correlator(jet, n, beta) end

---The ratio e_3 / e_2^2 of energy correlators; nil for one constituent.
---@param jet perigee.P4|perigee.P4[] one that has constituents, or a list of them
---@param beta? number the power of the angles; 1 unless given
---@return number?
function solve.c2(jet, beta) end

---The ratio e_3 / e_2^3 of energy correlators; nil for one constituent.
---@param jet perigee.P4|perigee.P4[] one that has constituents, or a list of them
---@param beta? number the power of the angles; 1 unless given
---@return number?
function solve.d2(jet, beta) end
