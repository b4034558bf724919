---@meta

---A set of values in a figure. With one x more than it has values, the x are the edges of bins.
---@class perigee.Series
---@field kind? "line"|"points"|"band"|"steps"|"bars" a line unless given
---@field label? string for the legend; a series without one takes the colour of the one before
---@field x number[]
---@field y? number[] NaN leaves a gap
---@field low? number[] with `high`, a band, or the errors of points; alone, the base of bars
---@field high? number[]
---@field errors? number[]
---@field dashed? boolean
---@field spans? boolean binned points get a line across their bins
---@field aside? number moves binned points that many small steps off the centre
---@field colour? integer|string a place in the palette, or like "#1845fb"

---`names` label the spans from 0 to 1, 1 to 2 and so on, in place of numbers.
---@alias perigee.Scale { label?: string, log?: boolean, from?: number, to?: number, names?: table }

---A figure, as plain data. It holds `series`, a `map` or a `matrix`.
---@class perigee.Figure
---@field title? string
---@field corner? string set opposite the title
---@field note? string set below
---@field x? perigee.Scale
---@field y? perigee.Scale
---@field z? perigee.Scale the colours of a map or a matrix
---@field series? perigee.Series[]
---@field marks? { x?: number, y?: number, label?: string }[] dashed lines across the figure
---@field below? { y?: perigee.Scale, series: perigee.Series[] } a second panel, as for ratios
---@field map? { x: number[], y: number[], values: number[][] } edges, and values by x and then y
---@field matrix? { rows: string[], columns: string[], values: number[][] }

---Figures as SVG.
---@class perigee.plot
local plot = {}

---Draws a figure, and gives the text of an SVG file.
---@param figure perigee.Figure
---@return string
function plot.svg(figure) end

---Draws a figure twice: with its values on a linear scale, and on a logarithmic one.
---@param figure perigee.Figure
---@return string linear
---@return string logarithmic
function plot.both_scales(figure) end

---The figure of any histogram, or of a list of { histogram, label, role, scale }.
---@param histograms table
---@param options? { title?: string, log?: boolean }
---@return perigee.Figure
function plot.histogram(histograms, options) end
