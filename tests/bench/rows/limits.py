"""CLs against pyhf on one thread: within a running program, and as whole commands."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

from frame import ROOT, Bench, BenchError, Row, faster

PACKAGES = ["pyhf"]
ONE_THREAD = ["env", "OPENBLAS_NUM_THREADS=1", f"PYTHONPATH={ROOT / 'tests' / 'cli'}"]
TIME_PYHF = """
import json, sys, time
from workspaces import pyhf_cls, random_workspace
pyhf_cls(random_workspace(0, 1, 1))
start = time.process_time()
cls = pyhf_cls(json.load(open(sys.argv[1])))
print(json.dumps({"seconds": time.process_time() - start, "cls": cls}))
"""


def rows(bench: Bench) -> Iterator[Row]:
    sys.path.append(str(ROOT / "tests" / "cli"))
    from workspaces import random_workspace

    path = bench.folder / "workspace.json"
    for channels, bins in ((3, 4), (1, 1)):
        path.write_text(json.dumps(random_workspace(1, channels, bins)))
        ours = bench.run([bench.perigee, "exec", ROOT / "tests/bench/cls.lua", path]).json()
        peer = bench.run([*ONE_THREAD, sys.executable, "-c", TIME_PYHF, path]).json()
        if (gap := max(abs(a - b) for a, b in zip(ours["cls"], peer["cls"], strict=True))) > 1e-3:
            raise BenchError(f"CLs differs from pyhf's by {gap}")
        mine, theirs = 1000 * ours["seconds"], 1000 * peer["seconds"]
        work = f"CLs of {(channels + 1) * bins} bins, equal to {gap:.0e}"
        yield faster(work, f"{mine:.2f} ms", f"pyhf, {theirs:.0f} ms", theirs / mine, 20)

    # One command is too short for the timer of processes.
    repeated = ["sh", "-c", 'for i in $(seq 20); do "$@"; done', "sh"]
    twenty, one = bench.race(
        [*repeated, bench.perigee, "limit", path, "--json"],
        [*ONE_THREAD, Path(sys.executable).with_name("pyhf"), "cls", path],
    )
    mine, theirs = 1000 * twenty.seconds / 20, 1000 * one.seconds
    work = "`perigee limit` on 2 bins, which also finds limits"
    yield faster(work, f"{mine:.0f} ms", f"`pyhf cls`, {theirs:.0f} ms", theirs / mine, 20)
