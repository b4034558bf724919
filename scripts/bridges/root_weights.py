"""The event weights of a ROOT tree, and what a skim took from their sums."""

import re
from typing import Any

import numpy as np
from branches import Array, MapError, Tree, as_rule

ENTRIES_A_STEP = 20000


def names_of(branch: Any, count: int) -> list[str]:
    """NanoAOD says what each weight is in the title of its branch."""
    about = dict(re.findall(r"\[(\d+)\] is ([^;]*[^;\s])", branch.title))
    if members := re.search(r"LHA IDs (\d+)", branch.title):
        about = {str(i): f"PDF={int(members[1]) + i}" for i in range(count)}
    return [
        f"{branch.name}[{i}]" + (f": {about[str(i)]}" if str(i) in about else "")
        for i in range(count)
    ]


class Weights:
    def __init__(self, tree: Tree, nominal: str | None, rules: list[Any], required: bool) -> None:
        self.tree, self.nominal = tree, nominal
        self.names = [nominal or "nominal"]
        self.lists: list[tuple[dict[str, Any], int]] = []
        for rule in map(as_rule, rules):
            if not tree.find(rule["branch"]):
                if required:
                    raise tree.missing(rule["branch"])
                continue
            count = int(tree.read(rule["branch"], 0, 1)[0].sum())
            self.lists.append((rule, count))
            self.names += names_of(tree.branches[rule["branch"]], count)
        if not nominal and len(self.names) == 1:
            self.names = []

    def read(self, first: int, count: int) -> Array:
        """A row for each entry. A weight that an entry lacks is its nominal one."""
        nominal = one_each(self.tree, self.nominal, first, count, np.ones(count))[:, None]
        parts = [nominal]
        for rule, width in self.lists:
            counts, values = self.tree.read(rule["branch"], first, count)
            owners: Array = np.repeat(np.arange(count), counts)
            places = np.arange(len(values)) - (np.cumsum(counts) - counts)[owners]
            values = values * nominal[owners, 0] if rule.get("relative") else values
            parts.append(np.repeat(nominal, width, axis=1))
            known = places < width
            parts[-1][owners[known], places[known]] = values[known]
        return np.hstack(parts)[:, : len(self.names)]

    def skim(self, runs: Tree, rule: dict[str, Any]) -> dict[str, Any] | None:
        """The sums over the events that were generated but are not in the tree, if any."""
        counts, by_run, squares = (
            of_runs(runs, rule[key]) for key in ("count", "total", "squares")
        )
        if (
            counts is None
            or by_run is None
            or not self.nominal
            or counts.sum() <= self.tree.entries
        ):
            return None
        seen, seen_squares = np.zeros((2, len(self.names)))
        for first in range(0, self.tree.entries, ENTRIES_A_STEP):
            block = self.read(first, min(ENTRIES_A_STEP, self.tree.entries - first))
            block = block[np.isfinite(block).all(axis=1)]
            seen, seen_squares = seen + block.sum(axis=0), seen_squares + (block**2).sum(axis=0)
        # Where the runs state no sum for a weight, it is to the nominal one as it is in the tree.
        totals = by_run.sum() * (seen / seen[0] if seen[0] else np.ones(len(seen)))
        start = 1
        for one, width in self.lists:
            ratios = of_runs(runs, one.get("total", ""))
            if ratios is not None and len(ratios) == width * runs.entries:
                totals[start : start + width] = by_run @ ratios.reshape(runs.entries, width)
            start += width
        lost_squares = 0 if squares is None else max(squares.sum() - seen_squares[0], 0)
        if not np.isfinite([*totals, lost_squares]).all():
            raise MapError("the sums of weights in the tree of runs are not finite")
        dropped = {
            "events": int(counts.sum()) - self.tree.entries,
            "sum_w": (totals - seen).tolist(),
            "sum_w2": [float(lost_squares)] * len(seen),
        }
        return {"kept": self.tree.entries, "dropped": dropped}


def of_runs(runs: Tree, name: str) -> Array:
    """A branch's values, or None. Some releases of NanoAOD end these names with an underscore."""
    found = runs.find(name) or runs.find(name + "_")
    return runs.read(found, 0, runs.entries)[1] if found else None


def one_each(tree: Tree, branch: str | None, first: int, count: int, otherwise: Array) -> Array:
    """The first value of each entry. Delphes keeps even the event's own record in a list."""
    if branch:
        counts, values = tree.read(branch, first, count)
        otherwise[counts > 0] = values[(np.cumsum(counts) - counts)[counts > 0]]
    return otherwise
