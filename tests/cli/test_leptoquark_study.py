"""The paper's studies: the quick one as it ships, and the showered ones with fewer events."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, perigee, results

STUDIES = ROOT / "analyses" / "leptoquark" / "study"


def final_yield(outcome, analysis, sample):
    return outcome["analyses"][analysis]["samples"][sample]["cutflow"][-1]["yield"]


def table(outcome, start):
    return next(one["rows"] for one in outcome["tables"] if one["title"].startswith(start))


def run_smaller(study, *replacements):
    """Runs a copy of a study, with its numbers of events replaced."""
    pytest.importorskip("pythia8mc")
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
    for _, _, signal, paper, *_ in rows:
        assert 0.1 < float(signal.split()[0]) / paper < 3
    with_top = outcome["analyses"]["ttau_ttau"]["samples"]["S0"]["cutflow"][-2]
    assert with_top["cut"] == "hadronic top and b jet" and rows[0][3] == 70
    assert float(rows[0][2].split()[0]) == pytest.approx(with_top["yield"], abs=0.06)

    for mass in [250, 400, 1000]:
        sample = outcome["analyses"]["parton_ttau_ttau"]["samples"][f"ttau_ttau_{mass}"]
        values = np.array(sample["histograms"]["mass"]["storage"]["values"])[1:-1]
        assert 0.05 < values[0] / values.sum() < 0.17, "the paper finds no solution in 10%"
        assert abs(10 * (1.5 + values[1:].argmax()) - mass) <= 5
        assert final_yield(outcome, "parton_bnu_bnu", f"bnu_bnu_{mass}") == pytest.approx(1000)
    for sample in ["ttau_bnu_400", "tnu_btau_400"]:
        assert final_yield(outcome, "parton_edges", sample) == pytest.approx(1000, abs=2)


def test_a_small_showered_study_finds_the_signal():
    outcome = run_smaller(
        "full.lua",
        (r"showered\(\d+", "showered(120"),
        (r"events = 3000", "events = 40"),
        (r"list, 10000", "list, 50"),
    )
    for name in ["S0", "S12-", "S1+", "ttbar", "ttH", "bbjets"]:
        assert outcome["samples"][name]["level"] == "hadron"
    assert outcome["samples"]["ttH"]["xsec_pb"] == pytest.approx(0.04, rel=0.2)
    for sample, events in [("S0", 20390), ("ttbar", 8436000)]:
        first = outcome["analyses"]["bnu_bnu"]["samples"][sample]["cutflow"][0]
        assert first["yield"] == pytest.approx(events, rel=0.005)
    signals = [float(row[4]) for row in table(outcome, "Events at 400 GeV")]
    assert 0.2 < np.mean(signals) < 4


def test_the_polarisation_study_matches_the_analytic_shapes():
    outcome = run_smaller(
        "polarisation.lua", ("events = 5000", "events = 40"), ("events = 20000", "events = 4000")
    )
    rows = table(outcome, "True angles")
    assert len(rows) == 12
    assert {row[2] for row in rows if row[1] == "pion"} == {"+1.00", "-1.00"}
    for row in rows:
        assert float(row[3].split()[0]) < 35, row
    assert len(table(outcome, "Luminosity")) == 6
