"""Event files of every format, written by other programs, and what their readers find in them.

The findings go to expected.json, under the names that `perigee info` uses.
"""

import fcntl
import hashlib
import json
import math
from importlib.metadata import version
from pathlib import Path

import awkward as ak
import numpy as np
import pyhepmc
import pylhe
import pythia_events
import uproot
from event_files import COMPRESSORS
from pythia_events import as_hepmc, as_lhe, stepped

LEPTOQUARKS = [
    "LeptoQuark:gg2LQLQbar = on",
    "LeptoQuark:qqbar2LQLQbar = on",
    "LeptoQuark:kCoup = 0.1",
    "42:m0 = 400",
    "42:0:products = 6 15",
]


def summary(kind, weights, pts):
    return {
        "format": kind,
        "events": len(weights),
        "sum_weights": float(sum(weights)),
        "negative_weight_events": int(sum(weight < 0 for weight in weights)),
        "n_final": len(pts),
        "sum_pt": math.fsum(pts),
    }


def hepmc(path, kind, events, compression=None):
    plain = path.with_name("plain")  # pyhepmc would choose a compression by the ending
    with pyhepmc.open(plain, "w", format=kind) as file:
        for event in events:
            file.write(event)
    weights, pts = [], []
    with pyhepmc.open(plain, format=kind) as file:
        for event in file:
            particles = event.numpy.particles
            pts += np.hypot(particles.px, particles.py)[particles.status == 1].tolist()
            weights.append(event.weights[0] if event.weights else 1)
    if compression:
        plain.write_bytes(COMPRESSORS[compression](plain.read_bytes()))
    plain.rename(path)
    found = summary(kind, weights, pts)
    if kind != "hepevt":
        found |= {"n_weights": len(event.weights), "xsec_pb": event.cross_section.xsec()}
    return found


def lhe(path, events):
    beams = pylhe.LHEInitInfo(2212, 2212, 7000.0, 7000.0, 0, 0, 0, 0, -4, 1)
    xsec = round(float(np.mean([event.eventinfo.weight for event in events])), 4)
    init = pylhe.LHEInit(beams, [pylhe.LHEProcInfo(xsec, 0.01, 1.0, 1)], [])
    pylhe.LHEFile(init, events).tofile(str(path))
    events = list(pylhe.LHEFile.fromfile(path).events)
    pts = [math.hypot(p.px, p.py) for event in events for p in event.particles if p.status == 1]
    return summary("lhe", [event.eventinfo.weight for event in events], pts) | {"xsec_pb": xsec}


def lhco(path, rng):
    lines, pts, mets = [], [], rng.exponential(80, 200).round(2)
    for number, met in enumerate(mets, 1):
        rows = [(rng.integers(5), rng.normal(), rng.exponential(50) + 5) for _ in range(number % 8)]
        lines.append(f"  0 {number:13} 3585")
        for place, (kind, eta, pt) in enumerate([*rows, (6, 0, met)], 1):
            phi = rng.uniform(0, 2 * np.pi)
            lines.append(f"{place:3} {kind:4} {eta:8.3f} {phi:6.3f} {pt:7.2f} 0.0 1.0 0.0 0.5 0 0")
        pts += [round(pt, 2) for _, _, pt in rows]
    path.write_text("\n".join([*lines, ""]))
    return summary("lhco", [1] * len(mets), pts) | {"sum_met": mets.sum()}


def nanoaod(path, rng):
    """As CMS lays it out: single precision, a counter for each collection, several baskets."""
    count = 300

    def collection(mean, **more):
        sizes = rng.poisson(mean, count)
        total = sizes.sum()
        reals = {
            "pt": 3 + rng.exponential(40, total),
            "eta": rng.normal(0, 1.5, total),
            "phi": rng.uniform(-np.pi, np.pi, total),
            "mass": rng.exponential(0.1, total),
        }
        columns = {name: values.astype("f4") for name, values in reals.items()}
        columns |= {name: rng.choice(values, total) for name, values in more.items()}
        return ak.unflatten(ak.zip(columns), sizes)

    charges, shares = np.array([-1, 1], "i4"), np.linspace(0, 1, 50, dtype="f4")
    branches = {
        "event": np.arange(1, count + 1, dtype="u8"),
        "genWeight": rng.choice(np.array([2.5, 2.5, -2.5], "f4"), count),
        "MET_pt": rng.exponential(60, count).astype("f4"),
        "MET_phi": rng.uniform(-np.pi, np.pi, count).astype("f4"),
        "Jet": collection(4, btagCSVV2=shares),
        "Muon": collection(0.6, charge=charges, pfRelIso04_all=shares),
        "Electron": collection(0.6, charge=charges, pfRelIso03_all=shares),
    }
    with uproot.recreate(path) as file:
        tree = file.mktree("Events", {k: ak.Array(v).type.content for k, v in branches.items()})
        for first in range(0, count, 100):
            tree.extend({name: values[first : first + 100] for name, values in branches.items()})
    found = {}
    with uproot.open(path) as file:
        for name in ["Jet_pt", "Muon_pt", "Electron_pt", "MET_pt", "genWeight"]:
            values = ak.ravel(file["Events"][name].array()).tolist()
            found[name] = {"count": len(values), "sum": math.fsum(values)}
    return {"events": count, "sum_weights": found["genWeight"]["sum"], "branches": found}


def write(folder):
    rng, tops, hard = np.random.default_rng(1), [], []
    for number, pythia in stepped(20, "Top:gg2ttbar = on"):
        weight = rng.normal(1, 1.5)
        tops.append(as_hepmc(pythia, number, {"Weight": weight, "muR=2": 0.9 * weight}))
        hard.append(as_lhe(pythia, weight))
    pairs = (as_hepmc(pythia, n, {"Weight": 1.0}) for n, pythia in stepped(200, *LEPTOQUARKS))
    files = {
        "leptoquarks.hepmc.zst": (hepmc, "hepmc3", pairs, "zstd"),
        "tops.hepmc.gz": (hepmc, "hepmc3", tops, "gzip"),
        "tops.hepmc2": (hepmc, "hepmc2", tops),
        "tops.hepevt": (hepmc, "hepevt", tops),
        "tops.lhe": (lhe, hard),
        "objects.lhco": (lhco, rng),
        "nanoaod.root": (nanoaod, rng),
    }
    found = {name: writer(folder / name, *rest) for name, (writer, *rest) in files.items()}
    (folder / "expected.json").write_text(json.dumps({"files": found}))


def up_to_date(folder):
    """Writes the files unless this code and these packages already have, one worker at a time."""
    recipe = [Path(source).read_text() for source in (__file__, pythia_events.__file__)]
    recipe += map(version, ["numpy", "pyhepmc", "pylhe", "pythia8mc", "uproot"])
    digest = hashlib.sha256("".join(recipe).encode()).hexdigest()
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / "recipe", "a+") as stamp:
        fcntl.flock(stamp, fcntl.LOCK_EX)
        stamp.seek(0)
        if stamp.read() != digest:
            stamp.truncate(0)
            write(folder)
            stamp.write(digest)
    return folder
