---@meta

---The 18 scalar leptoquarks, their decays and their cross sections.
---@class perigee.model
---@field masses { top: number, W: number, b: number, tau: number } The masses in use, in GeV.
---An analysis or a study has its own copy, and changing that has no effect.
local model = {}

---@class perigee.State
---@field name string Such as "S12~+"; a leading d marks derivative couplings.
---@field multiplet string
---@field pdg integer Negative for a colour antitriplet.
---@field colour integer 3 or -3.
---@field isospin number Its third component.
---@field hypercharge number
---@field charge number
---@field derivative boolean

---@class perigee.Couplings
---@field g? number Every coupling; 0.1 unless given.
---@field gL? number The multiplet's coupling to left-handed leptons.
---@field gR? number The same for right-handed ones.
---@field gL_quark? number gL with the derivative on the quark.
---@field gL_lepton? number gL with the derivative on the lepton.
---@field gR_quark? number
---@field gR_lepton? number
---@field f? number The scale of derivative couplings; 800 GeV unless given.

---@class perigee.Mode
---@field mode "t tau"|"b tau"|"t nu"|"b nu"
---@field width number In GeV; zero if the mode is closed.
---@field br number
---@field quark integer The PDG code of the state's quark.
---@field lepton integer
---@field lambda_left number The Yukawa coupling to the left-handed lepton.
---@field lambda_right number
---@field helicity number The mean helicity of either product, from -1 to 1.

---@class perigee.Production: perigee.Couplings
---@field mass? number Needed for all but top pairs.
---@field sqrts? number 14000 unless given.
---@field process? string "pair" (the default), "ttbar", "single", or a state or multiplet.
---@field state? string The state or multiplet that is made singly; S0 unless given.
---@field order? "lo"|"nnlo" The second is a table, for 13000 and 13600 and masses of 300 to 2000.
---@field channel? "all"|"gg"|"qq"
---@field pt_min? number
---@field pt_max? number
---@field pdf? string An LHAPDF6 set: a folder, a .dat file, or NAME[/MEMBER].
---@field alpha_s? number At the Z mass; 0.130 unless given.
---@field scale? "mt"|"shat"|"mass"|number The transverse mass unless given.
---@field mu_r? number A factor on the scale of alpha_s.
---@field mu_f? number A factor on the scale of the densities.

---All states, in the order of the paper's tables.
---@return perigee.State[]
function model.states() end

---One state's quantum numbers.
---@param name string
---@return perigee.State
function model.state(name) end

---The ten multiplets, each with the names of its states.
---@return { name: string, states: string[] }[]
function model.multiplets() end

---The name of a state or multiplet as plots show it.
---@param name string
---@return string
function model.label(name) end

---A state's decay modes, with their widths and branching ratios.
---@param name string
---@param options perigee.Couplings with `mass`
---@return perigee.Mode[]
function model.decays(name, options) end

---A state's total width in GeV.
---@param name string
---@param options perigee.Couplings with `mass`
---@return number
function model.width(name, options) end

---A proton-proton cross section in pb, and its integration error.
---@param options perigee.Production
---@return number pb
---@return number error
function model.xsec(options) end

---A cross section of partons in pb: per unit of `cos_theta` if that is given, and else the total.
---@param options table `channel` (gg, qq, bg), `mass`, `shat`, `alpha_s`, and maybe `process`
---@return number
function model.partonic(options) end

---The mass at which single production overtakes pairs, and the cross section there; or nil.
---@param options? perigee.Production
---@return number? mass
---@return number? pb
function model.crossover(options) end

---The strong coupling at a scale, run at one loop from its value at the Z mass.
---@param scale number
---@param at_z? number 0.130 unless given
---@return number
function model.alpha_s(scale, at_z) end

---@class perigee.Pdf
local Pdf = {}

---x times the density of a flavour: -5 to 5, or 21 for the gluon.
---@param pdg integer
---@param x number
---@param scale number in GeV
---@return number
function Pdf:xf(pdg, x, scale) end

---Parton densities: the built-in MRST LO**, or an LHAPDF6 set.
---@param name? string a folder, a .dat file, or NAME[/MEMBER] under LHAPDF_DATA_PATH
---@return perigee.Pdf
function model.pdf(name) end

return model
