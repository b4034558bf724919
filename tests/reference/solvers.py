"""Prints tests/data/solvers.json: what the solvers' definitions give, in 50-digit arithmetic.

Usage: .venv/bin/python tests/reference/solvers.py > tests/data/solvers.json

Nothing here is clever: minima come from golden sections, and roots from bisection or mpmath.
Four-vectors are (px, py, pz, E); for MT2, visibles are (m, px, py).
"""

import json
import math
import random

from mpmath import mp, mpf

mp.dps = 50
MT, MW, MB = 174.2, 80.4, 4.2
FAR = 1e12  # in GeV: where the searches end

draw = random.Random(1)


def golden(function, low, high, steps=130):
    """Where a function with one minimum is least, and its value there."""
    ratio = (mp.sqrt(5) - 1) / 2
    left, right = high - ratio * (high - low), low + ratio * (high - low)
    at_left, at_right = function(left), function(right)
    for _ in range(steps):
        if at_left < at_right:
            high, right, at_right = right, left, at_left
            left = high - ratio * (high - low)
            at_left = function(left)
        else:
            low, left, at_left = left, right, at_right
            right = low + ratio * (high - low)
            at_right = function(right)
    return left, at_left


def dot(a, b):
    return a[3] * b[3] - a[0] * b[0] - a[1] * b[1] - a[2] * b[2]


def mt_squared(mass2, px, py, chi, x, y):
    energies = (mass2 + px * px + py * py) * (chi * chi + x * x + y * y)
    return mass2 + chi * chi + 2 * (mp.sqrt(energies) - px * x - py * y)


def mt2(a, b, miss, chi):
    def larger(x, y):
        return max(
            mt_squared(a[0] ** 2, a[1], a[2], chi[0], x, y),
            mt_squared(b[0] ** 2, b[1], b[2], chi[1], miss[0] - x, miss[1] - y),
        )

    least = golden(lambda x: golden(lambda y: larger(x, y), -FAR, FAR)[1], -FAR, FAR)[1]
    return {"mt2": mp.sqrt(least) if least > 1e-20 else 0}


def mmin(q_tau, tau_jet, q_nu, miss):
    along = mp.matrix([*tau_jet[:3], mp.norm(tau_jet[:3])])

    def tau_side(w):
        total = q_tau + tau_jet + w * along
        return dot(total, total)

    def other(w):
        x, y = (miss[i] - w * along[i] for i in (0, 1))
        return mt_squared(dot(q_nu, q_nu), q_nu[0], q_nu[1], 0, x, y)

    least = golden(lambda w: max(tau_side(w), other(w)), 0, FAR)[1]
    low, (high, excess) = 0, golden(lambda w: other(w) - tau_side(w), 0, FAR)
    for _ in range(200):
        middle = (low + high) / 2
        low, high = (low, middle) if tau_side(middle) >= other(middle) else (middle, high)
    return {"mmin": mp.sqrt(least), "mbal": mp.sqrt(tau_side(high)) if excess <= 0 else None}


def collinear(tau_jet1, tau_jet2, miss):
    jets = mp.matrix([[tau_jet1[i], tau_jet2[i]] for i in (0, 1)])
    return {"z": [1 + share for share in mp.lu_solve(jets, miss)]}


def ttau(top, tau_jet1, b, lepton, tau_jet2, miss):
    """For a given z2, five constraints are linear in the neutrino and z1. The sixth is its mass."""

    def lowered(p):
        return [-p[0], -p[1], -p[2], p[3]]

    def unknowns(z2):
        rows, sides = zip(
            ([*lowered(lepton), 0], mpf(MW) ** 2 / 2),
            ([*lowered(b), 0], (mpf(MT) ** 2 - mpf(MW) ** 2 - dot(b, b)) / 2 - dot(b, lepton)),
            ([1, 0, 0, 0, tau_jet1[0]], miss[0] + tau_jet1[0] - (z2 - 1) * tau_jet2[0]),
            ([0, 1, 0, 0, tau_jet1[1]], miss[1] + tau_jet1[1] - (z2 - 1) * tau_jet2[1]),
            (
                [*lowered(-z2 * tau_jet2), dot(top, tau_jet1)],
                (mpf(MT) ** 2 - dot(top, top)) / 2 + z2 * dot(b + lepton, tau_jet2),
            ),
            strict=True,
        )
        return mp.lu_solve(mp.matrix(rows), sides), mp.det(mp.matrix(rows))

    points, roots = range(1, 6), []
    shells = [dot(x, x) * det**2 for x, det in map(unknowns, points)]
    quartic = mp.lu_solve(mp.matrix([[z**k for k in range(5)] for z in points]), shells)
    for z2 in mp.polyroots(list(quartic), maxsteps=500, extraprec=200, asc=True):
        if z2.imag >= 0:
            z1 = unknowns(z2.real)[0][4]
            physical = z1 > 1 and z2.real > 1
            mass = mp.sqrt(dot(top, top) + 2 * z1 * dot(top, tau_jet1)) if physical else None
            roots.append({"z1": z1, "z2": z2.real, "z2_im": z2.imag, "mass": mass})
    return {"roots": sorted(roots, key=lambda root: root["z2"])}


def gauss(count, width=150):
    return [round(draw.gauss(0, width), 2) for _ in range(count)]


def on_shell(mass, momentum):
    return [*momentum, math.hypot(mass, *momentum)]


def decay(parent, first, second):
    mass = math.sqrt(dot(parent, parent))
    size = math.sqrt((mass**2 - (first + second) ** 2) * (mass**2 - (first - second) ** 2))
    axis = gauss(3)
    rest = on_shell(first, [size / (2 * mass) * x / math.hypot(*axis) for x in axis])
    along = sum(rest[i] * parent[i] for i in range(3))
    push = (along / (parent[3] + mass) + rest[3]) / mass
    one = [rest[i] + push * parent[i] for i in range(3)]
    return on_shell(first, one), on_shell(second, [parent[i] - one[i] for i in range(3)])


def measured(p, mass, error, share=1):
    factor = share * draw.gauss(1, error)
    return on_shell(mass, [factor * x for x in p[:3]])


def missing(pair, seen):
    return [sum(p[i] for p in pair) - sum(p[i] for p in seen) for i in (0, 1)]


def mt2_input(number):
    """In turn: all massive; massless invisibles, visibles, or both; near parallel or opposite."""
    kind, masses = number % 6, [round(draw.uniform(0, 150), 2) for _ in range(4)]
    a, b, miss, chi = [masses[0], *gauss(2)], [masses[1], *gauss(2)], gauss(2), masses[2:]
    if kind in (1, 3):
        chi = [0, 0]
    if kind in (2, 3):
        a[0] = b[0] = 0
    if kind >= 4:
        ratio, angle = draw.uniform(0.2, 2) * (1 if kind == 4 else -1), 10 ** draw.uniform(-6, -1)
        a[0], b = a[0] / 100, [b[0] / 100, *(ratio * a[i] + angle * b[i] for i in (1, 2))]
    unit = 1000 if number % 5 == 0 else 1
    given = {"a": a, "b": b, "miss": miss, "chi": chi}
    return {name: [unit * x for x in values] for name, values in given.items()}


def mmin_input(number):
    """Both ways round, exact or mismeasured, and at times with a missing pT that fits nothing."""
    pair = [on_shell([250, 400, 1000][number % 3], gauss(3, 300)) for _ in range(2)]
    masses, error = (MT, MB) if number % 2 else (MB, MT), 0.15 * (number % 4 > 1)
    (q_tau, tau), (q_nu, _) = (decay(p, mass, 0) for p, mass in zip(pair, masses, strict=True))
    seen = {
        "q_tau": measured(q_tau, masses[0], error),
        "tau_jet": measured(tau, 50 * error, error, draw.uniform(0.1, 1)),
        "q_nu": measured(q_nu, masses[1], error),
    }
    return {**seen, "miss": gauss(2, 900) if number % 5 == 0 else missing(pair, seen.values())}


def collinear_input(_):
    jets = {name: on_shell(1, gauss(3)) for name in ("tau_jet1", "tau_jet2")}
    return {**jets, "miss": gauss(2)}


def ttau_input(number):
    """Exact or mismeasured, and at times with the px of zero that the paper divides by."""
    pair = [on_shell([250, 400, 1000][number % 3], gauss(3, 300)) for _ in range(2)]
    (top, tau1), (other, tau2) = (decay(p, MT, 0) for p in pair)
    b, w = decay(other, MB, MW)
    error = 0.1 * (number % 2)
    if number % 7 == 0:
        tau1[0] = 0
    seen = {
        "top": measured(top, MT * draw.gauss(1, error), error),
        "tau_jet1": measured(tau1, 0, error, draw.uniform(0.1, 1)),
        "b": measured(b, MB, error),
        "lepton": measured(decay(w, 0, 0)[0], 0, 0),
        "tau_jet2": measured(tau2, 0, error, draw.uniform(0.1, 1)),
    }
    return {**seen, "miss": missing(pair, seen.values())}


def section(solver, make_input, count):
    lines = []
    for given in map(make_input, range(count)):
        found = solver(**{name: mp.matrix(values) for name, values in given.items()})
        lines.append(json.dumps(given | found, default=float, separators=(",", ":")))
    return f'"{solver.__name__}": [\n' + ",\n".join(lines) + "\n]"


if __name__ == "__main__":
    sections = [
        section(mt2, mt2_input, 72),
        section(mmin, mmin_input, 60),
        section(collinear, collinear_input, 12),
        section(ttau, ttau_input, 42),
    ]
    print("{\n" + ",\n".join(sections) + "\n}")
