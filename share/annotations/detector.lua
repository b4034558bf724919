---@meta

---A detector card, with those that it extends worked in.
---@class perigee.Card
---@field name string
---@field path string
---@field digest string of the text of every file that it was read from
---@field extent? { radius: number, half_length: number } where the calorimeters end, in m
---@field particle_level? boolean it has no detector, as in "fiducial"
---@field truth? table how its particle level differs from the usual definitions
---@field taggers table<string, perigee.Tagger>
---@field variations table<string, { group: string, card: perigee.Card }>

---Detector cards.
---@class perigee.card
local card = {}

---Reads and checks a card: "none", "atlas2010", "atlas", "cms", "fiducial", or a Lua file.
---@param name string
---@return perigee.Card
function card.load(name) end

---@class perigee.JetDefinition
---@field algorithm? "antikt"|"kt"|"cambridge"|"durham"|"ee_antikt"
---@field r? number
---@field pt? number the least that a jet may have
---@field exclusive? integer ask for this many jets

---@class perigee.Grooming
---@field r? number the jet's radius, by default 1
---@field trim_r? number the radius of subjets, by default 0.2
---@field trim_fraction? number the least share of the pT that a subjet may have, by default 0.05
---@field z_cut? number of soft drop, by default 0.1
---@field beta? number of soft drop, by default 0

---Jets from any list of four-vectors.
---@class perigee.jets
local jets = {}

---Jets by falling pT, each with its `constituents`. The default is "antikt" with r = 0.4.
---@param inputs perigee.P4[]
---@param definition? perigee.JetDefinition
---@return perigee.List
function jets.cluster(inputs, definition) end

---The trimmed and the soft-dropped jet, and its N-subjettiness ratios.
---@param jet perigee.P4|perigee.P4[] a jet with constituents, or a list of them
---@param options? perigee.Grooming
---@return { trimmed: perigee.P4, softdrop: perigee.P4, tau21: number, tau32: number }
function jets.groom(jet, options) end

---@alias perigee.Rate number|fun(pt: number, eta: number): number

---What fills a flag on jets, named by its key among the `taggers` of a card or an analysis.
---@class perigee.Tagger
local Tagger = {}

---For a top tagger: the three jets nearest the middle of its window, as a sum with `jets`, or nil.
---@param list perigee.P4[]
---@return perigee.P4?
function Tagger:find(list) end

---Taggers. Each also takes `collection`, `eta`, `pt`, `scale` and named working `points`.
---@class perigee.tag
local tag = {}

---Tags jets at a rate for each true flavour. A tau counts as light unless it has a rate.
---@param settings { b?: perigee.Rate, c?: perigee.Rate, light?: perigee.Rate, tau?: perigee.Rate }
---@return perigee.Tagger
function tag.flavour(settings) end

---Tags hadronic taus by rate. A pair of rates is for one track, and for more.
---@param settings { efficiency: perigee.Rate|perigee.Rate[], fake?: perigee.Rate|perigee.Rate[] }
---@return perigee.Tagger
function tag.tau(settings) end

---Tags narrow jets with few tracks as taus, and partons at `parton_efficiency` and `parton_fake`.
---@param settings? { core_fraction?: number, tracks?: number[] }
---@return perigee.Tagger
function tag.cone(settings) end

---Tags jets whose mass, or another `field`, lies in a window, and whose tau32 is low enough.
---@param settings? { mass?: number[], field?: string, tau32?: number }
---@return perigee.Tagger
function tag.top(settings) end

---A tagger in Lua: `tag(jet, event)` returns true, false or a chance. `tag` may also be an
---expression, which calls `functions` by name. bulky = false says that it reads no constituents.
---@param settings { tag: function|string, functions?: table<string, function>, bulky?: boolean }
---@return perigee.Tagger
function tag.custom(settings) end
