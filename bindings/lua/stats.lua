-- pg.stats: from histograms to significances, limits, masses and multiplets.
local core = require "perigee.core.stats"
local text = require "perigee.text"

---A function of a module that loads when it is first called.
---@param module string
---@param name string
---@return function
local function from(module, name)
  return function(...) return require("perigee.stats." .. module)[name](...) end
end

return {
  significance = core.significance,
  morph = core.morph,
  with_error = text.with_error,
  round = text.round,
  model = from("model", "new"),
  workspace = from("combination", "workspace"),
  limits = from("limit", "of_results"),
  reach = from("reach", "scan"),
  fit_mass = from("mass", "fit"),
  quantiles = from("mass", "quantiles"),
  identify = from("identify", "rank"),
}
