"""Trees against XGBoost, and a correction against correctionlib. Perigee's time is that of a whole
run on a store; its peers are only timed on their evaluation of arrays that lie ready."""

import json
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import stores
from frame import Bench, BenchError, Row, faster

PACKAGES = ["numpy", "xgboost-cpu", "correctionlib"]
EVENTS, BINS = 300_000, 64
FEATURES = [
    "met.pt",
    "#jets",
    "sum(jets, 'pt')",
    "count(jets, 'btag')",
    *(f"jets[{i}] and jets[{i}].{field} or 0/0" for i in (1, 2, 3, 4) for field in ("pt", "eta")),
    "jets[2] and delta_r(jets[1], jets[2]) or 0/0",
    "jets[2] and (jets[1] + jets[2]).mass or 0/0",
    "jets[1] and mt(jets[1], met) or 0/0",
    "min(jets, 'abs(delta_phi(self, met))') or 0/0",
]
ANALYSIS = """local pg = require "perigee"
return pg.analysis { name = "f", functions = { f = %s },
  histograms = { f = { bins = %d, from = 0, to = 1, fill = "f(%s)" } } }"""


def race(
    bench: Bench, work: str, maker: str, inputs: list[str], peer: str, evaluate: Callable[[], Any]
) -> Row:
    import numpy as np

    script, output = bench.folder / "function.lua", bench.folder / "out" / "function"
    script.write_text(ANALYSIS % (maker, BINS, ", ".join(inputs)))
    command = [bench.perigee, "run", script, "-i", stores.million(bench), "--events", EVENTS]
    times = []
    for _ in range(bench.repeats):
        seconds = bench.run([*command, "-j", 1, "--no-report", "-o", output]).seconds
        start = time.process_time()
        values = evaluate()
        times.append((seconds, time.process_time() - start))
    (outcome,) = json.loads((output / "results.json").read_text())["analyses"]["f"][
        "samples"
    ].values()
    found = np.array(outcome["histograms"]["f"]["storage"]["values"][1:-1])
    wanted = np.histogram(values.astype(float), BINS, (0, 1))[0]
    if abs(found / found.sum() - wanted / wanted.sum()).sum() * EVENTS > 4:
        raise BenchError(f"{work}: Perigee's values differ from those of {peer}")
    ours, theirs = np.min(times, axis=0) / EVENTS * 1e6
    target = 1 if "learned" in maker else None
    return faster(work, f"{ours:.2f} µs", f"{peer}, {theirs:.2f} µs", theirs / ours, target)


def energy_scale(path: Path) -> None:
    """Shaped like a jet energy correction: a formula in pT for each bin of eta."""
    formula = "max(0.01, min(0.99, [0] + [1]/(pow(log10(x), 2) + [2]) - [3]*exp(-x/[4])))"
    bins = [
        {"nodetype": "formularef", "index": 0, "parameters": [0.2 + i / 200, 2.0, 3.0, 0.1, 50.0]}
        for i in range(80)
    ]
    edges = [(i - 40) / 8 for i in range(81)]
    by_eta = {
        "nodetype": "binning",
        "input": "eta",
        "edges": edges,
        "content": bins,
        "flow": "clamp",
    }
    keys = [{"key": key, "value": by_eta} for key in ("nominal", "up", "down")]
    kinds = {"syst": "string", "eta": "real", "pt": "real"}
    correction = {
        "name": "scale",
        "version": 1,
        "inputs": [{"name": name, "type": kind} for name, kind in kinds.items()],
        "output": {"name": "factor", "type": "real"},
        "generic_formulas": [
            {
                "nodetype": "formula",
                "parser": "TFormula",
                "expression": formula,
                "variables": ["pt"],
            }
        ],
        "data": {"nodetype": "category", "input": "syst", "content": keys},
    }
    path.write_text(json.dumps({"schema_version": 2, "corrections": [correction]}))


def rows(bench: Bench) -> Iterator[Row]:
    import correctionlib
    import numpy as np
    import xgboost

    table, model = bench.folder / "features.csv", bench.folder / "function.json"
    columns = [word for i, source in enumerate(FEATURES) for word in ("--column", f"x{i}={source}")]
    chosen = ["-i", stores.million(bench), "--events", EVENTS]
    bench.run([bench.perigee, "export", *chosen, "-f", "table", *columns, "-o", table])
    exact = np.loadtxt(table, delimiter=",", skiprows=1)[:, 2:]
    features = np.ascontiguousarray(exact, dtype=np.float32)

    # Labels with noise, on which the trees grow to their full depth.
    some = np.nan_to_num(features[:40_000])
    noise = np.random.default_rng(1).normal(size=len(some))
    labels = some[:, 0] / 200 - some[:, 2] / 500 + np.sin(some[:, 12] * 2) + noise > 0
    data = xgboost.DMatrix(features[: len(some)], labels, nthread=1)
    for count, depth in (400, 6), (100, 10):
        settings = {"objective": "binary:logistic", "max_depth": depth, "eta": 0.1, "nthread": 1}
        booster = xgboost.train(settings, data, count)
        booster.save_model(model)
        yield race(
            bench,
            f"{count} trees of depth {depth} on {len(FEATURES)} inputs, for each event",
            f'pg.learned "{model.name}"',
            FEATURES,
            "XGBoost's inplace_predict",
            partial(booster.inplace_predict, features),
        )

    energy_scale(model)
    scale = correctionlib.CorrectionSet.from_file(str(model))["scale"]
    eta, pt = np.nan_to_num(exact[:, 5], nan=0), np.nan_to_num(exact[:, 4], nan=20)
    yield race(
        bench,
        "A jet energy correction, for each event",
        f'pg.correction("{model.name}", "scale")',
        ["'up'", "jets[1] and jets[1].eta or 0", "jets[1] and jets[1].pt or 20"],
        "correctionlib",
        partial(scale.evaluate, "up", eta, pt),
    )
