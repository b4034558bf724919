"""What the rows of scripts/bench share: timing, checking that answers agree, and the table.

A module in rows/ has a docstring, `def rows(bench)` that yields Row, and optionally PACKAGES, a
list for pip. It imports those packages inside its functions, after they are installed.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
Command = Sequence[str | Path | int | float]


class BenchError(Exception):
    """A program failed, or a peer gave another answer."""


@dataclass
class Row:
    work: str
    ours: str
    peer: str
    result: str
    target: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        verdict = {True: ": met", False: ": **missed**", None: ""}[self.met]
        return (
            f"| {self.work} | {self.ours} | {self.peer} | {self.result} | {self.target}{verdict} |"
        )


def faster(work: str, ours: str, peer: str, ratio: float, target: float | None = None) -> Row:
    """A row for a peer that takes `ratio` times as long."""
    if target is None:
        return Row(work, ours, peer, f"{ratio:.1f} times as fast")
    return Row(work, ours, peer, f"{ratio:.1f} times as fast", f"{target:g} times", ratio >= target)


def agree(what: str, ours: float, theirs: float, tolerance: float = 1e-9) -> None:
    if not math.isclose(ours, theirs, rel_tol=tolerance):
        raise BenchError(f"{what}: Perigee gives {ours}, and its peer {theirs}")


@dataclass
class Run:
    seconds: float
    megabytes: float  # at the peak
    output: str

    def json(self) -> Any:
        return json.loads(self.output)


class Bench:
    def __init__(self, build: Path, repeats: int, cpu_time: bool) -> None:
        self.build, self.repeats, self.cpu_time = build, repeats, cpu_time
        self.perigee = build / "perigee"
        self.folder = build / "bench"  # for inputs, which are kept from run to run
        self.folder.mkdir(exist_ok=True)
        os.environ["PERIGEE_PYTHON"] = sys.executable

    def program(self, name: str) -> Path:
        """The program built from tests/bench/NAME.c or .cpp."""
        return self.build / "tests" / name

    def install(self, packages: Sequence[str]) -> None:
        if packages:
            self.run(
                [sys.executable, "-m", "pip", "install", "--quiet", "--prefer-binary", *packages]
            )

    def run(self, *commands: Command) -> Run:
        """Runs a command, or several at the same time. The output is the first one's."""
        with tempfile.TemporaryDirectory() as scratch:
            logs = [Path(scratch, str(i)) for i in range(len(commands))]
            start = time.perf_counter()
            # GNU time is small; a child of Python would inherit its peak memory.
            processes = [
                subprocess.Popen(
                    ["time", "-f", "%U %S %M", "-o", log, *map(str, words)],
                    stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, cwd=ROOT,
                )
                for words, log in zip(commands, logs, strict=True)
            ]  # fmt: skip
            said = [process.communicate() for process in processes]
            elapsed = time.perf_counter() - start
            for words, process, (_, errors) in zip(commands, processes, said, strict=True):
                if process.returncode != 0:
                    raise BenchError(f"{' '.join(map(str, words))} failed:\n{errors[-2000:]}")
            used = [[float(field) for field in log.read_text().split()] for log in logs]
        cpu = sum(user + system for user, system, _ in used)
        return Run(
            cpu if self.cpu_time else elapsed, sum(one[2] for one in used) / 1024, said[0][0]
        )

    def race(self, *commands: Command, repeats: int | None = None) -> list[Run]:
        """The best run of each command. They take turns, so that all meet the same machine."""
        rounds = [[self.run(words) for words in commands] for _ in range(repeats or self.repeats)]
        return [best(runs) for runs in zip(*rounds, strict=True)]


def best(runs: Sequence[Run]) -> Run:
    return min(runs, key=lambda run: run.seconds)
