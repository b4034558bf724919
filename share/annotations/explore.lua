---@meta

---Events to put questions to: `ds` in the REPL. `ds[7]` is an event, and `#ds` their number. An
---event that lacks an object which an expression names fails the cut, or fills nothing. Its
---expressions see the prompt's variables. That of a study has all of its samples.
---@class perigee.Dataset
---@field lumi number|false The luminosity that its plots and cutflows are scaled to.
---@field variation string|false The one that `vary` has put in force.
local Dataset = {}

---A new dataset of the events that pass.
---@param condition string|function
---@param label? string For the cutflow.
---@return perigee.Dataset
function Dataset:where(condition, label) end

---A new dataset whose events are weighed, as by a weight row. Data keep their weights.
---@param label string For the cutflow, and for the variations LABEL_up and LABEL_down.
---@param weight string|number|function The factor.
---@param up? string|number|function The whole factor, varied upwards.
---@param down? string|number|function The same downwards.
---@return perigee.Dataset
function Dataset:weigh(label, weight, up, down) end

---A new dataset with one variation of its weights or of its own objects in force.
---@param variation string Such as "muon_id_up".
---@return perigee.Dataset
function Dataset:vary(variation) end

---A new dataset of some of a study's samples.
---@param ... string Their names, or "signal", "background" and "data".
---@return perigee.Dataset
function Dataset:sample(...) end

---@class perigee.SlideOptions
---@field step? number What one key moves the cut by.
---@field systematic? number The background's relative uncertainty; 0.1 unless given.
---@field log? boolean For a logarithmic scale.

---Slides a cut with the arrow keys, while yields, significances and a plot follow. Enter gives the
---dataset with that cut, and q nothing. It needs a terminal.
---@param cut string One quantity against a number, such as "met.pt > 200".
---@param shown? string|function What to plot after the cut; else its own quantity, with a mark.
---@param options? perigee.SlideOptions The step, the background's uncertainty and the scale.
---@return perigee.Dataset?
function Dataset:slide(cut, shown, options) end

---Gives this dataset, and those made from it later, a quantity of your own.
---@param name string
---@param value string|function
---@return perigee.Dataset self
function Dataset:define(name, value) end

---The same for a collection of your own.
---@param name string
---@param from string|table A collection; or as in an analysis, with scale, smear, fields and so on.
---@param where? string|function
---@return perigee.Dataset self
function Dataset:objects(name, from, where) end

---The number of events.
---@return integer
function Dataset:count() end

---The events left after each `where` and `weigh`. A study has them under each sample's name.
---@return table[] rows Each has its cut, events, sum_w, sum_w2 and yield.
function Dataset:cutflow() end

---A histogram of a quantity. Bins that are not given are chosen from the first events.
---@param value string|function A number, the text of a category, or a list such as "jets.pt".
---@param bins? integer|table A number of bins, their edges, categories, or a whole HistogramSpec.
---@param from? number The lowest edge.
---@param to? number The highest edge.
---@return perigee.Drawing
function Dataset:hist(value, bins, from, to) end

---A histogram of two quantities.
---@param x string|function
---@param y string|function
---@param x_bins? perigee.HistogramSpec
---@param y_bins? perigee.HistogramSpec
---@return perigee.Drawing
function Dataset:hist2(x, y, x_bins, y_bins) end

---The mean of a quantity in bins of another. Lists pair up object by object.
---@param x string|function What is binned.
---@param value string|function What is averaged.
---@param bins? integer|table As for `hist`.
---@param from? number The lowest edge.
---@param to? number The highest edge.
---@return perigee.Drawing
function Dataset:profile(x, value, bins, from, to) end

---The share that passes a condition, in bins of a quantity.
---@param x string|function What is binned.
---@param condition string|function What counts as passing.
---@param bins? integer|table As for `hist`.
---@param from? number The lowest edge.
---@param to? number The highest edge.
---@return perigee.Drawing
function Dataset:efficiency(x, condition, bins, from, to) end

---A table of quantities in the first events.
---@param count? integer 10 unless given.
---@param ... string|function
function Dataset:show(count, ...) end

---The values of a quantity, as a list.
---@param value string|function
---@param limit? integer
---@return perigee.List
function Dataset:values(value, limit) end

---Iterates over the events: `for ev in ds:events() do`.
---@return fun(): perigee.Event?
function Dataset:events() end

---An event by its place, from 1.
---@param place? integer
---@return perigee.Event
function Dataset:event(place) end

---The event after the one last asked for.
---@return perigee.Event
function Dataset:next() end

---The event before the one last asked for.
---@return perigee.Event
function Dataset:previous() end

---The first event with this event number.
---@param number integer
---@return perigee.Event
function Dataset:find(number) end

---Loads an analysis to run on these events.
---@param analysis? string|perigee.Analysis A path, a shipped name, or one of the study's.
---@param options? { cuts?: string, lumi?: number, region?: string }
---@return perigee.Session
function Dataset:analysis(analysis, options) end

---Writes the cuts, the weights, the names of your own and the histograms drawn from this dataset as
---an analysis, with what was derived from those in its `finalize`.
---@param path string
function Dataset:write(path) end

---Histograms to look at. It prints as a plot, and has the methods of its first Histogram too.
---`+`, `-`, `*` and `/` join it to a number, or to another drawing or dataset in the same bins.
---@class perigee.Drawing
---@field histogram perigee.Histogram The first. Of several samples, choose with `only`.
---@field result perigee.FitResult|false What `fit` has found.
local Drawing = {}

---The same with a log scale.
---@param wanted? boolean
---@return perigee.Drawing
function Drawing:log(wanted) end

---The same with more on top; `a .. b` does this too. A dataset is drawn in the same quantity.
---@param ... perigee.Drawing|perigee.Dataset|perigee.Histogram
---@return perigee.Drawing
function Drawing:overlay(...) end

---The same with each histogram scaled to a sum of 1.
---@return perigee.Drawing
function Drawing:shape() end

---The same with each histogram normalised.
---@param how? "area"|"sum"|"width"|"pb"|"fb" To an area of 1, unless given.
---@return perigee.Drawing
function Drawing:normalise(how) end

---The sum of some of a study's samples, as one histogram.
---@param ... string Their names, or "signal", "background" and "data".
---@return perigee.Drawing
function Drawing:only(...) end

---This over another. Alone, it gives a study's data over its backgrounds, or the first of two
---overlaid histograms over the second. The errors are those of independent entries.
---@param other? perigee.Drawing|perigee.Dataset|perigee.Histogram What to divide by.
---@return perigee.Drawing
function Drawing:ratio(other) end

---The share that these entries are of all, with its intervals.
---@param all perigee.Drawing|perigee.Dataset|perigee.Histogram It must include these entries.
---@return perigee.Drawing
function Drawing:efficiency(all) end

---The same in the bins of some reference data, with those and a chi-square.
---@param reference string|perigee.Histogram A YODA or HEPData file, or what pg.reference gave.
---@param ... string|integer The name in the file, and the column, as for pg.reference.
---@return perigee.Drawing
function Drawing:reference(reference, ...) end

---The same with a fitted curve over it, and the fit in its `result`. Of a study, the data are
---fitted.
---@param model string|function|table Any of gaussian, breit_wigner, exponential, constant, line,
---parabola and "polynomial N", joined by +; a function(x, p); or a list of those.
---@param options? table from, to, method ("likelihood" or "chi2"), fixed = { NAME = VALUE }, and
---NAME = VALUE to start from, which a function needs for each p.NAME.
---@return perigee.Drawing
function Drawing:fit(model, options) end

---The mean of all entries, those outside the bins included.
---@param axis? "x"|"y" The first unless given.
---@return number
function Drawing:mean(axis) end

---Their standard deviation.
---@param axis? "x"|"y" The first unless given.
---@return number
function Drawing:rms(axis) end

---The value below which a share of the entries lies.
---@param share number From 0 to 1.
---@return number
function Drawing:quantile(share) end

---How well it agrees with another, or with its reference.
---@param other? perigee.Drawing|perigee.Dataset|perigee.Histogram What to compare with.
---@return number chi2
---@return integer ndf
---@return number p
function Drawing:chi2(other) end

---The plot as SVG text.
---@return string
function Drawing:svg() end

---Writes the plot as an SVG file.
---@param path string
function Drawing:save(path) end

---A curve that was fitted to a histogram.
---@class perigee.FitResult
---@field model string Its terms, in words.
---@field names string[] Its parameters, in order.
---@field values table<string, number> By parameter.
---@field errors table<string, number> By parameter; 0 for one that is fixed.
---@field covariance table<string, table<string, number>> By two parameters.
---@field method "likelihood"|"chi2" What was minimised.
---@field chi2 number Of a likelihood, -2 log L against a curve through every bin.
---@field ndf integer Bins less free parameters.
---@field p number? The chance of a larger chi-square.
---@field from number The lower edge of the bins that were fitted.
---@field to number Their upper edge.
---@field left_out integer The bins between those that had no error, and were not fitted.
---@field at fun(x: number): number The curve's height in the plot.
---@field background? fun(x: number): number The same without its peaks.
---@field of? string Which of several histograms was fitted.

---@class perigee.Histogram
local Histogram = {}

---A drawing of it with a fitted curve; see Drawing:fit.
---@param model string|function|table Shapes, a function(x, p), or a list of those.
---@param options? table The range, the method, and fixed or starting values.
---@return perigee.Drawing
function Histogram:fit(model, options) end

---An analysis loaded on a dataset. It prints as its cutflow.
---@class perigee.Session
---@field cuts table Assign to change a cut: `a.cuts.met_min = 200`.
---@field region string|false The one that it was loaded for.
local Session = {}

---Runs the analysis with its present cuts.
---@param cuts? table Cuts to change first.
---@return table[] cutflow Each row has its cut, events, sum_w, sum_w2 and yield.
function Session:run(cuts) end

---Changes cuts.
---@param cuts table
---@return perigee.Session self
function Session:set(cuts) end

---One of the analysis's histograms, or of those that its `finalize` derives.
---@param name string
---@return perigee.Drawing
function Session:hist(name) end

---Slides one of its cuts with the arrow keys, as Dataset:slide does. Enter sets the cut.
---@param cut string Its name.
---@param histogram? string The one to show; else the first by name.
---@param options? perigee.SlideOptions The step, the background's uncertainty and the scale.
function Session:slide(cut, histogram, options) end

---Says which cuts an event passes and fails, and with what values.
---@param event perigee.Event|integer An event, or its place in the dataset.
function Session:why(event) end

---The events that pass the selection, as a dataset that knows the analysis's objects and cuts.
---@param rows? integer Applies only the first rows.
---@return perigee.Dataset
function Session:selected(rows) end

---Reads the script again, and keeps the changed cuts.
---@return perigee.Session self
function Session:reload() end

---Writes the changed cuts as a cut set.
---@param path string
function Session:save(path) end
