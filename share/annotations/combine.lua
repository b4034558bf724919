---@meta

---Searches over lists of objects. One with over 1e8 cases to try is refused at once.
---@class perigee.combine
local combine = {}

---Iterates over the pairs within a list, or over those with one member from each of two.
---@param list any[]
---@param others? any[]
---@return fun(): any, any
function combine.pairs(list, others) end

---Iterates over the subsets of a size: `for a, b, c in pg.combine.subsets(jets, 3) do`.
---@param list any[]
---@param size integer
---@return fun(): ...
function combine.subsets(list, size) end

---The sum of the subset whose mass is nearest to `mass`, and its members; nil if there is none.
---@param list perigee.P4[]
---@param size integer|integer[] or { least, most }
---@param mass number
---@param options? { window?: number, with?: perigee.P4 } `with` joins every subset's sum
---@return perigee.P4? sum
---@return perigee.List? members
function combine.best_mass(list, size, mass, options) end

---The same-flavour, opposite-charge pair nearest to `mass`, as its sum and its members, or nil.
---@param leptons perigee.P4[] with `pdg` and `charge`
---@param mass number
---@param window? number
---@return perigee.P4? sum
---@return perigee.List? members
function combine.opposite_pair(leptons, mass, window) end

---The objects with none of `others` nearer than `delta_r`.
---@param list perigee.P4[]
---@param others perigee.P4|perigee.P4[]
---@param delta_r number
---@return perigee.List
function combine.away_from(list, others, delta_r) end

---Gives each role its own object, for the least chi-square; nil if they cannot all be filled.
---@param roles table<string, perigee.P4|perigee.P4[]> each role's candidates
---@param terms table[] each { ROLE..., mass = M or equals = { ROLE... }, sigma = S }
---@return table<string, perigee.P4>? chosen
---@return number? chi2
function combine.assign(roles, terms) end

return combine
