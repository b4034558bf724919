"""A search in 174 regions beside the same with one; whole commands, with their reports."""

import json
from collections.abc import Iterator
from pathlib import Path

import inputs
import stores
from frame import Bench, Row, agree

SEARCH = Path(__file__).parents[1] / "regions.lua"


def rows(bench: Bench) -> Iterator[Row]:
    output = bench.folder / "out"
    for what, events in {
        "hadron-level HepMC3": inputs.hadron_events(bench),
        "ten million stored events": stores.ten_million(bench),
        "a million stored events": stores.million(bench),
    }.items():
        run = [bench.perigee, "run", SEARCH, "-j", 1, "--lumi", 137, "-i", events, "-o"]
        one, many = bench.race(
            ["env", "REGIONS=1", *run, output / "one"],
            ["env", "REGIONS=174", *run, output / "many"],
        )
        first = [
            json.loads((output / name / "results.json").read_text())["analyses"]["search/001"]
            for name in ("one", "many")
        ]
        agree(
            "events in the first region",
            *(
                outcome["cutflow"][-1]["events"]
                for one in first
                for outcome in one["samples"].values()
            ),
        )
        ratio = many.seconds / one.seconds
        yield Row(
            f"174 regions, {what}",
            f"{many.seconds:.2f} s",
            f"one region, {one.seconds:.2f} s",
            f"{ratio:.2f} times the time",
            "1.5 times",
            ratio <= 1.5,
        )
