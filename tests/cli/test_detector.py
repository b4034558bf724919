"""Detectors and taggers in whole runs."""

from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from conftest import on_files, perigee, results
from margins import assert_within, binomial_error
from scipy.stats import binomtest
from stores import collection, delta_r, jets_with_constituents, momentum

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


def meets_the_cone_rule(jet, towers, tracks):
    energies = momentum(towers)[:, 3]
    core = energies[(delta_r(towers, jet) < 0.15) & (energies > 1)].sum() / energies.sum()
    near = np.sum((delta_r(tracks, jet) < 0.4) & (tracks.pt > 2))
    return abs(jet.eta) < 2.1 and core > 0.95 and near == 1 and not jet.has_electron


@on_files(
    "leptoquarks.hepmc.zst",
    "events/s0-400.hepmc.zst",
    "events/s12minus-400.hepmc.gz",
    "events/s1plus-400.hepmc.xz",
)
@pytest.mark.slow
def test_the_cone_tagger_on_showered_events(given):
    perigee("store", "-i", given, "--bulky", "-o", "events.h5")
    tracks, taus, others = collection("events.h5", "tracks"), [], []
    for event, jet, towers in jets_with_constituents("events.h5"):
        assert jet.tautag == meets_the_cone_rule(jet, towers, tracks[event])
        if jet.pt > 30:
            (taus if jet.flavour == 15 else others).append(bool(jet.tautag))
    assert len(taus) > 30 and len(others) > 200
    # An independent program tags 22% to 32% of such taus, by the sample, and 0.17% of other jets.
    nearest = np.clip(np.mean(taus), 0.22, 0.32)
    assert_within(np.mean(taus), nearest, binomial_error(nearest, len(taus)), sigmas=2)
    assert binomtest(sum(others), len(others), 0.0017).pvalue > 0.0027, "3 sigma"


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
    # The tags' weights have a mean of 1, so only their spread moves the first row.
    added = weighted[0]["sum_w2"] - plain[0]["sum_w2"]
    assert_within(weighted[0]["sum_w"], plain[0]["sum_w"], added**0.5, sigmas=3)
    for a, b in zip(plain, weighted, strict=True):
        assert_within(a["sum_w"], b["sum_w"], a["sum_w2"] ** 0.5, b["sum_w2"] ** 0.5)
    assert weighted[3]["events"] > 5 * plain[3]["events"]
    assert weighted[3]["sum_w2"] < plain[3]["sum_w2"] / 4


def test_an_analysis_can_tag_a_store_anew(top_pairs):
    script = B_JETS % "taggers = { btag = pg.tag.flavour { b = 0.8, c = 0.3, light = 0.05 } },"
    perigee("store", "-i", top_pairs, "-o", "tops.h5")
    from_store = run(script, "-i", "tops.h5")["cutflow"]
    assert from_store == run(script, "-i", top_pairs)["cutflow"]
    chances = []
    for jets in collection("tops.h5", "jets"):
        if len(jets) and jets.pt[0] > 150:
            rates = [{5: 0.8, 4: 0.3}.get(flavour, 0.05) for flavour in jets.flavour]
            # The chances of each number of tags are the coefficients of a product.
            by_count = reduce(np.convolve, ([1 - rate, rate] for rate in rates), np.ones(1))
            chances.append([by_count[2:].sum(), by_count[3:].sum()])
    for row, each in zip(from_store[2:], np.transpose(chances), strict=True):
        assert_within(row["events"], each.sum(), (each @ (1 - each)) ** 0.5)


@pytest.mark.sanitize
@pytest.mark.threads
@on_files("leptoquarks.hepmc.zst", "events/s0-400.hepmc.zst")
@pytest.mark.slow
def test_fastjet_on_several_threads(given):
    """Between cells of the calorimeter, rounding decides ties. So tracks are groomed again."""
    Path("card.lua").write_text("""return { extends = "cms", extra_jets = {
      kt_jets = { algorithm = "kt", r = 0.6, pt = 30, from = "flow" },
      track_jets = { r = 0.8, pt = 100, from = "tracks", grooming = { z_cut = 0.1 } } } }""")
    script = """
      local pg = require "perigee"
      local mass = { bins = 30, from = 0, to = 300 }
      return pg.analysis {
        name = "jets",
        histograms = { groomed = mass, again = mass, kt = mass },
        event = function(ev, h)
          for _, jet in ipairs(ev.track_jets) do
            local again = pg.jets.groom(jet, { r = 0.8 })
            assert(math.abs(again.softdrop.pt / jet.softdrop_pt - 1) < 1e-4)
            h.again:fill(again.softdrop.mass)
          end
          for _, jet in ipairs(ev.large_jets) do h.groomed:fill(jet.softdrop_mass) end
          for _, jet in ipairs(ev.kt_jets) do h.kt:fill(jet.mass) end
        end,
      }"""
    words = ["-i", given, "--detector", "card.lua"]
    one, three = run(script, *words, "-j", 1), run(script, *words, "-j", 3)
    assert one == three
    for name in ["groomed", "again", "kt"]:
        assert sum(one["histograms"][name]["storage"]["values"]) > 100
