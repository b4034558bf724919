"""What a release wrote opens whole: stores, results, shards, cut sets and cards."""

import json
import shutil
from pathlib import Path

import outcomes
import pytest
from conftest import perigee, results
from running import counts, only, run, script
from today import TODAY, each_release, hold_to
from today import isolated as isolated
from tree import HERE

pytestmark = pytest.mark.sanitize

FORMAT_1 = HERE / "3b0fadd" / "format-1"


@each_release
@pytest.mark.parametrize("job", outcomes.STORED, ids=lambda job: job.__name__)
def test_they_give_what_they_gave(release, job):
    hold_to(release, job.__name__, job(TODAY, release))


@each_release
def test_a_report_shows_all_of_a_study(release):
    kept = results(shutil.copytree(release / "stored" / "study", "out"))
    perigee("report", "out")
    rows = kept["analyses"]["kept"]["samples"]["S0"]["cutflow"]
    shown = [kept["title"], kept["tables"][0]["title"], *kept["samples"], *(r["cut"] for r in rows)]
    conclusion = json.loads(Path("out/conclusions/limit.json").read_text())
    shown += [table["title"] for table in conclusion["tables"]]
    page = Path("out/report.html").read_text()
    assert [words for words in shown if words not in page] == []


def test_files_of_format_1_still_open():
    kept = FORMAT_1
    wanted = results(kept)
    got = run(
        kept / "analysis.lua", "-i", kept / "events.h5", "--cuts", kept / "cuts.json", "--lumi", 10
    )
    assert counts(only(got)) == counts(only(wanted)) and counts(only(got))[-1] > 0
    assert only(got)["histograms"] == only(wanted)["histograms"]
    assert only(got)["variations"] == only(wanted)["variations"]
    perigee(
        "check", kept / "analysis.lua", "--cuts", kept / "cuts.lua", "--detector", kept / "card.lua"
    )
    Path("out/results.json").write_bytes((kept / "results.json").read_bytes())
    perigee("report", "out")
    assert "two jets" in Path("out/report.html").read_text()


def test_a_store_of_the_first_release_keeps_its_rate_and_its_card():
    path = FORMAT_1 / "events.h5"
    found = json.loads(perigee("info", path, "--json").stdout)
    assert (found["xsec_from"], found["warnings"]) == ("the store", [])
    card = FORMAT_1 / "card.lua"
    done = perigee("run", script(""), "-i", path, "--tag-weighting", "--detector", card)
    assert "warning" not in done.stderr
