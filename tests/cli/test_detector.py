"""Detectors and taggers in whole runs."""

from pathlib import Path

import pytest
from conftest import perigee, results, shared

TAU_RATES = """
local pg = require "perigee"
local flag = { bins = 2, from = 0, to = 2 }
return pg.analysis {
  name = "jets",
  histograms = { taus = flag, others = flag },
  event = function(ev, h)
    for _, jet in ipairs(ev.jets:filter "pt > 30") do
      h[jet.flavour == 15 and "taus" or "others"]:fill(jet.tautag and 1 or 0)
    end
  end,
}"""

B_JETS = """
local pg = require "perigee"
return pg.analysis {
  name = "jets",
  %s
  selection = {
    { "hard jet", "#jets >= 1 and jets[1].pt > 150" },
    { "two b", "count(jets, 'btag') >= 2" },
    { "three b", "count(jets, 'btag') >= 3" },
  },
  histograms = { met = { bins = 10, from = 0, to = 500, fill = "met.pt" } },
}"""


def run(script, *words):
    Path("jets.lua").write_text(script)
    perigee("run", "jets.lua", *words)
    (sample,) = results()["analyses"]["jets"]["samples"].values()
    return sample


@pytest.fixture
def top_pairs():
    perigee("generate", "--process", "ttbar", "--events", 6000, "-o", "tops.lhe")
    return "tops.lhe"


def test_the_cone_tagger_on_showered_events():
    """An independent program tags 22% to 32% of such taus, and 0.17% of other jets."""
    names = ["s0-400.hepmc.zst", "s12minus-400.hepmc.gz", "s1plus-400.hepmc.xz"]
    histograms = run(TAU_RATES, "-i", *(shared(f"events/{name}") for name in names))["histograms"]
    (_, missed, tagged, _), (_, rejected, faked, _) = (
        histograms[name]["storage"]["values"] for name in ["taus", "others"]
    )
    assert missed + tagged > 200 and rejected > 1000
    assert 0.2 < tagged / (missed + tagged) < 0.38
    assert faked <= 7


def test_variations_run_in_the_same_pass(top_pairs):
    sample = run(B_JETS % "", "-i", top_pairs, "--detector", "atlas_systematics")
    nominal = [row["sum_w"] for row in sample["cutflow"]]
    varied = {name: one["cutflow"]["sum_w"] for name, one in sample["variations"].items()}
    assert varied["jes_down"][1] < nominal[1] < varied["jes_up"][1]
    assert varied["btag_down"][1] == nominal[1] == varied["btag_up"][1]
    assert varied["btag_down"][2] < nominal[2] < varied["btag_up"][2]
    assert "variation: jes" in Path("out/report.html").read_text()

    Path("up.lua").write_text('return { extends = "atlas", jets = { shift = 1.03 } }')
    alone = run(B_JETS % "", "-i", top_pairs, "--detector", "up.lua")
    assert [row["sum_w"] for row in alone["cutflow"]] == varied["jes_up"]


def test_tag_weighting_keeps_yields_and_shrinks_the_rare_ones_errors(top_pairs):
    plain = run(B_JETS % "", "-i", top_pairs)["cutflow"]
    weighted = run(B_JETS % "", "-i", top_pairs, "--tag-weighting")["cutflow"]
    assert weighted[0]["sum_w"] == pytest.approx(plain[0]["sum_w"], rel=0.02)
    for a, b in zip(plain, weighted, strict=True):
        assert abs(a["sum_w"] - b["sum_w"]) < 4 * (a["sum_w2"] + b["sum_w2"]) ** 0.5
    assert weighted[3]["events"] > 5 * plain[3]["events"]
    assert weighted[3]["sum_w2"] < plain[3]["sum_w2"] / 4


def test_an_analysis_can_tag_a_store_anew(top_pairs):
    script = B_JETS % "taggers = { btag = pg.tag.flavour { b = 0.8, c = 0.3, light = 0.05 } },"
    perigee("store", "-i", top_pairs, "-o", "tops.h5")
    from_store = run(script, "-i", "tops.h5")["cutflow"]
    assert from_store == run(script, "-i", top_pairs)["cutflow"]
    assert from_store[2]["events"] > 2 * run(B_JETS % "", "-i", "tops.h5")["cutflow"][2]["events"]


@pytest.mark.sanitize
@pytest.mark.threads
def test_fastjet_on_several_threads():
    Path("card.lua").write_text("""return { extends = "cms",
      extra_jets = { kt_jets = { algorithm = "kt", r = 0.6, pt = 30, from = "flow" } } }""")
    script = """
      local pg = require "perigee"
      local mass = { bins = 30, from = 0, to = 300 }
      return pg.analysis {
        name = "jets",
        histograms = { groomed = mass, kt = mass },
        event = function(ev, h)
          for _, jet in ipairs(ev.large_jets) do
            local again = pg.jets.groom(jet, { r = 0.8 })
            assert(math.abs(again.softdrop.pt / jet.softdrop_pt - 1) < 1e-4)
            h.groomed:fill(jet.softdrop_mass)
          end
          for _, jet in ipairs(ev.kt_jets) do h.kt:fill(jet.mass) end
        end,
      }"""
    words = ["-i", shared("events/s0-400.hepmc.zst"), "--detector", "card.lua"]
    one, three = run(script, *words, "-j", 1), run(script, *words, "-j", 3)
    assert one == three
    assert sum(one["histograms"]["groomed"]["storage"]["values"]) > 100
