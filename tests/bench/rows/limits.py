"""CLs against pyhf. Perigee's time is the whole command, which also finds six limits and the
significances. pyhf's is one test in a running Python, with its import and first call left out."""

import json
import sys
import time
from collections.abc import Iterator

from frame import ROOT, Bench, BenchError, Row, faster

PACKAGES = ["pyhf"]


def rows(bench: Bench) -> Iterator[Row]:
    sys.path.append(str(ROOT / "tests" / "cli"))
    from workspaces import pyhf_cls, random_workspace

    pyhf_cls(random_workspace(0, 1, 1))
    path = bench.folder / "workspace.json"
    for channels, bins in ((1, 4), (5, 8)):
        spec = random_workspace(1, channels, bins)
        path.write_text(json.dumps(spec))
        # One command is too short for the timer of processes.
        command = [bench.perigee, "limit", path, "--json"]
        seconds = bench.run(
            ["sh", "-c", 'for i in $(seq 50); do "$@"; done', "sh", *command]
        ).seconds
        found = bench.run(command).json()
        start = time.process_time()
        theirs = pyhf_cls(spec)
        peer, ours = time.process_time() - start, seconds / 50
        values = zip([found["cls_obs"], *found["cls_exp"]], theirs, strict=True)
        if (gap := max(abs(a - b) for a, b in values)) > 1e-3:
            raise BenchError(f"CLs differs from pyhf's by {gap}")
        work = f"CLs of {(channels + 1) * bins} bins, equal to {gap:.0e}"
        yield faster(work, f"{1000 * ours:.1f} ms", f"pyhf, {1000 * peer:.0f} ms", peer / ours, 20)
