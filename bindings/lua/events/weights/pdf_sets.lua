-- How the members of common PDF sets are used, by their numbers in LHAPDF's index.
local pdf_sets = {}

---@class perigee.PdfSet
---@field first integer the number of its central member
---@field rule "replicas"|"hessian"|"hessian_pairs"
---@field members integer error members
---@field sigmas? number what its uncertainty stands for, if not one standard deviation

local CL90 = 1.645

-- With `alphas`, two more members follow, with alpha_s down and up.
local FAMILIES = {
  -- NNPDF 2.3, 3.0, 3.1 and 4.0, and the Monte Carlo forms of PDF4LHC15 and PDF4LHC21
  { rule = "replicas", members = 100, 229800, 230000, 232000, 232200, 244600, 244800, 245800,
    246000, 246800, 247000, 260000, 260400, 260800, 261000, 261400, 261800, 262000, 262400, 263000,
    263400, 303400, 303600, 315000, 315200, 315800, 316200, 320500, 320900, 324900, 325100, 331100,
    331700, 331900, 334300, 334700, 90500, 91500, 93000 },
  { rule = "replicas", members = 100, alphas = true, 292000, 292200, 292400, 292600, 305000, 305200,
    331300, 335500, 335700, 90000, 91000, 93200 },
  -- Their symmetric Hessian forms
  { rule = "hessian", members = 100, 303000, 303200, 304200, 304400, 325500, 90700, 91700, 82200 },
  { rule = "hessian", members = 100, alphas = true, 305800, 306000, 325300, 90200, 91200 },
  { rule = "hessian", members = 50, 331500 },
  { rule = "hessian", members = 50, alphas = true, 331600 },
  { rule = "hessian", members = 40, 93100 },
  { rule = "hessian", members = 40, alphas = true, 93300 },
  { rule = "hessian", members = 30, 90900, 91900, 92000 },
  { rule = "hessian", members = 30, alphas = true, 90400, 91400 },
  -- CTEQ 6.6, CT10, CT14 and CT18
  { rule = "hessian_pairs", sigmas = CL90, members = 44, 10550 },
  { rule = "hessian_pairs", sigmas = CL90, members = 52, 10800, 11000 },
  { rule = "hessian_pairs", sigmas = CL90, members = 50, 11200 },
  { rule = "hessian_pairs", sigmas = CL90, members = 56, 13000, 13100 },
  { rule = "hessian_pairs", sigmas = CL90, members = 58, 14000, 14100, 14400 },
  -- MSTW 2008, MMHT 2014, MSHT20 and HERAPDF 2.0
  { rule = "hessian_pairs", members = 40, 21000, 21100, 21200 },
  { rule = "hessian_pairs", sigmas = CL90, members = 40, 21050, 21150, 21250 },
  { rule = "hessian_pairs", members = 50, 25000, 25100, 25300 },
  { rule = "hessian_pairs", members = 64, 27100, 27400 },
  { rule = "hessian_pairs", members = 28, 61100, 61200 },
}

---The sets of NNPDF 3.0 and 3.1 with an alpha_s of 0.117 and of 0.119.
pdf_sets.ALPHAS = { [265000] = -1, [266000] = 1, [265400] = -1, [266400] = 1, [269000] = -1,
  [270000] = 1, [269400] = -1, [270400] = 1, [323300] = -1, [323500] = 1 }

---@param id integer
---@return perigee.PdfSet? the set that has a member of that number
function pdf_sets.find(id)
  for _, family in ipairs(FAMILIES) do
    for _, first in ipairs(family) do
      if id >= first and id <= first + family.members + (family.alphas and 2 or 0) then
        return { first = first, rule = family.rule, members = family.members,
          sigmas = family.sigmas }
      end
    end
  end
end

return pdf_sets
