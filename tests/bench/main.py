"""Measures Perigee beside its peers, and prints a Markdown table. scripts/bench starts this."""

import argparse
import importlib
import os
import platform
import re
import sys
from pathlib import Path

from frame import Bench, BenchError


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{model[1] if model else platform.machine()}, {len(os.sched_getaffinity(0))} cores"


def main() -> int:
    names = sorted(path.stem for path in Path(__file__).with_name("rows").glob("*.py"))
    modules = {name: importlib.import_module(f"rows.{name}") for name in names}
    about = [f"  {name:10} {(one.__doc__ or '').splitlines()[0]}" for name, one in modules.items()]
    parser = argparse.ArgumentParser(
        prog="scripts/bench",
        description="Measures Perigee beside its peers, and checks that their answers agree.",
        epilog="\n".join(["groups of rows:", *about]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("groups", nargs="*", metavar="GROUP", help="default: all")
    parser.add_argument("--repeats", type=int, default=3, help="keep the best of this many runs")
    parser.add_argument("--cpu-time", action="store_true", help="for a machine that is not idle")
    parser.add_argument("--build", type=Path, default=Path("build"), help=argparse.SUPPRESS)
    options = parser.parse_args()
    if unknown := set(options.groups) - set(names):
        parser.error(f"no group '{unknown.pop()}'; there are: {', '.join(names)}")

    bench = Bench(options.build.resolve(), max(options.repeats, 1), options.cpu_time)
    clock = "processor" if options.cpu_time else "elapsed"
    print(f"{machine()}; load {os.getloadavg()[0]:.1f}; {clock} time, best of {bench.repeats}.\n")
    print("| Work | Perigee | Peer | Result | Target |\n|---|---|---|---|---|", flush=True)
    status = 0
    for name in options.groups or names:
        try:
            bench.install(getattr(modules[name], "PACKAGES", []))
            for row in modules[name].rows(bench):
                print(row, flush=True)
        except BenchError as problem:
            print(f"{name}: {problem}", file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
