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
