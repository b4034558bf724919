"""Seeded workspaces whose likelihoods have several minima, and their minima by a dense scan.

The interpolations follow HistFactory's definitions, and share no code with the engine.
"""

from typing import Any

import numpy as np
from workspaces import Json, modifier

Array = Any
POWERS = np.arange(1, 7)


def hard_workspace(seed: int) -> Json:
    """Up to three uncertainties, each same-sign, one-sided, lopsided or unrelated up and down."""
    rng = np.random.default_rng(seed)
    bins, size = rng.integers(1, 5), 10 ** rng.uniform(1, 2.5)
    samples = [
        {"name": name, "data": size * share * rng.uniform(0.2, 1, bins), "modifiers": []}
        for name, share in [("signal", 0.3), ("first", 1), ("second", 0.5)]
    ]
    samples[0]["modifiers"].append(modifier("mu", "normfactor"))
    settings = []
    for name in "abc"[: [1, 1, 2, 2, 3][seed % 5]]:
        down_over_up = rng.choice([1, 1, 0, -0.15, rng.normal()])
        for sample in rng.choice(samples, rng.integers(1, 3), replace=False, p=[0.2, 0.5, 0.3]):
            kinds = [["normsys"], ["histosys"], ["normsys", "histosys"]][rng.integers(3)]
            if "normsys" in kinds:
                up = rng.normal(0, 0.25)
                factors = {"hi": np.exp(up), "lo": np.exp(down_over_up * up)}
                sample["modifiers"].append(modifier(name, "normsys", factors))
            if "histosys" in kinds:
                up = rng.uniform(-0.3, 0.3, bins)
                down = np.clip(down_over_up * up * rng.uniform(0.5, 1.5, bins), -0.4, 0.4)
                shapes = {"hi_data": 1 + up, "lo_data": 1 + down}
                shapes = {key: list(sample["data"] * value) for key, value in shapes.items()}
                sample["modifiers"].append(modifier(name, "histosys", shapes))
        if rng.uniform() < 0.2:
            settings.append({"name": name, "bounds": [[-rng.uniform(0, 2), rng.uniform(0, 2)]]})
    mean = sum(s["data"] for s in samples[1:]) + rng.choice([0, 1]) * samples[0]["data"]
    observed = 1 + rng.poisson(mean * rng.lognormal(0, 0.2, bins))
    for sample in samples:
        sample["data"] = list(sample["data"])
    return {
        "version": "1.0.0",
        "channels": [{"name": "region", "samples": samples}],
        "observations": [{"name": "region", "data": observed.tolist()}],
        "measurements": [{"name": "main", "config": {"poi": "mu", "parameters": settings}}],
    }


def rate_factor(x: Array, hi: float, lo: float) -> Array:
    """Exponential outside [-1, 1], and inside the sextic that meets it to two derivatives."""
    rows, ends = [], []
    for side, end in [(1.0, hi), (-1.0, lo)]:
        rows += [side**POWERS, POWERS * side ** (POWERS - 1), POWERS * (POWERS - 1) * side**POWERS]
        ends += [end - 1, side * end * np.log(end), end * np.log(end) ** 2]
    inside = np.polyval([*np.linalg.solve(rows, ends)[::-1], 1], x)
    return np.where(x >= 1, hi**x, np.where(x <= -1, lo**-x, inside))


def shift(x: Array, up: Array, down: Array) -> Array:
    even = np.where(abs(x) >= 1, abs(x), x**2 * (15 - 10 * x**2 + 3 * x**4) / 8)
    return x * (up - down) / 2 + even * (up + down) / 2


class Scan:
    """Arrays run over the bins, and then over one axis for each uncertainty."""

    def __init__(self, spec: Json) -> None:
        self.samples = spec["channels"][0]["samples"]
        self.names = sorted({m["name"] for s in self.samples for m in s["modifiers"]} - {"mu"})
        given = {p["name"]: p["bounds"][0] for p in spec["measurements"][0]["config"]["parameters"]}
        self.bounds = [given.get(name, [-5, 5]) for name in self.names]
        self.counts = np.array(spec["observations"][0]["data"], float)
        self.centres = [0.0] * len(self.names)

    def by_bin(self, values: Array) -> Array:
        return np.reshape(values, [-1] + [1] * len(self.names))

    def yields(self, axes: list[Array]) -> tuple[Array, Array]:
        pulls, found = dict(zip(self.names, np.ix_(*axes), strict=True)), []
        for sample in self.samples:
            shifted = nominal = self.by_bin(sample["data"])
            factor = 1.0
            for m in sample["modifiers"]:
                if m["type"] == "normsys":
                    factor = factor * rate_factor(pulls[m["name"]], **m["data"])
                elif m["type"] == "histosys":
                    up, down = (self.by_bin(m["data"][k]) - nominal for k in ["hi_data", "lo_data"])
                    shifted = shifted + shift(pulls[m["name"]], up, down)
            found.append(shifted * factor)
        return found[0], found[1] + found[2]

    def nll(self, axes: list[Array], mu: float | None) -> Array:
        """With no `mu`, at the best one of each point: -log L is convex in it."""
        (signal, background), counts = self.yields(axes), self.by_bin(self.counts)
        with np.errstate(all="ignore"):
            strength = mu
            if mu is None:
                strength = 0.0
                for _ in range(8):
                    mean = np.maximum(background + strength * signal, 0.02 * counts)
                    slope = (signal * (1 - counts / mean)).sum(0)
                    step = slope / (counts * (signal / mean) ** 2).sum(0)
                    strength = np.maximum(strength - step, 0)
            mean = background + strength * signal
            total = (mean - counts - counts * np.log(mean / counts)).sum(0)
        total = total + sum(
            (x - centre) ** 2 / 2 for x, centre in zip(np.ix_(*axes), self.centres, strict=True)
        )
        return np.where(np.isnan(total), np.inf, total)

    def at(self, values: dict[str, float]) -> float:
        return float(self.nll([np.array([values[n]]) for n in self.names], values["mu"]).item())

    def lowest(self, mu: float | None) -> float:
        """A grid that is densest near zero, and then finer ones around its best point."""
        points = [2001, 101, 29][len(self.names) - 1]
        grid = np.sinh(np.linspace(-2.32, 2.32, points))
        axes = [np.unique(np.clip(grid, *bounds)) for bounds in self.bounds]
        for _ in range(4):
            values = self.nll(axes, mu)
            best = np.unravel_index(values.argmin(), values.shape)
            axes = [
                np.linspace(axis[max(i - 1, 0)], axis[min(i + 1, len(axis) - 1)], 9)
                for axis, i in zip(axes, best, strict=True)
            ]
        return float(values.min())

    def expecting(self, values: dict[str, float]) -> "Scan":
        """The same likelihood, with the data that the background predicts at `values`."""
        asimov = object.__new__(Scan)
        vars(asimov).update(vars(self), centres=[values[name] for name in self.names])
        asimov.counts = self.yields([np.array([x]) for x in asimov.centres])[1].ravel()
        return asimov
