"""The six channels again, slow and plain, from the paper's text. They share no code with Perigee.

Each takes an event and returns the (histogram, value, share) of its fills.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from mt2 import mt2 as mt2_of_components
from scipy.optimize import brentq, minimize_scalar

MT, MW = 174.2, 80.4
METRIC = np.array([-1, -1, -1, 1])
Vector = Any
Fills = list[tuple[str, float, float]]


@dataclass(eq=False)
class Jet:
    p: Vector
    tag: str


@dataclass
class Event:
    jets: list[Jet]
    leptons: list[Vector]
    met: Vector


def pt(p: Vector) -> float:
    return float(np.hypot(p[0], p[1]))


def dot(a: Vector, b: Vector) -> float:
    return float(a @ (METRIC * b))


def mass(p: Vector) -> float:
    return float(max(dot(p, p), 0) ** 0.5)


def delta_r(a: Vector, b: Vector) -> float:
    eta = np.arcsinh(a[2] / pt(a)) - np.arcsinh(b[2] / pt(b))
    return float(np.hypot(eta, np.angle(complex(*a[:2]) / complex(*b[:2]))))


def mt2(a: Vector, b: Vector, met: Vector) -> float:
    return float(mt2_of_components(mass(a), *a[:2], mass(b), *b[:2], *met[:2], 0, 0))


def above(jets: list[Jet], least: float, tag: str | None = None) -> list[Jet]:
    return [jet for jet in jets if pt(jet.p) > least and tag in (None, jet.tag)]


def without(jets: list[Jet], unwanted: list[Jet]) -> list[Jet]:
    return [jet for jet in jets if jet not in unwanted]


def total(jets: list[Jet]) -> Vector:
    return sum(jet.p for jet in jets)


def find_top(jets: list[Jet], sizes: list[int], window: float, bs: list[Jet]) -> list[Jet]:
    """The jets of the best top, which holds one of `bs` if any are given."""
    groups = [list(group) for size in sizes for group in combinations(jets, size)]
    groups = [[b, *group] for b in bs for group in groups] if bs else groups
    groups = [group for group in groups if abs(mass(total(group)) - MT) <= window]
    return min(groups, key=lambda group: abs(mass(total(group)) - MT), default=[])


def bnu_bnu(ev: Event) -> Fills:
    bs = above(ev.jets, 120, "b")
    if ev.leptons or len(bs) != 2 or pt(ev.met) <= 250:
        return []
    return [("mt2", mt2(bs[0].p, bs[1].p, ev.met), 1), ("met", pt(ev.met), 1)]


def tnu_tnu(ev: Event) -> Fills:
    bs = above(ev.jets, 80, "b")
    if ev.leptons or len(bs) != 2 or pt(ev.met) <= 260:
        return []
    rest = without(above(ev.jets, 30), bs)
    if not (first := find_top(rest, [1, 2], 10, bs)):
        return []
    second = find_top(without(rest, first), [1, 2], 10, without(bs, first)) or without(bs, first)
    return [("mt2", mt2(total(first), total(second), ev.met), 1)]


def edges(q_tau: Vector, tau: Vector, q_nu: Vector, met: Vector) -> Fills:
    along = np.append(tau[:3], np.linalg.norm(tau[:3]))

    def sides(w: float) -> tuple[float, float]:
        nu = met[:2] - w * along[:2]
        products = np.hypot(mass(q_nu), pt(q_nu)) * pt(nu) - q_nu[:2] @ nu
        return mass(q_tau + tau + w * along) ** 2, mass(q_nu) ** 2 + 2 * products

    def excess(w: float) -> float:
        return sides(w)[1] - sides(w)[0]

    tight = {"bounds": (0, 1e4), "options": {"xatol": 1e-9}}
    least = min(minimize_scalar(lambda w: max(sides(w)), **tight).fun, max(sides(0)))
    deepest = minimize_scalar(excess, **tight).x
    balanced = least
    if excess(0) > 0 > excess(deepest):
        balanced = sides(brentq(excess, 0, deepest))[0]
    values = {"mmin": least**0.5, "mbal": balanced**0.5, "mt2": mt2(q_tau + tau, q_nu, met)}
    return [(name, value, 1) for name, value in values.items()]


def one_tau(ev: Event, tau_pt: float, b_pt: float, met_min: float) -> list[Vector]:
    """The tau jet, the b jet and the top."""
    jets, taus, bs = above(ev.jets, 30), above(ev.jets, tau_pt, "tau"), above(ev.jets, b_pt, "b")
    if len(jets) < 4 or len(taus) != 1 or len(bs) > 2 or pt(ev.met) <= met_min:
        return []
    b = (bs or without(jets, taus))[0]
    top = find_top(without(jets, [*taus, b]), [1, 2, 3], 20, [])
    return [taus[0].p, b.p, total(top)] if top else []


def ttau_bnu(ev: Event) -> Fills:
    match one_tau(ev, 120, 60, 200):
        case [tau, b, top] if pt(tau) - pt(b) > -10:
            return edges(top, tau, b, ev.met)
    return []


def tnu_btau(ev: Event) -> Fills:
    match one_tau(ev, 190, 40, 120):
        case [tau, b, top] if pt(top) > 120:
            return edges(b, tau, top, ev.met)
    return []


def btau_btau(ev: Event) -> Fills:
    taus = above(ev.jets, 140, "tau")
    if len(above(ev.jets, 30)) < 4 or len(taus) != 2 or pt(ev.met) <= 140:
        return []
    tagged = above(ev.jets, 50, "b")
    bs = tagged + without(above(ev.jets, 50), taus + tagged)
    z = 1 + np.linalg.solve(np.array([tau.p[:2] for tau in taus]).T, ev.met[:2])
    if len(bs) < 2 or len(tagged) > 2 or min(z) <= 1:
        return []
    return [("mass", (2 * z[i] * dot(b.p, taus[i].p)) ** 0.5, 0.25) for b in bs[:2] for i in (0, 1)]


def quartic_masses(top: Vector, j1: Vector, b: Vector, e: Vector, j2: Vector, met: Vector) -> Any:
    def unknowns(z2: float) -> tuple[Vector, float]:
        """The neutrino and z1, and the determinant of their equations."""
        rows = [[*(METRIC * e), 0], [*(METRIC * b), 0], [1, 0, 0, 0, j1[0]], [0, 1, 0, 0, j1[1]]]
        rows.append([*(-z2 * METRIC * j2), dot(top, j1)])
        sides = [MW**2 / 2, (MT**2 - MW**2 - dot(b, b)) / 2 - dot(b, e)]
        sides += list((met + j1 - (z2 - 1) * j2)[:2])
        sides.append((MT**2 - dot(top, top)) / 2 + z2 * dot(b + e, j2))
        return np.linalg.solve(rows, sides), float(np.linalg.det(rows))

    points = [-2, -1, 0, 1, 2]
    shells = [dot(x[:4], x[:4]) * det**2 for x, det in map(unknowns, points)]
    for root in np.roots(np.polyfit(points, shells, 4)):
        z1 = unknowns(root.real)[0][4]
        if root.imag >= 0 and root.real > 1 and z1 > 1:
            yield (dot(top, top) + 2 * z1 * dot(top, j1)) ** 0.5


def ttau_ttau(ev: Event) -> Fills:
    jets, taus = above(ev.jets, 30), above(ev.jets, 30, "tau")
    if not ev.leptons or pt(ev.leptons[0]) <= 30 or len(jets) < 6 or len(taus) != 2:
        return []
    lepton = ev.leptons[0]
    if pt(ev.met) <= 20 or min(delta_r(lepton, tau.p) for tau in taus) <= 0.1:
        return []
    jets = [jet for jet in without(jets, taus) if delta_r(lepton, jet.p) >= 0.1]
    bs = above(jets, 30, "b")[:2]
    light = without(jets, bs)
    top = find_top(light, [1, 2], 20, bs) if bs else []
    if not top and len(bs) < 2:
        top = find_top(light, [2, 3], 20, [])
    if not top or not (left := without(bs + light, top)):
        return []
    found = [
        value
        for j1, j2 in (taus, taus[::-1])
        for value in quartic_masses(total(top), j1.p, left[0].p, lepton, j2.p, ev.met)
    ]
    return [("mass", value, 1 / len(found)) for value in found]


CHANNELS = (ttau_ttau, bnu_bnu, tnu_tnu, ttau_bnu, tnu_btau, btau_btau)
