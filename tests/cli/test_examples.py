"""The example analyses find what they look for, and the ADL tasks agree with Awkward Array."""

import math
import random
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, on_files, perigee
from running import counts, generated, only, run, values
from stores import delta_r, jets_with_constituents

sys.path.append(str(ROOT / "tests" / "bench"))
import adl_awkward  # noqa: E402


@pytest.mark.slow
def test_the_adl_tasks_agree_with_awkward():
    perigee("store", "-i", generated(events=6000, process="S12+"), "-o", "events.h5")
    everything = run(*sorted((ROOT / "analyses" / "adl").glob("*.lua")), "-i", "events.h5")
    assert len(everything["analyses"]) == len(adl_awkward.TASKS) == 8
    for task in adl_awkward.TASKS:
        outcome = only(everything, task.__name__)
        for name, wanted in adl_awkward.run(task, "events.h5").items():
            assert values(outcome, name) == pytest.approx(wanted, 1e-12), task.__name__
            assert wanted.sum() > 100


def peak(outcome, name):
    axis, contents = outcome["histograms"][name]["axes"][0], values(outcome, name)[1:-1]
    return (
        axis["lower"] + (np.argmax(contents) + 0.5) * (axis["upper"] - axis["lower"]) / axis["bins"]
    )


def two_body_decays(mass, pt, rows_of):
    """LHCO events of a parent with this pT, decaying at random to two massless particles."""
    draw, lines = random.Random(1), []
    for number in range(1, 401):
        cos, phi = draw.uniform(-0.7, 0.7), draw.uniform(-math.pi, math.pi)
        sin, children = math.sqrt(1 - cos * cos), []
        for sign in (1, -1):
            x, y, z = (
                sign * mass / 2 * part for part in (sin * math.cos(phi), sin * math.sin(phi), cos)
            )
            x = (math.hypot(mass, pt) * x + pt * mass / 2) / mass
            children.append(
                (math.asinh(z / math.hypot(x, y)), math.atan2(y, x), math.hypot(x, y), sign)
            )
        lines.append(f"0 {number} 0")
        for place, (kind, eta, phi, size, charge) in enumerate(rows_of(children, draw), 1):
            lines.append(f"{place} {kind} {eta} {phi} {size} 0 {charge} 0 0 0 0")
    Path("events.lhco").write_text("\n".join(lines) + "\n")
    return "events.lhco"


def test_z_to_leptons():
    wanted = {1: 0, 2: 0}

    def leptons(children, draw):
        kind = draw.choice([1, 2])
        wanted[kind] += all(pt > 25 and abs(eta) < 2.4 for eta, _, pt, _ in children)
        return [*((kind, *child) for child in children), (6, 0, 0, 0, 0)]

    everything = run("z_to_leptons", "-i", two_body_decays(91.2, 10, leptons))
    parts = [counts(only(everything, f"z_to_leptons/{name}"))[-1] for name in ("ee", "mumu")]
    assert parts == [wanted[1], wanted[2]]
    assert sum(parts) == counts(only(everything, "z_to_leptons"))[-1]
    assert peak(only(everything, "z_to_leptons"), "mass") == 91.5


def test_higgs_to_taus():
    passes = []

    def taus(children, draw):
        rows, missing = [], 0j
        for eta, phi, pt, charge in children:
            seen = draw.uniform(0.5, 0.8)
            rows.append((3, eta, phi, seen * pt, charge))
            missing += (1 - seen) * pt * complex(math.cos(phi), math.sin(phi))
        apart = abs(math.remainder(rows[0][2] - rows[1][2], 2 * math.pi))
        passes.append(min(row[3] for row in rows) > 25 and abs(missing) > 20 and apart < 2.8)
        return [*rows, (6, 0, math.atan2(missing.imag, missing.real), abs(missing), 0)]

    outcome = only(run("higgs_to_taus", "-i", two_body_decays(125, 150, taus)))
    assert values(outcome, "mass")[13] == counts(outcome)[-1] == sum(passes) > 100
    assert peak(outcome, "visible_mass") < 100


def test_top_pairs():
    outcome = only(
        run("top_pairs", "-i", generated(events=8000, process="ttbar"), "--detector", "none")
    )
    assert peak(outcome, "top_mass") == 172.5, "the bin that holds 174.2"


@on_files("leptoquarks.hepmc.zst", "events/s1plus-400.hepmc.xz")
@pytest.mark.slow
def test_a_tagger_in_lua(given):
    perigee("store", "-i", given, "--bulky", "-o", "events.h5")
    wanted = {"taus": [0, 0], "others": [0, 0]}
    for _, jet, pieces in jets_with_constituents("events.h5"):
        if jet.pt > 30 and abs(jet.eta) < 2.5 and not jet.has_electron:
            narrow = jet.n_tracks <= 3 and pieces.pt @ delta_r(pieces, jet) / jet.pt < 0.07
            wanted["taus" if jet.flavour == 15 else "others"][int(narrow)] += 1
    outcome = only(run("own_tagger", "-i", given))
    assert {name: values(outcome, f"{name}_tagged")[1:3] for name in wanted} == wanted
    (missed, found), (refused, faked) = wanted.values()
    assert found / (found + missed) > 5 * faked / (faked + refused), "it tells taus apart"
