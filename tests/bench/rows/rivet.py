"""A published measurement at particle level beside Rivet: its speed, and its length."""

import json
import sys
from collections.abc import Iterator
from typing import Any

import inputs
from frame import ROOT, Bench, BenchError, Row, faster

PACKAGES = ["pythia8mc>=8.313", "awkward>=2", "numpy"]
EVENTS = 3000


def rows(bench: Bench) -> Iterator[Row]:
    sys.path.append(str(ROOT / "tests" / "cli"))
    import rivet_peer

    home, name = rivet_peer.home(), rivet_peer.ATLAS
    if not home:
        print("Rivet is left out: it needs micromamba, or PERIGEE_RIVET.", file=sys.stderr)
        return
    generate = [bench.perigee, *rivet_peer.GENERATE, "--events"]
    many, one = (
        inputs.kept(
            bench,
            f"tops-{count}.hepmc",
            lambda path, n=count: bench.run([*generate, n, "-o", path]),
        )
        for count in (EVENTS, 1)
    )
    out = bench.folder / "out" / "rivet"
    out.mkdir(parents=True, exist_ok=True)
    commands: list[Any] = []
    for path in one, many:
        commands.append([bench.perigee, "run", name, "-i", path, "-j", 1, "-o", out])
        commands.append(rivet_peer.command(home, [name], path, out / "rivet.yoda"))
    our_start, their_start, ours, theirs = (run.seconds for run in bench.race(*commands))
    results = json.loads((out / "results.json").read_text())
    if differences := rivet_peer.compare(results, out / "rivet.yoda", name)[1]:
        raise BenchError(f"{name} differs from Rivet's: {differences[0]}")

    work = f"{name}, {EVENTS:,} events of HepMC3 text"
    yield faster(work, f"{ours:.2f} s", f"Rivet, {theirs:.1f} s", theirs / ours, 20)
    ours, theirs = (1e3 * seconds / EVENTS for seconds in (ours - our_start, theirs - their_start))
    costs = f"{ours:.2f} ms an event", f"Rivet, {theirs:.1f} ms"
    yield faster("The same without either's start-up", *costs, theirs / ours, 20)
    short = rivet_peer.lines_of_atlas()
    source = (home / "share" / "Rivet" / f"{name}.cc").read_text().splitlines()
    long = sum(line.strip()[:2] not in ("", "//") for line in source)
    share = f"{short / long:.2f} of its length"
    lengths = f"{short} lines, with its card and bins", f"Rivet, {long} lines of code"
    yield Row("Its source", *lengths, share, "a third", 3 * short <= long)
