-- A number of events with its sums of weights, one for each of a sample's weights.
local totals = {}

---@class perigee.Totals
---@field events integer
---@field sum_w number[]
---@field sum_w2 number[]

---What a counter in a book holds.
---@param book userdata
---@param name string|integer
---@param n_weights? integer 1 unless given
---@return perigee.Totals
function totals.read(book, name, n_weights)
  local counter = book:histogram(name)
  local read = { events = counter:sums("entries")[1], sum_w = {}, sum_w2 = {} }
  for k = 1, n_weights or 1 do
    read.sum_w[k] = counter:sums("values", k)[1]
    read.sum_w2[k] = counter:sums("variances", k)[1]
  end
  return read
end

---@param a perigee.Totals
---@param b perigee.Totals with at least the weights of `a`
---@param sign 1|-1
---@return perigee.Totals
local function combined(a, b, sign)
  local sum = { events = a.events + sign * b.events, sum_w = {}, sum_w2 = {} }
  for k = 1, #a.sum_w do
    sum.sum_w[k] = a.sum_w[k] + sign * b.sum_w[k]
    sum.sum_w2[k] = a.sum_w2[k] + sign * b.sum_w2[k]
  end
  return sum
end

---@param a perigee.Totals
---@param b perigee.Totals
---@return perigee.Totals
function totals.sum(a, b) return combined(a, b, 1) end

---@param a perigee.Totals
---@param b perigee.Totals
---@return perigee.Totals
function totals.difference(a, b) return combined(a, b, -1) end

---A share of an input's totals, with the weights in a sample's order.
---@param whole perigee.Totals
---@param share number
---@param places integer[] where the input has each weight, from 0
---@param factor number on the weights
---@return perigee.Totals
function totals.share(whole, share, places, factor)
  local part = { events = math.floor(whole.events * share + 0.5), sum_w = {}, sum_w2 = {} }
  for k, place in ipairs(places) do
    part.sum_w[k] = whole.sum_w[place + 1] * share * factor
    part.sum_w2[k] = whole.sum_w2[place + 1] * share * factor ^ 2
  end
  return part
end

---The nominal weight's part, as a row of a cutflow.
---@param label string
---@param of perigee.Totals
---@return table
function totals.row(label, of)
  return { cut = label, events = of.events, sum_w = of.sum_w[1], sum_w2 = of.sum_w2[1] }
end

return totals
