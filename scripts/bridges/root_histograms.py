"""Writes the histograms that a JSON file describes as TH1D and TH2D: DESCRIPTION OUTPUT.

Each has a path, a title, axes, and sums in ROOT's own order: flow bins included, x running fastest.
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

    def inside(key: str) -> float:
        """ROOT's statistics leave out the flow bins."""
        return float(sums[key].reshape(shape)[(slice(1, -1),) * len(shape)].sum())

    axes = [make_axis(f"{name}axis", axis) for name, axis in zip("xy", item["axes"], strict=False)]
    head = [None, item["title"], sums["values"], float(sums["entries"].sum())]
    head += map(inside, ["values", "variances", "sum_wx", "sum_wx2"])
    if len(axes) == 1:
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
