"""The six leptoquark channels against a slow, independent version, on random objects."""

from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, perigee, results
from slow_channels import CHANNELS, Event, Jet

SCRIPTS = [ROOT / "analyses" / "leptoquark" / f"{channel.__name__}.lua" for channel in CHANNELS]
LHCO_TYPES = {"muon": 2, "tau": 3, "b": 4, "light": 4, "met": 6}


def random_event(rng, number):
    """An event, and its lines in LHCO format."""
    lines = [f"0 {number} 0"]

    def add(kind, pt, mass=0.0):
        eta, phi = rng.normal(0, 0.6) * (kind != "met"), rng.uniform(-np.pi, np.pi)
        row = (len(lines), LHCO_TYPES[kind], eta, phi, pt, mass, 1, int(kind == "b"), 0, 0, 0)
        lines.append(" ".join(map(str, row)))
        p = pt * np.array([np.cos(phi), np.sin(phi), np.sinh(eta)])
        return np.append(p, np.hypot(np.linalg.norm(p), mass))

    jets = []
    for tag, most, scale in (("tau", 2, 200), ("b", 3, 110), ("light", 6, 40)):
        for _ in range(rng.integers(most + 1)):
            jets.append(Jet(add(tag, 20 + rng.exponential(scale), rng.uniform(1, 15)), tag))
    jets.sort(key=lambda jet: -np.hypot(*jet.p[:2]))
    leptons = [add("muon", 10 + rng.exponential(80)) for _ in range(rng.integers(2))]
    return Event(jets, leptons, add("met", rng.exponential(350))), lines


def write_events(count):
    rng = np.random.default_rng(1)
    made = [random_event(rng, number + 1) for number in range(count)]
    Path("events.lhco").write_text("".join(f"{line}\n" for _, lines in made for line in lines))
    return [event for event, _ in made]


def run_channels(*words):
    perigee("run", *SCRIPTS, "-i", "events.lhco", "-o", "out", *words)
    return {name: [*entry["samples"].values()][0] for name, entry in results()["analyses"].items()}


@pytest.mark.slow
def test_channels_match_the_slow_version():
    events = write_events(2500)
    found = run_channels()
    for channel in CHANNELS:
        sample = found[channel.__name__]
        passed = [fills for fills in map(channel, events) if fills]
        assert sample["cutflow"][-1]["events"] == len(passed) >= 15, channel.__name__
        for name in {fill[0] for fill in passed[0]}:
            values, shares = np.array([f[1:] for fills in passed for f in fills if f[0] == name]).T
            axis = sample["histograms"][name]["axes"][0]
            edges = [-np.inf, *np.linspace(axis["lower"], axis["upper"], axis["bins"] + 1), np.inf]
            for weights, filled in (
                (shares, sample["histograms"][name]["storage"]["values"]),
                (shares * values, sample["moments"][name]["sum_wx"]),
            ):
                wanted = [
                    weights[np.digitize(values, edges) == i].sum() for i in range(1, len(edges))
                ]
                assert filled == pytest.approx(wanted, rel=1e-5), (channel.__name__, name)

    # The plots of z2 hold four roots for each event that reaches the quartic.
    sample = found["ttau_ttau"]
    for name in ("z2", "z2_phase"):
        roots = np.sum(sample["histograms"][name]["storage"]["values"])
        assert roots == pytest.approx(4 * sample["cutflow"][-2]["events"])


def test_cut_sets():
    write_events(600)
    default, paper, loose = (
        run_channels(*w) for w in ([], ["--cuts", "paper"], ["--cuts", "loose"])
    )
    assert paper == default
    for name, sample in loose.items():
        assert sample["cutflow"][-1]["events"] > paper[name]["cutflow"][-1]["events"], name
