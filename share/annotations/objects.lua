---@meta

---An event. Collections are in falling pT and count from 1. It also has the analysis's own
---`objects` and `define`, and the card's further jets.
---@class perigee.Event
---@field jets perigee.List With btag, tautag, flavour and constituents.
---@field leptons perigee.List With charge, pdg and isolated.
---@field electrons perigee.List
---@field muons perigee.List
---@field taus perigee.List The tau-tagged jets, unless the input has taus of its own.
---@field photons perigee.List
---@field met perigee.P4 The missing transverse momentum.
---@field tracks perigee.List
---@field towers perigee.List
---@field particles perigee.List The generator's whole record, in its own order.
---@field truth perigee.Truth The objects at particle level, with any card.
---@field weight number The nominal weight.
---@field is_data boolean Whether the sample's role is data.
---@field number integer
---@field key integer Of the event's random numbers.
local Event = {}

---Adds a cutflow row from inside `event`.
---@generic T
---@param label string
---@param passed T
---@param quantity? number What the row cuts on, for its N-1 plot.
---@param value? number The cut on it.
---@return T passed
function Event:cut(label, passed, quantity, value) end

---Multiplies all of the event's weights from here on, and adds a cutflow row. `up` and `down`, both
---or neither, are whole factors, and make the variations LABEL_up and LABEL_down.
---@param label string
---@param factor number
---@param up? number
---@param down? number
function Event:weigh(label, factor, up, down) end

---Draws the event in eta and phi. For the events of a dataset.
function Event:display() end

---Draws the decay tree. For the events of a dataset.
---@param root? perigee.Particle The heavy particles, unless given.
function Event:tree(root) end

---A four-vector; jets, leptons and particles are these with more fields. They add, subtract and
---scale, and are equal if their components are. Kept past its event, an object has only these.
---@class perigee.P4
---@field pt number
---@field eta number 1e5 in size along the beam, and 0 at rest.
---@field phi number From -pi to pi; 0 at zero pT.
---@field mass number 0 where rounding made its square negative.
---@field px number
---@field py number
---@field pz number
---@field e number
---@field p number
---@field et number sqrt(mass^2 + pt^2).
---@field rapidity number
---@field theta number
---@field mass2 number May be negative.
---@operator add(perigee.P4): perigee.P4
---@operator sub(perigee.P4): perigee.P4
---@operator mul(number): perigee.P4
---@operator div(number): perigee.P4
local P4 = {}

---The distance in eta and phi.
---@param other perigee.P4
---@return number
function P4:delta_r(other) end

---The difference in phi, from -pi to pi.
---@param other perigee.P4
---@return number
function P4:delta_phi(other) end

---The transverse mass of the pair.
---@param other perigee.P4
---@return number
function P4:mt(other) end

---The Minkowski product.
---@param other perigee.P4
---@return number
function P4:dot(other) end

---The angle between the three-momenta.
---@param other perigee.P4
---@return number
function P4:angle(other) end

---This vector as seen in the rest frame of another.
---@param frame perigee.P4
---@return perigee.P4
function P4:boost_into(frame) end

---The inverse of boost_into.
---@param frame perigee.P4
---@return perigee.P4
function P4:boost_from(frame) end

---This vector turned about the beam.
---@param angle number
---@return perigee.P4
function P4:rotate_z(angle) end

---A copy with fields of your own, in place of any that it had. If pt, eta, phi, mass, px, py, pz or
---e are among them, the copy is moved to match and keeps its other fields. Its mass stays unless
---mass or e is given.
---@param fields table
---@return perigee.P4
function P4:with(fields) end

---The names of its fields beyond the kinematics.
---@return string[]
function P4:fields() end

---A particle of the generator's record. It stays valid for as long as it is kept.
---It has the fields of `Species` and of `Lineage`.
---@class perigee.Particle: perigee.P4, perigee.Species, perigee.Lineage
---@field pdg integer
---@field status integer 1 is final.
---@field index integer Its place in ev.particles.
---@field children perigee.List
---@field parents perigee.List
---@field last_copy boolean None of its children has its code.
local Particle = {}

---Whether any earlier entry in its line of descent has one of these PDG codes, sign included.
---Objects at particle level have this too, but for jets and missing pT.
---@param ... integer
---@return boolean
function Particle:has_ancestor(...) end

---A collection: a plain array with methods. A rule is a function of one item, or an expression in
---its fields. `jets.pt` is the list of every pt, and `a .. b` joins two lists.
---@class perigee.List
local List = {}

---The items that pass.
---@param rule string|function
---@return perigee.List
function List:filter(rule) end

---The rule's value for each item, leaving out nils.
---@param rule string|function
---@return perigee.List
function List:map(rule) end

---How many items pass.
---@param rule? string|function
---@return integer
function List:count(rule) end

---Whether some item passes.
---@param rule string|function
---@return boolean
function List:any(rule) end

---Whether every item passes.
---@param rule string|function
---@return boolean
function List:all(rule) end

---The sum of the rule's values; without a rule, of the items. No items sum to a zero four-vector.
---@param rule? string|function
---@return number|perigee.P4
function List:sum(rule) end

---The product of the rule's values, or of the items; 1 for no items.
---@param rule? string|function
---@return number
function List:product(rule) end

---The least value and its item; nil for an empty list.
---@param rule? string|function
---@return number? value
---@return any item
function List:min(rule) end

---The greatest value and its item; nil for an empty list.
---@param rule? string|function
---@return number? value
---@return any item
function List:max(rule) end

---A copy by rising value of the rule; without one, by falling pT.
---@param rule? string|function
---@return perigee.List
function List:sorted(rule) end

---The first items, or all if there are fewer.
---@param count integer
---@return perigee.List
function List:first(count) end

---Whether an item equals this one.
---@param item any
---@return boolean
function List:contains(item) end

---The items that are none of these.
---@param ... any Items, or lists of them.
---@return perigee.List
function List:without(...) end
