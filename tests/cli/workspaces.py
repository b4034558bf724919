"""pyhf workspaces, plain or random with every type of modifier, for the tests and the benchmark."""

from collections.abc import Sequence
from typing import Any

import numpy as np

Json = dict[str, Any]


def modifier(name: str, kind: str, data: Any = None) -> Json:
    return {"name": name, "type": kind, "data": data}


def counting(
    signal: list[float],
    background: list[float],
    seen: list[int],
    on_signal: Sequence[Json] = (),
    on_background: Sequence[Json] = (),
    settings: Sequence[Json] = (),
) -> Json:
    strength = modifier("mu", "normfactor")
    samples = [
        {"name": "signal", "data": signal, "modifiers": [strength, *on_signal]},
        {"name": "background", "data": background, "modifiers": list(on_background)},
    ]
    return {
        "version": "1.0.0",
        "channels": [{"name": "region", "samples": samples}],
        "observations": [{"name": "region", "data": seen}],
        "measurements": [{"name": "main", "config": {"poi": "mu", "parameters": list(settings)}}],
    }


def random_channel(rng: np.random.Generator, name: str, bins: int) -> tuple[Json, Json]:
    signal, first, second = (rng.uniform(0.3, 1, bins) * size for size in (25 / bins**0.5, 50, 20))

    def shape(nominal: Any) -> Json:
        up, down = (nominal * rng.normal(mean, 0.03, bins) for mean in (1.08, 0.95))
        return modifier("shape", "histosys", {"hi_data": list(up), "lo_data": list(down)})

    def rate(label: str) -> Json:
        return modifier(label, "normsys", {"hi": rng.uniform(1, 1.2), "lo": rng.uniform(0.8, 1)})

    def errors(label: str, kind: str, nominal: Any) -> Json:
        return modifier(f"{label} {name}", kind, list(nominal * rng.uniform(0.03, 0.2, bins)))

    lumi = modifier("lumi", "lumi")
    samples = {
        "signal": (signal, [modifier("mu", "normfactor"), lumi, rate("theory"), shape(signal)]),
        "first": (first, [lumi, shape(first), rate("shape"), errors("mc", "staterror", first)]),
        "second": (second, [rate(f"rate {name}"), errors("control", "shapesys", second)]),
    }
    channel = [{"name": k, "data": list(v[0]), "modifiers": v[1]} for k, v in samples.items()]
    observed = rng.poisson(first + second + rng.uniform(0, 1) * signal)
    return {"name": name, "samples": channel}, {"name": name, "data": observed.tolist()}


def random_workspace(seed: int, channels: int, bins: int) -> Json:
    rng = np.random.default_rng(seed)
    made = [random_channel(rng, f"region {channels - i}", bins) for i in range(channels)]
    # A background of free shape, measured in a channel of its own.
    free = {"name": "free", "data": [4.0] * bins, "modifiers": [modifier("free", "shapefactor")]}
    made[0][0]["samples"].append(free)
    control = {"name": "control", "samples": [{**free, "data": [40.0] * bins}]}
    made.append((control, {"name": "control", "data": rng.poisson(40, bins).tolist()}))
    lumi = {"name": "lumi", "auxdata": [1], "sigmas": [0.03], "inits": [1], "bounds": [[0.5, 2]]}
    return {
        "version": "1.0.0",
        "channels": [channel for channel, _ in made],
        "observations": [observation for _, observation in made],
        "measurements": [{"name": "main", "config": {"poi": "mu", "parameters": [lumi]}}],
    }


def pyhf_cls(
    spec: Json, measurement: str | None = None, tolerance: float | None = None
) -> list[float]:
    """The observed CLs at signal strength 1, then the five expected ones."""
    import pyhf

    pyhf.set_backend("numpy", pyhf.optimize.scipy_optimizer(tolerance=tolerance))
    workspace = pyhf.Workspace(spec)
    model = workspace.model(measurement_name=measurement)
    observed, expected = pyhf.infer.hypotest(
        1.0, workspace.data(model), model, return_expected_set=True
    )
    return [float(value) for value in (observed, *expected)]
