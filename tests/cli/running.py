"""Small inputs and scripts for the tests of running analyses."""

import random
from pathlib import Path

from conftest import ROOT, perigee, results

CHANNELS = sorted((ROOT / "analyses" / "leptoquark").glob("*.lua"))


def script(body, name="a.lua"):
    """Writes an analysis whose fields start on line 3."""
    head = f'local pg = require "perigee"\nreturn pg.analysis {{ name = "{Path(name).stem}",\n'
    Path(name).write_text(f"{head}{body}\n}}\n")
    return name


def generated(name="events.lhe", events=600, process="S0", *options):
    perigee(
        "generate",
        "--process",
        process,
        "--events",
        events,
        "-o",
        name,
        *options,
        *(["--mass", 400] if process != "ttbar" else []),
    )
    return name


def photons(rows, name="photons.hepmc", names=("nominal",), xsec=None):
    """HepMC3 events of one photon each, from rows of (pT, weights)."""
    lines = [
        "HepMC::Version 3.02.05",
        "HepMC::Asciiv3-START_EVENT_LISTING",
        "W " + "\\|".join(names),
    ]
    for number, (pt, weights) in enumerate(rows, 1):
        lines += [f"E {number} 0 1", "U GEV MM", "W " + " ".join(map(repr, weights))]
        lines += [f"A 0 GenCrossSection {xsec} 0 -1 -1"] if xsec else []
        lines += [f"P 1 0 22 {pt!r} 0 0 {pt!r} 0 1"]
    Path(name).write_text("\n".join([*lines, "HepMC::Asciiv3-END_EVENT_LISTING", ""]))
    return name


def random_photons(count, n_weights=1, seed=1):
    draw = random.Random(seed)
    return [
        (draw.uniform(20, 120), [draw.gauss(1, 0.8) for _ in range(n_weights)])
        for _ in range(count)
    ]


def run(*words, folder="out", **options):
    perigee("run", *words, "-o", folder, "--no-report", **options)
    return results(folder)


def only(everything, analysis=None):
    """The outcome for the one sample, of the one or the named analysis."""
    (entry,) = [everything["analyses"][analysis]] if analysis else everything["analyses"].values()
    (outcome,) = entry["samples"].values()
    return outcome


def counts(outcome):
    return [row["events"] for row in outcome["cutflow"]]


def values(outcome, name):
    return outcome["histograms"][name]["storage"]["values"]


def reproducible(folder):
    """The bytes of results.json outside its provenance."""
    text = (Path(folder) / "results.json").read_text()
    return text[: text.index('\n "provenance"')] + text[text.index('\n "samples"') :]


def assert_close(got, wanted, tolerance=1e-12, path=""):
    if isinstance(wanted, dict):
        assert got.keys() == wanted.keys(), path
        for key in wanted:
            assert_close(got[key], wanted[key], tolerance, f"{path}/{key}")
    elif isinstance(wanted, list):
        assert len(got) == len(wanted), path
        for index, item in enumerate(wanted):
            assert_close(got[index], item, tolerance, f"{path}/{index}")
    elif isinstance(wanted, float) or isinstance(got, float):
        assert abs(got - wanted) <= tolerance * max(abs(wanted), 1), path
    else:
        assert got == wanted, path
