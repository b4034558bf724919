"""limit, fit and identify on a small study, as a user would run them."""

import json
from pathlib import Path

import pytest
from conftest import ROOT, perigee, results
from margins import assert_within
from workspaces import pyhf_cls

CHANNELS = ROOT / "analyses" / "leptoquark"
STUDY = """
local pg = require "perigee"
local samples = { { name = "ttbar", role = "background",
  generate = { process = "ttbar", events = 3000, bias = 3 } } }
for _, signal in ipairs { SIGNALS } do
  samples[#samples + 1] = { name = signal[1] .. "_" .. signal[2], role = "signal",
    generate = { process = signal[1], mass = signal[2], events = signal[3] } }
end
return pg.study { lumi = 10, detector = "DETECTOR", cuts = "loose", samples = samples,
  analyses = { "FOLDER/tnu_btau.lua", "FOLDER/bnu_bnu.lua" } }
"""


def run_study(signals, *words, detector="atlas2010", events=3000):
    listed = ", ".join(f'{{ "{state}", {mass}, {events} }}' for state, mass in signals)
    text = STUDY.replace("SIGNALS", listed).replace("FOLDER", str(CHANNELS))
    Path("study.lua").write_text(text.replace("DETECTOR", detector))
    perigee("run", "study.lua", "-o", "out", "--no-report", *words)


def in_report(words):
    return words in Path("out/report.html").read_text()


@pytest.mark.slow
def test_limit_writes_a_workspace_that_pyhf_agrees_with():
    run_study([("S0", 400)], "--exclusive", detector="atlas_systematics")
    words = ["--channel", "tnu_btau:count", "bnu_bnu:count", "--workspace", "w.json", "--json"]
    *channels, combined = json.loads(perigee("limit", "out", *words).stdout)["signals"]["S0_400"]
    assert combined["limit_exp"][2] < min(channel["limit_exp"][2] for channel in channels)
    assert "cls_obs" not in combined and in_report("Significance and limits")

    spec = json.loads(Path("w.json").read_text())
    kinds = {m["type"] for sample in spec["channels"][0]["samples"] for m in sample["modifiers"]}
    assert kinds == {"normfactor", "normsys", "histosys", "staterror", "lumi"}
    # With counts this large, pyhf's fits stop early at its default tolerance.
    assert combined["cls_exp"] == pytest.approx(pyhf_cls(spec, tolerance=1e-10)[1:], abs=2e-4)


@pytest.mark.slow
def test_a_report_shows_only_the_conclusions_of_its_results():
    def shows_limits():
        perigee("report", "out")
        return in_report("expected Z")

    run_study([("S0", 400)], "--exclusive")
    perigee("limit", "out", "--toys", 0)
    path = Path("out/conclusions/limit.json")
    drawn = path.read_text()
    run_study([("S0", 400)], "--exclusive")
    assert shows_limits() and not in_report("earlier run")
    run_study([("S0", 400)], "--exclusive", "--lumi", 20)
    assert not shows_limits() and in_report("from an earlier run") and path.read_text() == drawn

    # One that does not name its results is marked at best, and left out once it is the older.
    path.write_text(json.dumps({k: v for k, v in json.loads(drawn).items() if k != "drawn_from"}))
    assert shows_limits() and in_report("may be from another run")
    perigee("run", "study.lua", "--exclusive", "--lumi", 30)
    assert not in_report("expected Z") and in_report("from an earlier run")
    perigee("limit", "out", "--toys", 0)
    perigee("run", "study.lua", "--exclusive", "--lumi", 30)
    assert in_report("expected Z") and not in_report("earlier run")


def test_channels_that_share_events_are_kept_apart():
    run_study([("S0", 400)], "--overlap")
    done = perigee("limit", "out")
    assert "combined" not in done.stdout and "tnu_btau and bnu_bnu share" in done.stderr
    assert "--exclusive" in perigee("limit", "out", "--workspace", "w.json", status=1).stderr
    assert (
        "did you mean 'mt2'" in perigee("limit", "out", "--channel", "bnu_bnu:MT2", status=1).stderr
    )


@pytest.mark.slow
def test_fit_finds_the_mass():
    run_study([("S12~-", mass) for mass in (300, 400, 500)], events=40000)
    words = ["--channel", "bnu_bnu", "--mass", 430, "--toys", 100]
    found = json.loads(perigee("fit", "out", *words, "--json").stdout)
    assert found["low"] < found["mass"] == pytest.approx(430, abs=1)
    # The toys at 400 GeV are fitted with the other two templates, so all three bring their noise.
    (toys,), samples = found["calibration"], results()["analyses"]["bnu_bnu"]["samples"]
    noise = [
        share * toys["error"] * (toys["signal"] / samples[name]["cutflow"][-1]["events"]) ** 0.5
        for name, share in {"S12~-_300": 0.5, "S12~-_400": 1, "S12~-_500": 0.5}.items()
    ]
    assert_within(toys["bias"], 0, *noise, 1.25 * toys["error"] / 100**0.5, sigmas=3)
    assert_within(toys["spread"], toys["error"], toys["error"] / 100**0.5, sigmas=3)
    assert in_report("Likelihood of the mass")
    assert "SAMPLE=MASS" in perigee("fit", "out", "--template", "x", status=2).stderr


@pytest.mark.slow
def test_identify_names_the_multiplet():
    run_study([("S0~", 400), ("S12~+", 400), ("S12~-", 400)], "--exclusive")
    done = perigee("identify", "out", "--truth", "S12~", "--background-error", 0.01, "--toys", 20)
    assert done.stdout.splitlines()[2].split()[:2] == ["S12~", "0.00"]
    assert "S1 is left out" in done.stderr and in_report("Confusion matrix")
