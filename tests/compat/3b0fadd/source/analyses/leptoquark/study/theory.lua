-- The paper's tables and figure that need no events: widths and cross sections.
local model = require("perigee").model

local theory = {}

-- Mass, then the paper's total and its cross section after the decays, in pb.
local PAPER = { { 174.2, 141, 0 }, { 250, 24.3, 0.729 }, { 400, 2.000, 0.188 },
  { 500, 0.561, 0.06 },
  { 1000, 5.94e-3, 7.3e-4 } }
local PAPER_TOPS = { 834, 242 }
local ONE_LEPTONIC_TOP = 2 * 0.216 * 0.676

local function figures(value)
  return ("%.4g"):format(value)
end

function theory.widths()
  local rows = {}
  for _, state in ipairs(model.states()) do
    for _, mode in ipairs(model.decays(state.name, { mass = 400 })) do
      rows[#rows + 1] = { model.label(state.name),
        (mode.mode:gsub(" ", " \\")), figures(mode.width),
        ("%.4f"):format(mode.br) }
    end
  end
  return { title = "Decay widths", columns = { "State", "Mode", "Width [GeV]", "Branching ratio" },
    rows = rows, note = "At 400 GeV, with couplings of 0.1 and f = 800 GeV." }
end

function theory.cross_sections()
  local rows = {}
  local function add(name, total, paper, br, decayed, paper_decayed)
    rows[#rows + 1] = { name, figures(total), figures(paper), br, figures(decayed),
      figures(paper_decayed) }
  end
  for _, paper in ipairs(PAPER) do
    local total, br = model.xsec { mass = paper[1] }, model.decays("S0", { mass = paper[1] })[1].br
    add(("S_{0}, %g GeV"):format(paper[1]), total, paper[2], ("%.4f"):format(br),
      total * br ^ 2 * ONE_LEPTONIC_TOP, paper[3])
  end
  local tops = model.xsec { process = "ttbar" }
  add("t\\bar{t}", tops, PAPER_TOPS[1], "", tops * ONE_LEPTONIC_TOP, PAPER_TOPS[2])
  return { title = "Cross sections at 14 TeV", rows = rows,
    columns = { "Pair", "Total [pb]", "Paper", "BR(t\\tau)", "With one leptonic top [pb]",
      "Paper" },
    note = "The paper's 0.729 is a misprint: its own factors give 0.82." }
end

function theory.crossover()
  local rows = {}
  for _, g in ipairs { 0.1, 0.3, 0.56 } do
    local mass, xsec = model.crossover { state = "S0", g = g }
    rows[#rows + 1] = { g, ("%.0f"):format(mass), ("%.1e"):format(1000 * xsec) }
  end
  return { title = "Where single production of S_{0} overtakes pairs", rows = rows,
    columns = { "Coupling", "Mass [GeV]", "Cross section [fb]" },
    note = "The paper has about 2200 GeV and 0.01 fb, and names no coupling there." }
end

function theory.cross_section_figure()
  local function curve(label, options, dashed)
    local line = { kind = "line", label = label, dashed = dashed, x = {}, y = {} }
    for i, mass in ipairs { 170, 200, 250, 300, 400, 500, 650, 800, 1000, 1250, 1500, 2000,
      2500 } do
      options.mass = mass
      line.x[i], line.y[i] = mass, model.xsec(options)
    end
    return line
  end
  local paper = { kind = "points", label = "Pairs, paper", x = {}, y = {} }
  for i, row in ipairs(PAPER) do paper.x[i], paper.y[i] = row[1], row[2] end
  return { title = "Cross section against mass, at 14 TeV", x = { label = "M_{LQ} [GeV]" },
    y = { label = "\\sigma [pb]", log = true },
    series = { curve("Pairs", {}), paper,
      curve("Single S_{0}, g = 0.1", { process = "single" }, true) } }
end

return theory
