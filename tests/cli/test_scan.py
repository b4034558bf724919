"""perigee scan, against the same search done by hand."""

import math
import random
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import perigee
from running import only, photons, run, script

LUMI, XSECS = 2, {"signal": 0.05, "background": 3}
SCAN = ["scan", "a.lua", "--signal", "signal.h5", "--background", "background.h5", "--lumi", LUMI]


@pytest.fixture(autouse=True)
def samples(isolated):
    draw = random.Random(1)
    spectra = {
        "signal": lambda: draw.uniform(80, 160),
        "background": lambda: 20 + draw.expovariate(1 / 25),
    }
    for name, spectrum in spectra.items():
        events = photons([(spectrum(), [1.0]) for _ in range(6000)], xsec=XSECS[name])
        perigee("store", "-i", events, "--detector", "none", "-o", f"{name}.h5")
    script("""cuts = { low = 0, high = 1000 }, selection = { "photons[1].pt > low" },
      event = function(ev, _, cuts) ev:cut("below", ev.photons[1].pt < cuts.high) end""")


def by_hand(name, low, high, half):
    """The yield of one half of the events, and how many of them there are."""
    with h5py.File(f"{name}.h5") as file:
        pt, keys = file["photons/pt"][:], file["events/key"][:]
    count = np.sum((pt > low) & (pt < high) & ((keys >> 32) % 2 == half))
    return 2 * count * XSECS[name] * 1000 * LUMI / 6000, count


def significance(low, high, half):
    (s, _), (b, count) = by_hand("signal", low, high, half), by_hand("background", low, high, half)
    variance = b * b / count + (0.1 * b) ** 2
    first = (s + b) * math.log((s + b) * (b + variance) / (b * b + (s + b) * variance))
    return math.sqrt(
        2 * (first - b * b / variance * math.log(1 + variance * s / (b * (b + variance))))
    )


def test_the_winner_is_chosen_on_one_half_and_quoted_on_the_other():
    said = perigee(
        *SCAN, "--vary", "low=40:200:20", "--vary", "high=160,300", "-o", "best.lua"
    ).stdout
    grid = [(low, high) for low in range(40, 201, 20) for high in (160, 300)]
    enough = [p for p in grid if min(by_hand(name, *p, 0)[1] for name in XSECS) >= 10]
    low, high = max(enough, key=lambda point: significance(*point, 0))
    assert f"{len(grid) - len(enough)} left out" in said
    quoted = re.search(r"did not choose it:.* significance ([\d.]+)\.", said)[1]
    assert float(quoted) == pytest.approx(significance(low, high, 1), abs=0.006)
    again = run("a.lua", "-i", "signal.h5", "--cuts", "best.lua")
    assert again["analyses"]["a"]["cuts"] == {"low": low, "high": high}
    assert only(again)["cutflow"][-1]["events"] == sum(
        by_hand("signal", low, high, h)[1] for h in (0, 1)
    )


def test_too_few_events_and_wrong_grids_are_refused():
    assert "every point has fewer" in perigee(*SCAN, "--vary", "low=300,400", status=1).stderr
    assert "did you mean 'low'?" in perigee(*SCAN, "--vary", "lwo=1,2", status=1).stderr
    assert "the limit is" in perigee(*SCAN, "--vary", "low=0:1e12:1", status=1).stderr
    assert "FROM:TO:STEP" in perigee(*SCAN, "--vary", "low=5:1:1", status=2).stderr
    assert not Path("scan.lua").exists()


@pytest.mark.parametrize("threads", [1, 3])
def test_a_point_that_fails_costs_no_other(threads):
    script("""cuts = { low = 0, unused = 1 }, selection = { "photons[1].pt > low", "weight" },
      event = function(ev, _, cuts) assert(cuts.low ~= 80 or ev.number < 5000, "late") end""")
    good = perigee(*SCAN, "--vary", "low=40,60,100", "-o", "good.json")
    mixed = perigee(*SCAN, "--vary", "low=40:100:20", "-j", threads, "-o", "mixed.json")
    assert "the point { low = 80 } failed: a.lua:4: late (event 500" in mixed.stderr
    assert mixed.stdout.splitlines()[2:-1] == good.stdout.splitlines()[2:-1]
    assert "and 1 for an error" in mixed.stdout
    assert mixed.stderr.count("weight is a number") == 1
    assert "every point failed" in perigee(*SCAN, "--vary", "low=80", status=1).stderr
    assert "--vary unused has no effect" in perigee(*SCAN, "--vary", "unused=1,2").stderr


def test_a_scan_replaces_only_its_own_cut_sets():
    Path("mine.json").write_text('{"a": {"low": 5}}')
    for name in ("best.lua", "best.json"):
        perigee(*SCAN, "--vary", "low=40,60", "-o", name)
        perigee(*SCAN, "--vary", "high=160,300", "--cuts", name, "-o", name)
    Path("best.lua").write_text(Path("best.lua").read_text().replace("60", "65"))
    for name in ("best.lua", "mine.json", "a.lua", "signal.h5"):
        before = Path(name).read_bytes()
        assert name in perigee(*SCAN, "--vary", "low=40", "-o", name, status=1).stderr
        assert Path(name).read_bytes() == before
