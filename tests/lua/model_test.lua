-- The model against the tables of arXiv:1010.3962, with its misprints mended.
local outputs = require "perigee.base.outputs"

local t = ...
local model = require("perigee").model
local system = require "perigee.base.system"

local function close(got, wanted, fraction, what)
  t.near(got, wanted, fraction * math.abs(wanted), what)
end

local function mode_of(state, name, options)
  for _, mode in ipairs(model.decays(state, options)) do
    if mode.mode == name then return mode end
  end
end

-- PDG code, three times the charge, and the widths in GeV at a mass of 400.
local PAPER = {
  S0 = { -9911561, 1, ["t tau"] = 0.1040, ["b nu"] = 0.07956 },
  ["S0~"] = { -9921551, 4, ["b tau"] = 0.07956 },
  ["S1+"] = { -9931551, 4, ["b tau"] = 0.1591 },
  S1_0 = { -9931561, 1, ["t tau"] = 0.05225, ["b nu"] = 0.07956 },
  ["S1-"] = { -9931661, -2, ["t nu"] = 0.1045 },
  ["S12+"] = { 9941561, 5, ["t tau"] = 0.1040 },
  ["S12-"] = { 9941551, 2, ["b tau"] = 0.07956, ["t nu"] = 0.05225 },
  ["S12~+"] = { 9951551, 2, ["b tau"] = 0.07956 },
  ["S12~-"] = { 9951651, -1, ["b nu"] = 0.07956 },
  dS0 = { 9961551, 2, ["b tau"] = 4.440e-6, ["t nu"] = 0.001239 },
  ["dS0~"] = { 9971561, 5, ["t tau"] = 0.001239 },
  ["dS1+"] = { 9981561, 5, ["t tau"] = 0.002478 },
  dS1_0 = { 9981551, 2, ["b tau"] = 1.292e-6, ["t nu"] = 0.001239 },
  ["dS1-"] = { 9981651, -1, ["b nu"] = 2.193e-6 },
  ["dS12+"] = { -9991551, 4, ["b tau"] = 4.440e-6 },
  ["dS12-"] = { -9991561, 1, ["t tau"] = 0.001239, ["b nu"] = 1.096e-6 },
  ["dS12~+"] = { -9901561, 1, ["t tau"] = 0.001239 },
  ["dS12~-"] = { -9901661, -2, ["t nu"] = 0.001239 },
}

t.test("all 18 states have the paper's codes, charges and widths", function()
  t.equal(#model.states(), 18)
  t.equal(#model.multiplets(), 10)
  for _, state in ipairs(model.states()) do
    local row, modes = PAPER[state.name], model.decays(state.name, { mass = 400, g = 0.1, f = 800 })
    t.equal(state.pdg, row[1])
    t.near(3 * state.charge, row[2], 1e-12)
    t.near(state.isospin + state.hypercharge, state.charge, 1e-12)
    t.equal(#modes, #require("perigee.base.tables").keys(row))
    for _, mode in ipairs(modes) do close(mode.width, row[mode.mode], 5e-4, state.name) end
  end
end)

t.test("branching ratios follow the mass, and closed modes have none", function()
  for mass, br in pairs { [174.2] = 0, [250] = 0.3418, [400] = 0.5666, [500] = 0.6063,
    [1000] = 0.6527 } do
    t.near(mode_of("S0", "t tau", { mass = mass }).br, br, 6e-5)
    t.near(mode_of("S0", "b nu", { mass = mass }).br, 1 - br, 6e-5)
  end
  t.equal(model.decays("S1-", { mass = 100 })[1].br, 0)
  t.equal(model.width("S0", { mass = 400, g = 0 }), 0)
end)

t.test("widths follow the formula for any couplings", function()
  for _ = 1, 300 do
    local state, mass = model.states()[math.random(18)], 180 + 1000 * math.random()
    local options = { mass = mass, gL = math.random() - 0.5, gR = math.random() - 0.5 }
    for _, mode in ipairs(model.decays(state.name, options)) do
      local rq = ((mode.mode:find "^t " and 174.2 or 4.2) / mass) ^ 2
      local rl = ((mode.mode:find "tau" and 1.777 or 0) / mass) ^ 2
      local left, right = mode.lambda_left, mode.lambda_right
      close(mode.width, mass / (16 * math.pi) * math.sqrt(1 + (rq - rl) ^ 2 - 2 * rq - 2 * rl)
        * ((left ^ 2 + right ^ 2) * (1 - rq - rl) - 4 * left * right * math.sqrt(rq * rl)), 1e-9)
    end
  end
end)

t.test("derivatives on the quark and on the lepton are set apart", function()
  local mode = mode_of("dS0", "b tau", { mass = 400, f = 1 / math.sqrt(2),
    gL_quark = 1, gL_lepton = 2, gR_quark = 3, gR_lepton = 4 })
  close(mode.lambda_left, 1 * 4.2 + 4 * 1.777, 1e-12)
  close(mode.lambda_right, 3 * 4.2 + 2 * 1.777, 1e-12)
  t.equal(mode_of("S0", "b nu", { mass = 400, gL = 0 }).br, 0)
  t.near(mode_of("dS12~+", "t tau", { mass = 400, gL_lepton = 0 }).helicity, 1, 1e-4)
end)

local MASSES = { 174.2, 250, 400, 500, 1000 }

local function check_totals(options, pairs_pb, tops_pb)
  for i, mass in ipairs(MASSES) do
    options.mass = mass
    local xsec, uncertainty = model.xsec(options)
    close(xsec, pairs_pb[i], 0.005, mass)
    assert(uncertainty > 0 and uncertainty < 0.003 * xsec)
  end
  options.mass, options.process = nil, "ttbar"
  close(model.xsec(options), tops_pb, 0.005)
end

t.test("cross sections match an independent integration", function()
  check_totals({}, { 143.6, 24.70, 2.039, 0.5646, 5.984e-3 }, 843.6)
  check_totals({ scale = "shat", alpha_s = 0.11517 }, { 88.33, 15.13, 1.248, 0.3461, 3.733e-3 },
    508.3)
end)

-- tests/cli/test_shower.py does the same with a sampling of its own.
t.extra("so do those from another sampling", "pdf/MRSTMCal_sampled", function(set)
  check_totals({ pdf = set }, { 143.6, 24.70, 2.039, 0.5646, 5.984e-3 }, 843.6)
end)

t.test("parts add up to the whole", function()
  local whole = model.xsec { mass = 400 }
  close(model.xsec { mass = 400, channel = "gg" } + model.xsec { mass = 400, channel = "qq" },
    whole, 0.005)
  close(model.xsec { mass = 400, pt_max = 250 } + model.xsec { mass = 400, pt_min = 250 }, whole,
    0.005)
  t.equal(model.xsec { mass = 400, process = "S1" }, 3 * whole)
  t.equal({ model.xsec { mass = 7000 } }, { 0, 0 })
end)

t.test("each differential cross section integrates to its closed form", function()
  for _, case in ipairs { { "pair", "gg" }, { "pair", "qq" }, { "ttbar", "gg" }, { "ttbar", "qq" },
    { "single", "bg" } } do
    local options = { process = case[1], channel = case[2], mass = 400, shat = 1100 ^ 2,
      alpha_s = 0.1 }
    local total, sum = model.partonic(options), 0
    for i = 1, 1000 do
      options.cos_theta = (i - 0.5) / 500 - 1
      sum = sum + model.partonic(options) / 500
    end
    assert(total > 0)
    close(sum, total, 1e-4, case[1] .. " " .. case[2])
  end
end)

t.test("single production overtakes pairs at the crossover", function()
  local mass, xsec = model.crossover { g = 0.5 }
  close(model.xsec { mass = mass }, xsec, 0.02)
  assert(model.xsec { process = "single", mass = 0.9 * mass,
    g = 0.5 } < model.xsec { mass = 0.9 * mass })
  t.equal(model.xsec { process = "single", state = "S1-", mass = 400 }, 0)
end)

t.test("the higher-order table is met at its knots, and is smooth between", function()
  local function nnlo(mass, sqrts)
    return model.xsec { order = "nnlo", mass = mass, sqrts = sqrts }
  end
  close(nnlo(1000, 13000), 6.83e-3, 1e-12)
  close(nnlo(2000, 13600), 0.0275e-3, 1e-12)
  local function factor(mass)
    return nnlo(mass, 13600) / model.xsec { mass = mass, sqrts = 13600 }
  end
  for _, gap in ipairs { { 500, 800 }, { 1200, 1500 }, { 1500, 2000 } } do
    close(factor((gap[1] + gap[2]) / 2), math.sqrt(factor(gap[1]) * factor(gap[2])), 0.025)
  end
  t.fails("13000 and 13600", nnlo, 400, 14000)
  t.fails("from 300 to 2000", nnlo, 2100, 13000)
  t.fails("from 300 to 2000", nnlo, 0 / 0, 13000)
end)

local GRID = [[
Format: lhagrid1
---
0.001 0.01 0.1 1
1 10
22 2 21
%s---
]]

local function with_files(files, action)
  local folder = system.temporary_folder()
  for name, text in pairs(files) do
    system.mkdir(system.dirname(folder .. "/" .. name))
    outputs.write(folder .. "/" .. name, text)
  end
  local ok, problem = pcall(action, folder)
  system.run { "rm", "-r", folder }
  assert(ok, problem)
end

local function with_grid(text, action)
  with_files({ ["set.dat"] = text }, function(folder) action(folder .. "/set.dat") end)
end

t.test("a grid that is linear in the logarithms is reproduced, and frozen outside", function()
  local rows = ""
  for i = 0, 3 do rows = rows .. ("9 %d 1\n9 %d 1\n"):format(i, i + 10) end
  with_grid(GRID:format(rows):gsub("\n", "\r\n"), function(path)
    local pdf = model.pdf(path)
    t.near(pdf:xf(2, 0.03, 2), math.log(30, 10) + 10 * math.log(2, 10), 1e-12)
    t.near(pdf:xf(2, 1e-9, 1e9), 10, 1e-12)
    t.near(pdf:xf(21, 0.5, 5), 1, 1e-12)
    t.equal(pdf:xf(-5, 0.5, 5), 0)
  end)
end)

t.test("a damaged grid is named with its line", function()
  for text, words in pairs {
    [GRID:format "1 2 3\n"] = "set.dat:7: the grid ends before it is whole",
    [GRID:format "1 2\n"] = "set.dat:6: 2 values for 3 flavours",
    [GRID:format "1 nan 3\n"] = "set.dat:6: 'nan' is not a finite number",
    [GRID:format(("1 2 3\n"):rep(9))] = "set.dat:14: expected the '---'",
    [GRID:gsub("0.01 0.1", "0.1 0.01")] = "set.dat:3: the values of x must be positive and rising",
    [GRID:gsub("lhagrid1", "lhagrid2")] = "only the format lhagrid1",
    ["hello\n"] = "not an LHAPDF6 member",
  } do
    with_grid(text, function(path) t.fails(words, model.pdf, path) end)
  end
end)

local function check_sum_rules(pdf, q, momentum_slack, valence_slack)
  local momentum, valence, step = 0, 0, math.log(1e6) / 1000
  for i = 1, 1000 do
    local x = math.exp(-(i - 0.5) * step)
    for flavour = -5, 5 do momentum = momentum + x * step * pdf:xf(flavour, x, q) end
    valence = valence + step * (pdf:xf(2, x, q) - pdf:xf(-2, x, q))
  end
  t.near(momentum, 1, momentum_slack)
  t.near(valence, 2, valence_slack)
end

-- Two u quarks carry 2 / (n + 2) of the momentum. The gluon has the rest, but for what the b
-- quarks take from their threshold on.
local function toy_xf(flavour, x, q, member, has_b)
  local n = 3 + member + math.log(q) / 5
  local rest, b = (1 - 2 / (n + 2)) * 6 * (1 - x) ^ 5, has_b and 0.05 or 0
  return flavour == 2 and 2 * (n + 1) * x * (1 - x) ^ n or rest * (flavour == 21 and 1 - 2 * b or b)
end

local function toy_member(member)
  local lines, xs, flavours = { "Format: lhagrid1", "---" }, {}, { -5, 21, 2, 5 }
  for i = 0, 49 do xs[#xs + 1] = 10 ^ (i / 10 - 6) end
  for i = 10, 100 do xs[#xs + 1] = i / 100 end
  for grid, qs in ipairs { { 1, 1.5, 2.2, 3.2, 4.5 }, { 4.5, 9, 20, 40, 80, 160, 320 } } do
    for _, knots in ipairs { xs, qs, flavours } do lines[#lines + 1] = table.concat(knots, " ") end
    for _, x in ipairs(xs) do
      for _, q in ipairs(qs) do
        local row = {}
        for i, flavour in ipairs(flavours) do row[i] = toy_xf(flavour, x, q, member, grid == 2) end
        lines[#lines + 1] = table.concat(row, " ")
      end
    end
    lines[#lines + 1] = "---"
  end
  return table.concat(lines, "\n") .. "\n"
end

t.test("a set with several grids and members gives the function that it samples", function()
  local files = { ["toy/toy_0000.dat"] = toy_member(0), ["toy/toy_0001.dat"] = toy_member(1) }
  with_files(files, function(folder)
    local set = folder .. "/toy"
    for member, name in pairs { [0] = set, set .. "/1" } do
      local pdf = model.pdf(name)
      for _, q in ipairs { 1.2, 4.4, 4.6, 100 } do
        for _, flavour in ipairs { -5, 2, 21 } do
          for _, x in ipairs { 3e-5, 0.037, 0.415 } do
            close(pdf:xf(flavour, x, q), toy_xf(flavour, x, q, member, q > 4.5), 5e-4, name)
          end
        end
        check_sum_rules(pdf, q, 2e-4, 2e-4)
      end
    end
    t.fails("toy_0002.dat", model.pdf, set .. "/2")
  end)
end)

t.extra("a published set obeys the sum rules", "corpus/lhapdf/myMSTW2008nlo90cl", function(set)
  for _, q in ipairs { 1.2, 3, 100 } do check_sum_rules(model.pdf(set), q, 0.003, 0.03) end
  assert(model.pdf(set .. "/1"):xf(21, 0.1, 100) ~= model.pdf(set):xf(21, 0.1, 100))
  t.fails("myMSTW2008nlo90cl_0002.dat", model.pdf, set .. "/2")
end)

t.test("mistakes are explained", function()
  t.fails("did you mean 'S0'", model.decays, "s0", { mass = 400 })
  t.fails("is a multiplet", model.decays, "S1", { mass = 400 })
  t.fails("'mass' is missing", model.xsec, {})
  t.fails("positive number", model.xsec, { mass = -1 })
  t.fails("positive number", model.decays, "S0", { mass = 0 / 0 })
  t.fails("did you mean 'sqrts'", model.xsec, { mass = 400, sqrt = 1 })
  t.fails("derivatively coupled", model.decays, "S0", { mass = 400, gL_quark = 1 })
  t.fails("not perturbative", model.xsec, { mass = 400, scale = 0.01 })
  t.fails("no PDF set 'CT99'", model.xsec, { mass = 400, pdf = "CT99" })
end)
