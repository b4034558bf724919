"""A results.json with a little of everything, filled by numpy, for the report and the exports."""

import json
from pathlib import Path

import numpy as np

HOSTILE = "</script><img src=x onerror=alert(1)> \"q' & $(id) `id` 5% #1 {a}|b, c: \\input{x}"
WEIGHT = 'muR=2 (up), "x"\nsecond line'
MASS_EDGES = np.linspace(0, 1000, 41)
MET_EDGES = np.array([0, 50, 100, 200, 400, np.inf])
X_EDGES, Y_EDGES = np.linspace(-3, 3, 13), np.linspace(0, 4, 6)


def axis(edges, label):
    common = {"underflow": True, "overflow": True, "circular": False, "metadata": {"label": label}}
    if np.isinf(edges[-1]):
        return {"type": "variable", "edges": [*edges[:-1].tolist(), "inf"], **common}
    shape = {"lower": float(edges[0]), "upper": float(edges[-1]), "bins": len(edges) - 1}
    return {"type": "regular", **shape, **common}


def sums(columns, edges, weights):
    places = tuple(np.searchsorted(e, c, side="right") for c, e in zip(columns, edges, strict=True))

    def total(terms):
        bins = np.zeros([len(e) + 1 for e in edges])
        np.add.at(bins, places, terms)
        return bins.tolist()

    found = {"values": total(weights), "variances": total(weights**2), "entries": total(1)}
    for name, column in zip("xy", columns, strict=False):
        found[f"sum_w{name}"] = total(weights * column)
        found[f"sum_w{name}2"] = total(weights * column**2)
    if len(columns) == 2:
        found["sum_wxy"] = total(weights * columns[0] * columns[1])
    return found


def part(seed, count, peak, scale, met_min, label):
    random = np.random.default_rng(seed)
    mass = random.normal(peak, 35, count) if peak else 120 + random.exponential(130, count)
    met, x, y = random.gamma(3, 60, count), random.normal(0, 1, count), random.gamma(2, 0.6, count)
    weights = np.ones(count) if scale is None else random.uniform(0.5, 1.5, count)
    passed = met > met_min
    plots = {
        "mass": ([mass], [MASS_EDGES], [label], passed),
        "plane": ([x, y], [X_EDGES, Y_EDGES], ["Re z_{2}", "\\Delta\\phi"], passed),
        "n-1/missing ET": ([met], [MET_EDGES], ["E_{T}^{miss} [GeV]"], met > -1),
    }

    def filled(w):
        rows = {"sum_w": [w.sum(), w[passed].sum()], "sum_w2": [w @ w, w[passed] @ w[passed]]}
        return rows, {n: sums([c[k] for c in cs], es, w[k]) for n, (cs, es, _, k) in plots.items()}

    rows, moments = filled(weights)
    made = {"scale": scale or 1, "normalised": scale is not None, "histograms": {}}
    made["cutflow"] = [
        {"cut": cut, "events": int(n), "sum_w": w, "sum_w2": w2, "yield": w * made["scale"]}
        for cut, n, w, w2 in zip(
            ["all events", label], [count, passed.sum()], *rows.values(), strict=True
        )
    ]
    for name, (_, edges, labels, _) in plots.items():
        storage = {key: moments[name].pop(key) for key in ("values", "variances")}
        made["histograms"][name] = {
            "uhi_schema": 1,
            "axes": list(map(axis, edges, labels)),
            "metadata": {"cut_value": met_min} if name.startswith("n-1") else {},
            "storage": {"type": "weighted", **storage},
        }
        moments[name]["nan"] = 0
    made["moments"], made["variations"] = moments, {}
    for name, kind, group, slope in [
        (WEIGHT, "weight", "scale", 4e-4),
        ("muR=0.5", "weight", "scale", -3e-4),
        ("jes_up", "detector", "jes", 1e-4),
    ][: 3 if scale else 0]:
        rows, histograms = filled(weights * (1 + slope * mass))
        for histogram in histograms.values():
            del histogram["entries"]
        made["variations"][name] = dict(kind=kind, group=group, cutflow=rows, histograms=histograms)
    return made


def write(folder="out", words=None, **changes):
    """Writes the file and returns its content. `words` stands in for every label."""
    samples = {
        "S0": ("signal", words or "S_{0}\\bar{S}_{0}", 3000, 400, 0.05),
        "ttbar": ("background", "t\\bar{t}", 4000, None, 0.2),
        words or "wjets": ("background", "W + jets", 500, None, 0.4),
        "run1": ("data", "Data", 1000, None, None),
    }
    results = {"format": 1, "title": words or "A search", "lumi": 10, "samples": {}, "analyses": {}}
    for order, (name, (role, label, count, _, _)) in enumerate(samples.items()):
        results["samples"][name] = dict(
            role=role,
            label=label,
            order=order,
            level="hadron",
            events=count,
            sum_w=[count],
            weights=["Weight"],
            warnings=[{"text": words, "count": 2}] if words else [],
        )
    for order, (cut_set, met_min) in enumerate([("loose", 60), ("tight", 150)]):
        results["analyses"][f"search@{cut_set}"] = dict(
            analysis="search",
            title=words or "(b\\nu)(b\\tau)",
            order=order,
            cut_set=cut_set,
            cuts={"met_min": met_min, "mode": words or "pairs"},
            samples={
                name: part(seed, *sample[2:], met_min, words or "M_{T2} [GeV]")
                for seed, (name, sample) in enumerate(samples.items())
            },
        )
    results["provenance"] = {
        "command": ["perigee", "run", words or "search.lua"],
        "scripts": [{"path": words or "search.lua", "digest": "0123abcd"}],
        "seed": 1,
    }
    results.update(changes)
    Path(folder).mkdir(exist_ok=True)
    (Path(folder) / "results.json").write_text(json.dumps(results))
    return results
