"""The event weights of a ROOT tree, and what a skim took from their sums."""

import re
from typing import Any

import numpy as np
from branches import ENTRIES_A_STEP, Array, MapError, Tree, as_rule


def names_of(name: str, title: str, count: int) -> list[str]:
    """NanoAOD says what each weight is in the title of its branch."""
    about = dict(re.findall(r"\[(\d+)\] (?:is )?([^;\[]*[^;\[\s])", title))
    if members := re.search(r"LHA IDs (\d+)", title):
        about = {str(i): f"PDF={int(members[1]) + i}" for i in range(count)}
    elif name == "PSWeight" and not about:
        about = {1: {"0": "dummy"}, 4: dict(zip("0123", ["ISR", "FSR"] * 2, strict=True))}.get(
            count, {}
        )
    return [
        f"{name}[{i}]" + (f": {about[str(i)]}" if str(i) in about else "") for i in range(count)
    ]


def lengths_of(tree: Tree, name: str) -> Array:
    """How many entries have a list of each length. The counter is far quicker to read."""
    counter = tree.find("n" + name) or tree.find(name.partition(".")[0] + "_size")
    lengths: Array = np.zeros(1, np.int64)
    for counts, values in tree.steps(counter or name):
        found = np.bincount(values.astype(np.int64) if counter else counts, minlength=len(lengths))
        found[: len(lengths)] += lengths
        lengths = found
    return lengths


class Weights:
    def __init__(self, tree: Tree, nominal: str | None, rules: list[Any], required: bool) -> None:
        self.tree, self.nominal = tree, nominal
        self.names = [nominal or "nominal"]
        self.lists: list[tuple[dict[str, Any], int]] = []
        self.warnings: list[str] = []
        self.has_empty_lists = tree.entries == 0
        for rule in map(as_rule, rules):
            name = rule["branch"]
            if not tree.find(name):
                if required and tree.branches:
                    raise tree.missing(name)
                continue
            lengths = lengths_of(tree, name)
            count = int(lengths[1:].argmax()) + 1 if len(lengths) > 1 else 0
            self.has_empty_lists |= count == 0
            if count and (others := tree.entries - lengths[count]):
                self.warnings.append(
                    f"{name} lacks its {count} weights in {others} of {tree.entries} events; the "
                    "nominal weight stands in there, which makes their variations that much smaller"
                )
            self.lists.append((rule, count))
            self.names += names_of(name, tree.title(name), count)
        if not nominal and len(self.names) == 1:
            self.names = []

    def read(self, first: int, count: int) -> Array:
        """A row for each entry. In a list of another length, places mean something else."""
        nominal = one_each(self.tree, self.nominal, first, count, np.ones(count))[:, None]
        parts = [nominal]
        for rule, width in self.lists:
            counts, values = self.tree.read(rule["branch"], first, count)
            whole = counts == width
            rows = values[np.repeat(whole, counts)].reshape(whole.sum(), width)
            parts.append(np.repeat(nominal, width, axis=1))
            parts[-1][whole] = rows * nominal[whole] if rule.get("relative") else rows
        return np.hstack(parts)[:, : len(self.names)]

    def skim(self, runs: Tree, rule: dict[str, Any]) -> dict[str, Any] | None:
        """The sums over the events that were generated but are not in the tree, if any."""
        counts, by_run, squares = (
            of_runs(runs, rule[key]) for key in ("count", "total", "squares")
        )
        if counts is None or counts.sum() <= self.tree.entries:
            return None
        if not self.nominal and self.tree.entries:  # each event counts as 1
            by_run = squares = counts
        if by_run is None:
            raise MapError(
                f"the tree of runs counts {counts.sum()} events, of which {self.tree.entries} are "
                f"here, but has no {rule['total']}; with runs = false in --branches it is ignored"
            )
        seen, seen_squares = np.zeros((2, max(len(self.names), 1)))
        for first in range(0, self.tree.entries, ENTRIES_A_STEP):
            block = self.read(first, min(ENTRIES_A_STEP, self.tree.entries - first))
            block = block if self.names else np.ones((len(block), 1))
            block = block[np.isfinite(block).all(axis=1)]
            seen, seen_squares = seen + block.sum(axis=0), seen_squares + (block**2).sum(axis=0)
        # Where the runs state no sum for a weight, it is to the nominal one as it is in the tree.
        totals = by_run.sum() * (seen / seen[0] if seen[0] else np.ones(len(seen)))
        start = 1
        for one, width in self.lists:
            ratios = of_runs(runs, one.get("total", ""))
            if self.nominal and ratios is not None and len(ratios) == width * runs.entries:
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
