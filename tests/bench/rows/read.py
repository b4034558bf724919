"""Reading HepMC3 and LHE text, beside the HepMC3 library."""

from collections.abc import Iterator
from pathlib import Path

import inputs
from frame import Bench, Row, Run, agree, faster


def rate(path: Path, run: Run) -> str:
    return f"{path.stat().st_size / run.seconds / 1e6:,.0f} MB/s"


def compared(work: str, path: Path, ours: Run, peer: Run, target: float | None = None) -> Row:
    for key in ["events", "n_final", "sum_pt"]:
        agree(f"{work}: {key}", ours.json()[key], peer.json()[key])
    library = f"the HepMC3 library, {rate(path, peer)}"
    return faster(work, rate(path, ours), library, peer.seconds / ours.seconds, target)


def larger_events(bench: Bench) -> Iterator[Row]:
    reader, sizes = bench.program("read_perigee"), [2_000, 20_000, 200_000]
    runs = bench.race(*([reader, "full", inputs.crowded_events(bench, size)] for size in sizes))
    for run in runs:
        agree("particles", run.json()["n_final"], inputs.CROWD)
    times = [1e3 * run.seconds / run.json()["events"] for run in runs]
    for size, small, large in zip(sizes[1:], times, times[1:], strict=False):
        work, peer = f"Read events of {size:,} particles", f"a tenth of them, {small:.3g} ms"
        yield Row(work, f"{large:.3g} ms an event", peer, f"{large / small:.1f} times the time")


def rows(bench: Bench) -> Iterator[Row]:
    reader, library = bench.program("read_perigee"), bench.program("read_library")
    path = inputs.hadron_events(bench)
    modes = ["full", "detector", "portable", "lines"]
    full, detector, portable, lines, peer = bench.race(
        *([reader, mode, path] for mode in modes), [library, "hepmc3", path]
    )
    yield compared("Read HepMC3, every particle", path, full, peer, 30)
    yield compared("Read HepMC3, as the detector needs it", path, detector, peer)
    yield compared("Read HepMC3, without vector code", path, portable, peer)
    yield Row("Scan the same file for line ends", rate(path, lines), "", "the limit")

    yield from larger_events(bench)
    for work, path in [
        ("Read LHE", inputs.parton_events(bench)),
        (f"Read LHE with {inputs.N_WEIGHTS} weights", inputs.weighted_parton_events(bench)),
    ]:
        ours, peer = bench.race([reader, "full", path], [library, "lhe", path])
        yield compared(work, path, ours, peer, 10)
