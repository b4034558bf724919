---@meta

---A histogram's bins, and what fills it. For two axes, give `x` and `y`.
---@class perigee.HistogramSpec
---@field bins? integer How many, between `from` and `to`.
---@field from? number The lowest edge.
---@field to? number The highest edge.
---@field spacing? "linear"|"log" Of those bins.
---@field edges? number[] In place of bins. The outer ones may be infinite.
---@field categories? (string|integer)[] In place of bins: the labels that `fill` may give.
---@field fill? string|function Gives a number or a label, or a list of them; nil and false fill
---nothing.
---@field profile? string|function|true A value, whose mean in each bin is shown.
---@field efficiency? string|function|true A condition, whose passing share in each bin is shown.
---@field normalise? "area"|"sum"|"width"|"pb"|"fb" How it is shown, exported and finalized.
---@field with_flow? boolean The area or the sum counts the flow bins, as Rivet's does.
---@field reference? perigee.Histogram To compare with. It gives the bins, unless they are given.
---@field label? string Of the axis.
---@field value_label? string Of the values.
---@field title? string Of the plot.
---@field log? boolean The report starts with a log scale.
---@field x? perigee.HistogramSpec The first of two axes.
---@field y? perigee.HistogramSpec The second.
---@field values? number[] For pg.histogram alone: a value for each bin.
---@field errors? number[]|{ down: number[], up: number[] } Of those values.

---The second argument of an analysis's `finalize`: one sample in one region.
---@class perigee.Finished
---@field sample? string Its name; nil for a sum of samples.
---@field role "signal"|"background"|"data" Of the sample.
---@field region? string nil for the analysis without a region.
---@field cut_set? string Its name, if one was given.
---@field variation? string The one in force; nil for the nominal.
---@field cuts table Their values here.
---@field yield number After the last cut.
---@field error number Of that yield, from the sum of squared weights.
---@field yields table<string, number> After each row of the cutflow, by its label.
---@field lumi? number Of the run.
---@field xsec? number Of the sample.
---@field pb? number The cross section that a yield of 1 stands for.
local Finished = {}

---Both arguments of `finalize` for another sample or region, with the same variation in force. A
---role sums its samples, and gives nil if there are none. `region = false` is no region.
---@param choice { sample?: string, role?: string, region?: string|false } What is to differ.
---@return table<string, perigee.Histogram>? h
---@return perigee.Finished? run
function Finished:of(choice) end

---A histogram that Lua holds. `a + b`, `a - b`, `a * b` and `a / b` give new ones, with a number on
---either side too, and print draws it.
---@class perigee.Histogram
---@field kind "counts"|"profile"|"efficiency"|"estimate" An estimate has values and errors alone.
local Histogram = {}

---Adds an entry. With two axes, and for a profile or an efficiency, it is fill(x, y, weight).
---@param x number|string
---@param weight? number
---@return perigee.Histogram self
function Histogram:fill(x, weight) end

---Adds another with the same bins to this one.
---@param other perigee.Histogram
---@return perigee.Histogram self
function Histogram:add(other) end

---Multiplies this one's weights.
---@param factor number
---@return perigee.Histogram self
function Histogram:scale(factor) end

---A new histogram with coarser bins. What falls outside them joins the flow bins.
---@param x? integer|number[] How many bins to join, or the edges to keep.
---@param y? integer|number[]
---@return perigee.Histogram
function Histogram:rebin(x, y) end

---A new histogram with the same contents.
---@return perigee.Histogram
function Histogram:copy() end

---The edges of each axis.
---@return number[] x
---@return number[]? y
function Histogram:edges() end

---The sums of weights, means or efficiencies; NaN where there is none. For two axes, a list for
---each x bin.
---@param with_flow? boolean Puts the underflow first and the overflow last.
---@return number[]
function Histogram:values(with_flow) end

---The squares of the errors, laid out as the values are.
---@param with_flow? boolean
---@return number[]
function Histogram:variances(with_flow) end

---The sum of the weights.
---@param with_flow? boolean
---@return number
function Histogram:integral(with_flow) end

---The weighted mean of all entries.
---@param axis? "x"|"y" x unless given.
---@return number
function Histogram:mean(axis) end

---How many fills were not a number.
---@return integer
function Histogram:nan() end

---The histogram in the UHI form of results.json.
---@return table
function Histogram:uhi() end

---The labels of each axis that has categories.
---@return string[]? x
---@return string[]? y
function Histogram:categories() end

---How far the errors reach, laid out as the values are.
---@param with_flow? boolean Puts the underflow first and the overflow last.
---@return number[] down
---@return number[] up
function Histogram:errors(with_flow) end

---The weighted standard deviation of all entries, which ROOT calls the RMS.
---@param axis? "x"|"y" x unless given.
---@return number
function Histogram:rms(axis) end

---The x below which a share of all entries lies, taking them to be even within a bin.
---@param share number From 0 to 1.
---@return number x Infinite if it lies in a flow bin.
function Histogram:quantile(share) end

---A copy with an area of 1, a sum of 1, or values divided by the widths of their bins.
---@param how? "area"|"sum"|"width" area unless given.
---@param with_flow? boolean The area or the sum counts the flow bins.
---@return perigee.Histogram
function Histogram:normalise(how, with_flow) end

---The share that this one's entries are of another's, which holds them too.
---@param all perigee.Histogram With the same bins and scale.
---@return perigee.Histogram
function Histogram:efficiency(all) end

---Compares with another, taking bins to be independent.
---@param other? perigee.Histogram Its own reference unless given.
---@return number chi2
---@return integer ndf
---@return number p
function Histogram:chi2(other) end

---A copy with other captions, or with a reference to be drawn against.
---@param changes table Any of title, label, value_label, log and reference.
---@return perigee.Histogram
function Histogram:with(changes) end
