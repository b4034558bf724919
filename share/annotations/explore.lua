---@meta

---Events to put questions to: `ds` in the REPL. `ds[7]` is an event, and `#ds` their number. An
---event that lacks an object which an expression names fails the cut, or fills nothing.
---@class perigee.Dataset
local Dataset = {}

---A new dataset of the events that pass.
---@param condition string|function
---@param label? string For the cutflow.
---@return perigee.Dataset
function Dataset:where(condition, label) end

---Gives this dataset, and those made from it later, a quantity of your own.
---@param name string
---@param value string|function
---@return perigee.Dataset self
function Dataset:define(name, value) end

---The same for a collection of your own.
---@param name string
---@param from string
---@param where? string|function
---@return perigee.Dataset self
function Dataset:objects(name, from, where) end

---The number of events.
---@return integer
function Dataset:count() end

---The events left after each `where`.
---@return table[] rows
function Dataset:cutflow() end

---A histogram of a quantity. Bins that are not given are chosen from the first events.
---@param value string|function A number, or a list such as "jets.pt".
---@param bins? integer|number[]|perigee.HistogramSpec A number of bins, edges, or a whole spec.
---@param from? number
---@param to? number
---@return perigee.Drawing
function Dataset:hist(value, bins, from, to) end

---A histogram of two quantities.
---@param x string|function
---@param y string|function
---@param x_bins? perigee.HistogramSpec
---@param y_bins? perigee.HistogramSpec
---@return perigee.Drawing
function Dataset:hist2(x, y, x_bins, y_bins) end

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
---@param analysis string|perigee.Analysis A path, or a shipped name.
---@param options? { cuts?: string, lumi?: number }
---@return perigee.Session
function Dataset:analysis(analysis, options) end

---Writes the cuts, the names of your own and the histograms drawn from this dataset as an analysis.
---@param path string
function Dataset:write(path) end

---Histograms to look at. It prints as a plot, and has the methods of its first Histogram too.
---@class perigee.Drawing
---@field histogram perigee.Histogram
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

---The plot as SVG text.
---@return string
function Drawing:svg() end

---Writes the plot as an SVG file.
---@param path string
function Drawing:save(path) end

---An analysis loaded on a dataset. It prints as its cutflow.
---@class perigee.Session
---@field cuts table Assign to change a cut: `a.cuts.met_min = 200`.
local Session = {}

---Runs the analysis with its present cuts.
---@param cuts? table Cuts to change first.
---@return table[] cutflow
function Session:run(cuts) end

---Changes cuts.
---@param cuts table
---@return perigee.Session self
function Session:set(cuts) end

---One of the analysis's histograms.
---@param name string
---@return perigee.Drawing
function Session:hist(name) end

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
