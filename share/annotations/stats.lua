---@meta

---From histograms to significances, limits, masses and multiplets.
---@class perigee.stats
local stats = {}

---The median significance of one count (Asimov), with an absolute error on the background.
---@param signal number
---@param background number
---@param background_error? number
---@return number
function stats.significance(signal, background, background_error) end

---The bins a `share` of the way between two histograms, with peaks and edges moved, not faded.
---@param edges number[]
---@param first number[]
---@param second number[]
---@param share number
---@return number[]
function stats.morph(edges, first, second, share) end

---"VALUE ± ERROR" for a table, both rounded to the error's second figure as in Perigee's own.
---@param value number
---@param error number
---@return string
function stats.with_error(value, error) end

---The value alone, rounded in the same way.
---@param value number
---@param error number
---@return number
function stats.round(value, error) end

---The pyhf workspace of a run's channels, and notes on the bins that were joined or mended.
---@param results table as in results.json
---@param options? table signal, channels, regions, control, float, lumi, lumi_error, ...
---@return table workspace
---@return string[] notes
function stats.workspace(results, options) end

---The likelihood of a pyhf workspace.
---@param workspace table
---@param measurement? string the first unless given
---@return perigee.Model
function stats.model(workspace, measurement) end

---@class perigee.Conclusion
---@field tables table[] For the report.
---@field figures table[] For the report.
---@field notes string[] Empty bins, failed fits and other things to know.

---What `perigee limit` finds; `signals[NAME]` lists the numbers of each channel.
---@param results table
---@param options? table those of `workspace`, and confidence, mu, toys, seed
---@return perigee.Conclusion
function stats.limits(results, options) end

---What `perigee fit --regions` finds: `mu`, `normalisations`, `pulls`, `impacts` and `regions`.
---@param results table
---@param options? table those of `workspace`, and background_only, asimov
---@return perigee.Conclusion
---@return table workspace of the regions that were fitted
function stats.fit_regions(results, options) end

---The expected exclusion in mass and branching ratio, from samples of each pair of decays.
---@param results table
---@param options table points, modes, xsec, steps, toys, title, note, published, channels, ...
---@return perigee.Conclusion
function stats.reach(results, options) end

---What `perigee fit` finds: `mass`, `low`, `high`, and `calibration` from pseudo-experiments.
---@param results table
---@param options? table channels, templates, mass, lumi, background_error, toys, toy_mass, seed
---@return perigee.Conclusion
function stats.fit_mass(results, options) end

---The values below which the given shares of a sample's histogram lie.
---@param results table
---@param channel string ANALYSIS or ANALYSIS:HISTOGRAM
---@param sample string
---@param shares number[]
---@return number ...
function stats.quantiles(results, channel, sample, shares) end

---What `perigee identify` finds: `ranking`, `rivals`, `multiplets` and `confusion`.
---@param results table
---@param options? table truth, observed, channels, lumi, toys, seed and the uncertainties
---@return perigee.Conclusion
function stats.identify(results, options) end

---@class perigee.Banded
---@field observed number? Absent if the toys are too few to give it.
---@field expected number[] For background alone, from -2 to +2 sigma.
---@field failed integer? Toys whose fit failed.
---@field notes string[] Several minima, too few toys, no finite limit and other things to know.

---A binned likelihood with its data. Tests are asymptotic unless `toys` gives a number.
---@class perigee.Model
---@field notes string[] Its empty and negative bins.
local Model = {}

---The best fit, with the strength free or held at `mu`: `mu`, `nll`, `values`, `errors`, `notes`.
---@param mu? number
---@return table
function Model:fit(mu) end

---CLs at a signal strength, 1 unless given.
---@param mu? number
---@param options? { toys?: integer, seed?: integer }
---@return perigee.Banded
function Model:cls(mu, options) end

---The upper limit on the signal strength, at 95% unless `confidence` is given; it may be infinite.
---@param options? { confidence?: number, toys?: integer, seed?: integer }
---@return perigee.Banded
function Model:limit(options) end

---The observed significance of an excess, and its p-value.
---@param options? { toys?: integer, seed?: integer }
---@return { significance: number, p: number, notes: string[] }
function Model:discovery(options) end

---The median significance of a signal of strength 1, with the luminosity times `lumi_factor`.
---@param lumi_factor? number
---@return number
function Model:expected_significance(lumi_factor) end

---The multiple of the luminosity that gives a significance, 5 unless given; infinite if none does.
---@param significance? number
---@return number
function Model:lumi_factor_for(significance) end

---The background of the one count that would be as far from Gaussian as a test of strength `mu`.
---@param mu number
---@return number
function Model:effective_background(mu) end

return stats
