"""Prints tests/data/topness.json: the least that SciPy finds from random starting points.

Usage: .venv/bin/python tests/reference/topness.py > tests/data/topness.json

Four-vectors are (px, py, pz, E). A third of the events are top pairs that have lost a W.
"""

import json

import numpy as np
from scipy.optimize import least_squares

MT, MW, MB = 172.5, 80.4, 4.8
rng = np.random.default_rng(1)


def on_shell(momentum, mass):
    return np.array([*momentum, np.hypot(np.linalg.norm(momentum), mass)])


def decay(parent, m, m1, m2):
    direction = rng.normal(size=3)
    size = np.sqrt((m**2 - (m1 + m2) ** 2) * (m**2 - (m1 - m2) ** 2)) / (2 * m)
    p = on_shell(direction / np.linalg.norm(direction) * size, m1)
    first = on_shell(p[:3] + parent[:3] / m * (p[3] + p[:3] @ parent[:3] / (parent[3] + m)), m1)
    return first, parent - first


def top_pair():
    tops = [on_shell(rng.normal(0, [100, 100, 250]), MT) for _ in range(2)]
    (b1, w), (b2, _) = (decay(top, MT, MB, MW) for top in tops)
    seen = [decay(w, MW, 0, 0)[0], b1 * rng.normal(1, 0.1), b2 * rng.normal(1, 0.1)]
    return [*seen, on_shell((sum(tops) - sum(seen))[:3] * [1, 1, 0], 0)]


def anything():
    seen = [on_shell(rng.normal(0, [80, 80, 150]), mass) for mass in (0, 10, 15)]
    return [*seen, on_shell(rng.normal(0, [200, 200, 0]), 0)]


def residuals(x, lepton, b, other, miss):
    neutrino, w = on_shell(x[:3], 0), on_shell([miss[0] - x[0], miss[1] - x[1], x[3]], MW)
    top, antitop = lepton + neutrino + b, w + other
    squares = np.array([lepton + neutrino, top, antitop, top + antitop]) ** 2 @ [-1, -1, -1, 1]
    return (np.array([MW, MT, MT, 2 * MT]) ** 2 - squares) / np.array([5, 15, 15, 1000]) ** 2


def topness(lepton, b1, b2, miss):
    fits = [
        least_squares(residuals, rng.normal(0, 300, 4), args=given, method="lm", max_nfev=20000)
        for given in [(lepton, b1, b2, miss), (lepton, b2, b1, miss)] * 16
    ]
    return np.log(min(2 * fit.cost for fit in fits))


events = [np.round(draw(), 6) for draw in [top_pair, anything, anything] * 8]
cases = [{"arguments": event.tolist(), "topness": topness(*event)} for event in events]
print("[" + ",\n".join(map(json.dumps, cases)) + "]")
