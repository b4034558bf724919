"""MT2 against the mt2 package, both on arrays, and both to 1e-9 of the largest input."""

import time
from collections.abc import Iterator

from frame import Bench, BenchError, Row, faster

PACKAGES = ["numpy", "mt2"]
COUNT = 500_000


def rows(bench: Bench) -> Iterator[Row]:
    import numpy as np
    from mt2 import mt2

    rng = np.random.default_rng(1)
    given, found = bench.folder / "mt2-inputs", bench.folder / "mt2-results"
    for kind, heaviest, target in (("massless", 0, 5), ("massive", 150, 2)):
        # The columns are (m, px, py) twice, the missing momentum, and the invisible masses.
        inputs = rng.normal(0, 150, (COUNT, 10))
        inputs[:, [0, 3]] = rng.uniform(4, 175, (COUNT, 2))
        inputs[:, 8:] = rng.uniform(0, heaviest, (COUNT, 2))
        inputs.tofile(given)
        columns, precision = np.ascontiguousarray(inputs.T), 1e-9 * abs(inputs).max(axis=1)

        times = []
        for _ in range(bench.repeats):
            ours = bench.run([bench.program("mt2_perigee"), given, found]).json()
            start = time.process_time()
            theirs = mt2(*columns, 1e-9)  # its precision is relative
            times.append((ours["array"], ours["single"], time.process_time() - start))
        if not np.all(abs(np.fromfile(found) - theirs) <= 2 * precision):
            raise BenchError(f"MT2 with {kind} invisibles differs from the mt2 package's")

        array, single, peer = np.min(times, axis=0) / COUNT * 1e9
        work, said = f"MT2, {kind} invisibles", f"the mt2 package, {peer:.0f} ns"
        yield faster(work, f"{array:.0f} ns", said, peer / array, target)
        yield faster(f"{work}, one call at a time", f"{single:.0f} ns", said, peer / single)
