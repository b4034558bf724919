"""The paper's studies: the quick one as it ships, and the showered ones with fewer events."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, perigee, results
from margins import assert_within, binomial_error
from scipy.stats import chi2
from slow_yields import slow_yields

pytestmark = pytest.mark.slow

STUDIES = ROOT / "analyses" / "leptoquark" / "study"
# From an independent integration, in pb.
PAIR_XSEC, TOPS_XSEC = 2.039, 843.6
# The rows of the report's table after the first.
TABLE = [
    ("ttau_ttau", "S0"),
    ("bnu_bnu", "S0"),
    ("tnu_tnu", "S12-"),
    ("ttau_bnu", "S0"),
    ("tnu_btau", "S12-"),
    ("btau_btau", "S1+"),
]
SHOWERS, FULL_SHOWERS = 600, {"S0": 22000, "S12-": 26000, "S1+": 18000}
# Yields of full.lua in docs/leptoquarks.md, which also says how they differ from the paper's.
MANUAL = {
    ("ttau_ttau", "S0", "hadronic top and b jet"): (28.0, 2.5),
    ("bnu_bnu", "S0", None): (96.0, 8.1),
    ("tnu_tnu", "S12-", "no lepton"): (6400, 110),
    ("tnu_tnu", "S12-", "two b jets"): (484, 25),
    ("tnu_tnu", "S12-", None): (17.3, 1.6),
    ("ttau_bnu", "S0", "one tau jet"): (1365, 38),
    ("ttau_bnu", "S0", "missing ET"): (319, 14),
    ("ttau_bnu", "S0", None): (86.3, 6.8),
    ("tnu_btau", "S12-", "one tau jet"): (1369, 54),
    ("tnu_btau", "S12-", "missing ET"): (608, 22),
    ("tnu_btau", "S12-", None): (151, 13),
    ("btau_btau", "S1+", None): (19.4, 1.6),
}


def final_yield(outcome, analysis, sample):
    return outcome["analyses"][analysis]["samples"][sample]["cutflow"][-1]["yield"]


def with_error(outcome, analysis, sample, cut=None):
    """The yield at a cut, or at the last, and its statistical error."""
    found = outcome["analyses"][analysis]["samples"][sample]
    row = [row for row in found["cutflow"] if cut in (None, row["cut"])][-1]
    return row["yield"], found["scale"] * row["sum_w2"] ** 0.5


def table(outcome, start):
    return next(one["rows"] for one in outcome["tables"] if one["title"].startswith(start))


def run_smaller(study, *replacements):
    """Runs a copy of a study, with its numbers of events replaced."""
    shutil.copytree(STUDIES.parent, "leptoquark")
    path = Path("leptoquark/study") / study
    text = path.read_text()
    for pattern, replacement in replacements:
        text, count = re.subn(pattern, replacement, text)
        assert count
    path.write_text(text)
    perigee("run", path, "--no-report")
    return results()


def test_the_quick_study_covers_the_paper():
    perigee("run", STUDIES / "quick.lua")
    outcome = results()
    assert "parton level" in Path("out/report.html").read_text()
    assert {sample["level"] for sample in outcome["samples"].values()} == {"parton"}
    rows = table(outcome, "Events at 400 GeV")
    # The paper's yields are after showers. These are set against other events and slow channels.
    slow = {}
    for state in FULL_SHOWERS:
        channels = [channel for channel, shown in TABLE if shown == state]
        slow |= slow_yields(state, channels, 1e4 * PAIR_XSEC)
    for (channel, state), row in zip(TABLE, rows[1:], strict=True):
        got, error = with_error(outcome, channel, state)
        assert error < 0.15 * got
        assert_within(got, *slow[channel], error, sigmas=3, what=channel)
        assert float(row[2].split()[0]) == pytest.approx(got, abs=error / 10)
    with_top = outcome["analyses"]["ttau_ttau"]["samples"]["S0"]["cutflow"][-2]
    assert with_top["cut"] == "hadronic top and b jet" and rows[0][3] == 70
    assert float(rows[0][2].split()[0]) == pytest.approx(with_top["yield"], abs=0.06)

    # The shares with no solution are those of docs/leptoquarks.md, from 10,000 events each.
    for mass, unsolved in {250: 0.13, 400: 0.12, 1000: 0.10}.items():
        sample = outcome["analyses"]["parton_ttau_ttau"]["samples"][f"ttau_ttau_{mass}"]
        values = np.array(sample["histograms"]["mass"]["storage"]["values"])[1:-1]
        errors = [binomial_error(unsolved, events) for events in (2000, 10000)]
        assert_within(values[0] / values.sum(), unsolved, *errors, sigmas=3, what=mass)
        assert abs(10 * (1.5 + values[1:].argmax()) - mass) <= 5
        assert final_yield(outcome, "parton_bnu_bnu", f"bnu_bnu_{mass}") == pytest.approx(1000)
    for sample in ["ttau_bnu_400", "tnu_btau_400"]:
        assert final_yield(outcome, "parton_edges", sample) == pytest.approx(1000, abs=2)


def test_a_small_showered_study_finds_the_signal():
    outcome = run_smaller(
        "full.lua",
        (r"showered\(120000", "showered(40"),
        (r"showered\(\d{5}", f"showered({SHOWERS}"),
        (r"events = 3000", "events = 40"),
        (r"list, 10000", "list, 50"),
    )
    for name in ["S0", "S12-", "S1+", "ttbar", "ttH", "bbjets"]:
        assert outcome["samples"][name]["level"] == "hadron"
    higgs = outcome["samples"]["ttH"]  # the manual has 40 fb, to the nearest
    assert_within(higgs["xsec_pb"], 0.040, higgs["xsec_error_pb"], 0.001 / 12**0.5, sigmas=3)
    for sample, events in [("S0", 1e4 * PAIR_XSEC), ("ttbar", 1e4 * TOPS_XSEC)]:
        first = outcome["analyses"]["bnu_bnu"]["samples"][sample]["cutflow"][0]
        assert first["yield"] == pytest.approx(events, rel=0.005)
    ratios = []
    for (channel, state, cut), (wanted, error) in MANUAL.items():
        got, own = with_error(outcome, channel, state, cut)
        # A few events can understate their own error, so the manual's is scaled to this sample.
        error = np.hypot(error, max(own, error * (FULL_SHOWERS[state] / SHOWERS) ** 0.5))
        assert_within(got, wanted, error, sigmas=3, what=(channel, cut))
        if cut in (None, "hadronic top and b jet"):
            ratios.append((got / wanted, error / wanted))
    ratios, errors = np.transpose(ratios)
    assert_within(ratios.mean(), 1, *errors / len(ratios), sigmas=3, what="the six channels")
    rows = table(outcome, "Events at 400 GeV")
    assert [float(row[4]) for row in rows[1:]] == pytest.approx(
        [final_yield(outcome, *key) / row[3] for key, row in zip(TABLE, rows[1:], strict=True)],
        abs=0.005,
    )


def test_the_polarisation_study_matches_the_analytic_shapes():
    outcome = run_smaller(
        "polarisation.lua", ("events = 5000", "events = 40"), ("events = 20000", "events = 4000")
    )
    rows = table(outcome, "True angles")
    assert len(rows) == 12
    assert {row[2] for row in rows if row[1] == "pion"} == {"+1.00", "-1.00"}
    # Each chi-square has 9 degrees of freedom. Chance would break each bound once in 1000 runs.
    squares = [float(row[3].removesuffix(" / 9")) for row in rows]
    assert max(squares) < chi2.isf(0.001 / 12, 9)
    assert chi2.ppf(0.001, 108) < sum(squares) < chi2.isf(0.001, 108)
    assert len(table(outcome, "Luminosity")) == 6
