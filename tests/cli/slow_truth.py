"""The particle level, straight from docs/particles.md, with no thought for speed.

Particles come from the HepMC3 library, and what their codes mean from the `particle` package.
"""

import functools
import itertools
import math

import numpy as np
from particle import pdgid

DEFAULT = {
    "eta": math.inf, "lepton_pt": 0, "cone": 0.1, "all_photons": False, "prompt": True,
    "from_taus": True, "r": 0.4, "jet_pt": 20, "leptons": False, "muons": True,
    "invisibles": "nonprompt", "tag_pt": 5, "met": "invisible", "met_eta": math.inf,
}  # fmt: skip

is_hadron, three_charge = functools.cache(pdgid.is_hadron), functools.cache(pdgid.three_charge)


def pt(p):
    return math.hypot(p[0], p[1])


def eta(p):
    return math.asinh(p[2] / pt(p)) if pt(p) else math.inf


def delta_r(a, b):
    turn = math.remainder(math.atan2(a[1], a[0]) - math.atan2(b[1], b[0]), 2 * math.pi)
    return math.hypot(eta(a) - eta(b), turn)


class Particle:
    def __init__(self, read):
        self.index, self.pdg, self.status = read.id, read.pid, read.status
        self.p = np.array(list(read.momentum))

    @functools.cached_property
    def decayed_ancestors(self):
        found = set()
        for parent in self.parents:
            found |= parent.decayed_ancestors | ({parent.pdg} if parent.status == 2 else set())
        return found

    def comes_from(self, test):
        return any(is_hadron(code) and test(code) for code in self.decayed_ancestors)

    @property
    def prompt(self):
        return not is_hadron(self.pdg) and not self.comes_from(is_hadron)

    @property
    def from_tau(self):
        return bool(self.decayed_ancestors & {15, -15})

    @property
    def visible(self):
        return self.pdg in (21, 22) or three_charge(self.pdg) != 0 or is_hadron(self.pdg)

    @property
    def last_copy(self):
        return all(child.pdg != self.pdg for child in self.children)

    @property
    def mother(self):
        if len(self.parents) != 1:
            return 0
        return self.parents[0].mother if self.parents[0].pdg == self.pdg else self.parents[0].pdg

    def finals(self):
        return [self] if self.status == 1 else [f for one in self.children for f in one.finals()]

    def row(self, p=None, **more):
        return {
            "p": self.p if p is None else p, "index": self.index, "pdg": self.pdg,
            "charge": three_charge(self.pdg) / 3, "prompt": self.prompt, "mother": self.mother,
            "from_tau": self.from_tau, "from_hadron": self.comes_from(is_hadron),
            "from_b": self.comes_from(pdgid.has_bottom), "from_c": self.comes_from(pdgid.has_charm),
            "is_hadron": is_hadron(self.pdg), **more,
        }  # fmt: skip


def particles_of(event):
    particles = {read.id: Particle(read) for read in event.particles}
    for read in event.particles:
        particles[read.id].parents = [particles[one.id] for one in read.parents]
        particles[read.id].children = [particles[one.id] for one in read.children]
    return list(particles.values())


def antikt(momenta, radius):
    """Each jet as the places of its inputs, from a table of all distances."""

    def distances(to):
        weight = 1 / (p[:, 0] ** 2 + p[:, 1] ** 2)
        y = np.log((p[:, 3] + p[:, 2]) / np.maximum(p[:, 3] - p[:, 2], 1e-300)) / 2
        phi = np.arctan2(p[:, 1], p[:, 0])
        turn = (phi - phi[to, None] + np.pi) % (2 * np.pi) - np.pi
        rows = np.minimum(weight, weight[to, None]) * ((y - y[to, None]) ** 2 + turn**2) / radius**2
        rows[range(len(to)), to] = weight[to]
        return np.where(live, rows, np.inf)

    p, live, jets = np.array(momenta), np.ones(len(momenta), bool), []
    members, table = [[i] for i in range(len(p))], distances(np.arange(len(p)))
    while live.any():
        a, b = divmod(int(table.argmin()), len(p))
        live[b], table[b], table[:, b] = False, np.inf, np.inf
        if a == b:
            jets.append(members[a])
        else:
            p[a] += p[b]
            members[a] += members[b]
            table[a] = table[:, a] = distances(np.array([a]))[0]
    return jets


def tag_of(particle):
    """5 or 4 for the last hadron to hold such a quark."""
    for flavour, holds in (5, pdgid.has_bottom), (4, pdgid.has_charm):
        if particle.status in (1, 2) and is_hadron(particle.pdg) and holds(particle.pdg):
            heirs = [c for c in particle.children if abs(c.pdg) == flavour or holds(c.pdg)]
            return None if heirs else flavour
    return None


def decay_of(particle):
    for child in particle.children:
        if child.pdg == particle.pdg or (abs(particle.pdg), abs(child.pdg)) == (6, 24):
            return decay_of(child)
    return min((abs(child.pdg) for child in particle.children), default=0)


def objects(particles, **changes):
    """By collection, rows in falling pT."""
    card = DEFAULT | changes
    stable = [one for one in particles if one.status == 1 and abs(eta(one.p)) < card["eta"]]
    bare = [
        one for one in stable
        if abs(one.pdg) in (11, 13) and (one.prompt or not card["prompt"])
        and (card["from_taus"] or not one.from_tau)
    ]  # fmt: skip
    parts = {lepton: [lepton] for lepton in bare}
    for photon in stable:
        if photon.pdg == 22 and bare and (card["all_photons"] or photon.prompt):
            nearest = min(bare, key=lambda lepton, p=photon.p: delta_r(lepton.p, p))
            if delta_r(nearest.p, photon.p) < card["cone"]:
                parts[nearest].append(photon)
    dressed = {lepton: sum(one.p for one in parts[lepton]) for lepton in bare}
    dressed = {lepton: p for lepton, p in dressed.items() if pt(p) >= card["lepton_pt"]}
    taken = {one for lepton in dressed for one in parts[lepton]}

    def isolated(p, own, cone):
        near = [one for one in stable if one.visible and delta_r(p, one.p) < cone]
        return sum(pt(one.p) for one in near if one not in own) <= 0.1 * pt(p)

    found = {
        "leptons": [
            one.row(p, isolated=isolated(p, parts[one], 0.3)) for one, p in dressed.items()
        ],
        "photons": [
            one.row() for one in stable
            if one.pdg == 22 and pt(one.p) > 10 and one.prompt and one not in taken
            and isolated(one.p, [one], 0.4)
        ],
        "neutrinos": [one.row() for one in stable if abs(one.pdg) in (12, 14, 16) and one.prompt],
        "stable": [one.row(visible=one.visible) for one in stable],
        "taus": [],
    }  # fmt: skip
    found["charged"] = [row for row in found["stable"] if row["charge"]]
    found["electrons"] = [row for row in found["leptons"] if abs(row["pdg"]) == 11]
    found["muons"] = [row for row in found["leptons"] if abs(row["pdg"]) == 13]
    last = [one for one in particles if abs(one.pdg) < 26 and one.last_copy and one.prompt]
    for name, codes in {"tops": [6], "bosons": [23, 24, 25]}.items():
        found[name] = [one.row(decay=decay_of(one)) for one in last if abs(one.pdg) in codes]
    for tau in last:
        if abs(tau.pdg) == 15 and not any(abs(one.pdg) in (12, 14) for one in tau.children):
            prongs = [one for one in tau.finals() if abs(one.pdg) in (211, 321)]
            prongs = [one for one in prongs if 310 not in one.decayed_ancestors]
            seen = sum(one.p for one in tau.finals() if one.visible)
            found["taus"].append(tau.row(seen, prongs=len(prongs)))

    def enters(one):
        if not one.visible:
            return {"all": True, "none": False, "nonprompt": not one.prompt}[card["invisibles"]]
        return (card["leptons"] or one not in taken) and (card["muons"] or abs(one.pdg) != 13)

    tags = [(one.p, tag_of(one)) for one in particles if tag_of(one)]
    tags += [(row["p"], 15) for row in found["taus"]]
    inputs = [(one.p, 0) for one in stable if enters(one)]
    inputs += [(1e-18 * p, flavour) for p, flavour in tags if pt(p) > card["tag_pt"]]
    found["jets"] = []
    for members in antikt([p for p, _ in inputs], card["r"]):
        p, kinds = sum(inputs[i][0] for i in members), [inputs[i][1] for i in members]
        if pt(p) >= card["jet_pt"]:
            found["jets"].append({
                "p": p, "btag": 5 in kinds, "ctag": 4 in kinds and 5 not in kinds,
                "tautag": 15 in kinds, "b_hadrons": kinds.count(5), "c_hadrons": kinds.count(4),
                "n_constituents": kinds.count(0),
            })  # fmt: skip

    counted = [one for one in stable if abs(eta(one.p)) < card["met_eta"]]
    missing = (
        np.zeros(4)
        + {
            "invisible": sum(one.p for one in counted if not one.visible),
            "prompt": sum(one.p for one in counted if not one.visible and one.prompt),
            "visible": -sum(one.p for one in counted if one.visible),
        }[card["met"]]
    )
    found["met"] = [{"p": np.array([*missing[:2], 0, pt(missing)])}]
    return {name: sorted(rows, key=lambda row: -pt(row["p"])) for name, rows in found.items()}


def mass(p):
    return math.sqrt(max(p[3] ** 2 - p[:3] @ p[:3], 0))


def pseudo_tops(event, w_mass=80.399):
    """The hadronic and the leptonic top of arXiv:1511.04716, if the event passes."""
    leptons, jets = (
        [row for row in event[name] if pt(row["p"]) > 25 and abs(eta(row["p"])) < 2.5]
        for name in ("leptons", "jets")
    )
    tagged = [jet for jet in jets if jet["btag"]][:2]
    if len(leptons) != 1 or len(jets) < 4 or len(tagged) < 2:
        return None
    lepton, miss = np.array(leptons[0]["p"]), np.array(event["met"][0]["p"][:2])
    near, far = sorted((np.array(jet["p"]) for jet in tagged), key=lambda p: delta_r(p, lepton))
    pairs = itertools.combinations([np.array(jet["p"]) for jet in jets if jet not in tagged], 2)
    w = min((a + b for a, b in pairs), key=lambda p: abs(mass(p) - w_mass))
    k = (w_mass**2 - mass(lepton) ** 2) / 2 + lepton[:2] @ miss
    e, z = lepton[3], lepton[2]
    pz = min(np.roots([e * e - z * z, -2 * k * z, e * e * (miss @ miss) - k * k]).real, key=abs)
    return w + far, lepton + near + [*miss, pz, math.hypot(*miss, pz)]
