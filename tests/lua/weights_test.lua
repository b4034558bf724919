local t = ...
local curve = require "perigee.plot.curve"
local lhe_header = require "perigee.events.lhe_header"
local meaning = require "perigee.events.weights.meaning"

-- Each row is a name and what it should be: its class, and after a colon the band that it is in.
local function expect(rows, options)
  local names, wanted, got = { "Weight" }, {}, {}
  for i = 1, #rows, 2 do names[#names + 1], wanted[rows[i]] = rows[i], rows[i + 1] end
  for i, one in ipairs((meaning.of(names, options))) do
    got[names[i]] = i > 1 and one.class .. (one.rule and ":" .. one.group or "") or nil
  end
  t.equal(got, wanted)
end

t.test("MadGraph's names, as Pythia passes them on", function()
  expect {
    "DYN_SCALE=1_MUF=2.0_MUR=1.0_PDF=247000_MERGING=45.000", "scale",
    "DYN_SCALE=1_MUF=1.0_MUR=1.0_PDF=247000_MERGING=45.000", "scale",
    "MUF=0.5_MUR=0.5_PDF=247000_MERGING=45.000", "scale:scale",
    "MUF=0.5_MUR=0.5_PDF=247000_MERGING=90.000", "scale",
    "AUX_MUR2.0_MUF2.0_PDF247000", "scale:scale",
    "MUF=1.0_MUR=1.0_PDF=247000_MERGING=45.000", "nominal",
    "MUF=1.0_MUR=1.0_PDF=247007_MERGING=45.000", "pdf_replica:pdf",
    "ALPSFACT=2.0_MUF=1.0_MUR=1.0_PDF=247000_MERGING=45.000", "shower:emission scale",
    "Weight_MERGING=45.000", "nominal",
    "Weight_MERGING=90.000", "shower:merging scale",
    "rwgt_12", "model",
    "AUX_rwgt_1_scale_1000", "model",
  }
  expect { "1001: dyn=  -1 muR=0.10000E+01 muF=0.10000E+01", "nominal",
    "1002: dyn=  -1 muR=0.20000E+01 muF=0.10000E+01", "scale:scale",
    "1010: PDF=  244600 NNPDF23_nlo_as_0118_qed", "pdf_central",
    "1011: PDF=  244601 NNPDF23_nlo_as_0118_qed", "pdf_replica:pdf" }
end)

t.test("Sherpa's names", function()
  expect {
    "MEWeight", "bookkeeping", "WeightNormalisation", "bookkeeping", "NTrials", "bookkeeping",
    "UserHook", "bookkeeping", "EXTRA__NTrials", "bookkeeping", "IRREG__Reweight_B", "bookkeeping",
    "MUR2_MUF2_PDF303200_PSMUR2_PSMUF2", "scale:scale",
    "ME_ONLY_MUR2_MUF2_PDF303200", "scale",
    "MUR=0.5__MUF=1__LHAPDF=303200", "scale:scale",
    "MUR1_MUF1_PDF303200", "nominal",
    "MUR1_MUF1_PDF303200_ASSEW", "model",
    "MUR1_MUF1_PDF91401", "pdf_hessian",
    "MUR1_MUF1_PDF91431", "alphas",
    "MUR1_MUF1_PDF303201", "pdf_hessian:pdf",
    "MUR1_MUF1_PDF25300", "pdf_central",
    "MUR1_MUF1_PDF269000", "alphas:alphas",
    "MUR1_MUF1_PDF270000", "alphas:alphas",
    "MUR1_MUF1_PDF5550001", "unknown",
  }
end)

t.test("POWHEG's names", function()
  expect { "0: nominal", "nominal", "1002: renscfact=2d0 facscfact=1d0", "scale:scale",
    "1001: renscfact=1d0 facscfact=1d0", "nominal", "2001: lhapdf=306001", "pdf_hessian:pdf",
    "2101: lhapdf=306101", "alphas:alphas", "3001: PDF set = 13100", "pdf_central",
    "4001: nnlops-nominal", "unknown", "5001: hdamp=272.7", "unknown" }
end)

t.test("the showers' names", function()
  expect { "Baseline", "nominal", "AUX_bare_not_for_analyses", "bookkeeping",
    "isr:muRfac=2.0", "shower:isr", "isr:muRfac=4.0", "shower", "isr_G2GG_cNS_up", "shower",
    "fsrDefLo", "shower:fsr", "fsrConLo", "shower", "isr:muRfac=1.0_fsr:muRfac=2.0", "shower:fsr",
    "isr:muRfac=2.0_fsr:muRfac=2.0", "shower" }
  expect { "MUR2_MUF2_SHOWER_HARD", "shower:shower", "MUR0.5_MUF1_SHOWER_SEC", "shower:shower" }
  expect { "RedHighAll", "shower:shower", "HardDown", "shower:shower", "Var3cUp", "shower:isr" }
end)

t.test("NanoAOD's and Delphes's names", function()
  expect { "LHEScaleWeight[0]: MUF=\"0.5\" MUR=\"0.5\"", "scale:scale",
    "LHEScaleWeight[4]: MUF=\"1.0\" MUR=\"1.0\"", "nominal", "LHEScaleWeight[8]", "scale:scale",
    "LHEPdfWeight[0]: PDF=325300", "pdf_central", "LHEPdfWeight[1]: PDF=325301", "pdf_hessian:pdf",
    "LHEPdfWeight[102]: PDF=325402", "alphas:alphas", "LHEPdfWeight[7]", "unknown",
    "PSWeight[0]: ISR=2 FSR=1", "shower:isr", "PSWeight[3]: fsr.murfac=0.5", "shower:fsr",
    "LHEReweightingWeight[2]", "model", "Weight.Weight[3]", "unknown" }
  expect { "PSWeight[0]: dummy", "bookkeeping" }
end)

t.test("the longest pattern gives a user's kind", function()
  expect({ "w1", "pdf_hessian:pdf", "w12", "model", "aw1", "unknown", "x_a_b", "shower:mine" },
    { overrides = meaning.overrides { "w*=pdf_hessian", "w1*2=model", ["x*a*b"] = "shower:mine" } })
end)

t.test("a header's declarations, however they are quoted", function()
  local header = lhe_header.read [[x < y <weightgroup combine=replicas type='a b'>
    <weight MUR="2" id = "7" PDF='1'>
      two  words </weight></weightgroup><weight id=8>out</weight> 1 = ickkw]]
  t.equal(header.weights, { ["8"] = { text = "out" },
    ["7"] = { text = "two words", attributes = "MUR=2 PDF=1", group = "a b",
    combine = "replicas" } })
end)

t.test("stacked samples vary together, member by member", function()
  local function sample(first, second)
    local function member(key, value)
      return { key = key, group = "pdf", rule = "hessian", values = { 0, value, 0 } }
    end
    return curve.of({ histogram = { storage = { values = { 0, 10, 0 } } },
      variations = { member("a", first), member("b", second) } }, 1)
  end
  t.equal(curve.sum(sample(14, 10), sample(9, 14)).bands.pdf, { low = { 15 }, high = { 25 } })
end)
