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

    small, large = bench.race(
        *([reader, "full", inputs.crowded_events(bench, count)] for count in [20_000, 200_000])
    )
    agree("particles", large.json()["n_final"], 10 * small.json()["n_final"])
    yield Row(
        "Read events of 200,000 particles",
        f"{large.seconds * 100:.3g} ms an event",
        f"a tenth of them, {small.seconds * 100:.3g} ms an event",
        f"{large.seconds / small.seconds:.1f} times the time",
    )
    for work, path in [
        ("Read LHE", inputs.parton_events(bench)),
        (f"Read LHE with {inputs.N_WEIGHTS} weights", inputs.weighted_parton_events(bench)),
    ]:
        ours, peer = bench.race([reader, "full", path], [library, "lhe", path])
        yield compared(work, path, ours, peer, 10)
