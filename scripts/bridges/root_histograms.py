"""Writes the histograms that a JSON file describes: DESCRIPTION OUTPUT.

Each has a path, a title, axes, and sums in ROOT's own order: flow bins included, x running fastest.
Counts become a TH1D or TH2D, and a profile a TProfile.
"""

import json
import sys
from typing import Any

import numpy as np
import uproot
from uproot.writing import identify


def make_axis(name: str, axis: dict[str, Any]) -> Any:
    edges = np.array(axis["edges"], dtype=float)
    labels = None
    if "names" in axis:
        entries = [identify.to_TObjString(label) for label in axis["names"]]
        # ROOT finds a label's bin by the label's unique id.
        for place, entry in enumerate(entries, 1):
            entry._bases[0]._members["@fUniqueID"] = place
        labels = identify.to_THashList(entries)
    uneven = np.array([]) if axis["regular"] else edges
    return identify.to_TAxis(
        name, axis["title"], len(edges) - 1, edges[0], edges[-1], uneven, fLabels=labels
    )


def make_histogram(item: dict[str, Any]) -> Any:
    sums = {key: np.array(values, dtype=float) for key, values in item["sums"].items()}
    shape = [len(axis["edges"]) + 1 for axis in reversed(item["axes"])]
    if item["kind"] == "estimate":  # as ROOT leaves a bin that it cannot divide
        sums = {key: np.where(np.isnan(values), 0, values) for key, values in sums.items()}

    def inside(key: str) -> float:
        """ROOT's statistics leave out the flow bins."""
        return float(sums[key].reshape(shape)[(slice(1, -1),) * len(shape)].sum())

    axes = [make_axis(f"{name}axis", axis) for name, axis in zip("xy", item["axes"], strict=False)]
    if "value_title" in item:
        of_values = {"title": item["value_title"], "edges": [0, 1], "regular": True}
        axes.append(make_axis("xyz"[len(axes)] + "axis", of_values))
    entries = float(sums["entries"].sum())
    totals = [*map(inside, ["values", "variances", "sum_wx", "sum_wx2"])]
    if item["kind"] == "estimate":  # with a sum of 0, ROOT takes its statistics from the bins
        totals = [0.0] * len(totals)
    if item["kind"] == "profile":
        totals += map(inside, ["sum_wy", "sum_wy2"])
        bins = [sums[key] for key in ("sum_wy2", "values", "variances")]
        return identify.to_TProfile(
            None, item["title"], sums["sum_wy"], entries, *totals, *bins, *axes
        )
    head = [None, item["title"], sums["values"], entries, *totals]
    if len(shape) == 1:
        return identify.to_TH1x(*head, sums["variances"], *axes)
    head += map(inside, ["sum_wy", "sum_wy2", "sum_wxy"])
    return identify.to_TH2x(*head, sums["variances"], *axes)


def main(description: str, output: str) -> None:
    with open(description, encoding="utf-8", errors="replace") as file:
        items = json.load(file)
    with open(output, "w+b") as sink, uproot.recreate(sink) as root:
        root.update({item["path"]: make_histogram(item) for item in items})


if __name__ == "__main__":
    main(*sys.argv[1:])
