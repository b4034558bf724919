"""The kinematic variables from their definitions. Four-vectors are rows of (px, py, pz, E)."""

import itertools

import numpy as np
from mt2 import mt2


def pt(p):
    return np.hypot(p[..., 0], p[..., 1])


def size(p):
    return np.linalg.norm(p[..., :3], axis=-1)


def mass2(p):
    return p[..., 3] ** 2 - size(p) ** 2


def mass(p):
    return np.sqrt(np.maximum(mass2(p), 0))


def stransverse(a, b, miss, chi_a=0, chi_b=0, masses=None):
    m_a, m_b = masses or (mass(a), mass(b))
    return float(mt2(m_a, *a[:2], m_b, *b[:2], *miss[:2], chi_a, chi_b))


def delta_r_y(a, b):
    y_a, y_b = (np.arctanh(p[2] / p[3]) for p in (a, b))
    return np.hypot(y_a - y_b, np.angle((a[0] + 1j * a[1]) / (b[0] + 1j * b[1])))


def mct(a, b):
    energies = np.hypot(pt(a), mass(a)) + np.hypot(pt(b), mass(b))
    return np.sqrt(energies**2 - pt(a - b) ** 2)


def amt2(lepton, b1, b2, miss, mw=80.4):
    return min(stransverse(lepton + b, other, miss, 0, mw) for b, other in ((b1, b2), (b2, b1)))


def boosted_into(p, frame):
    beta = frame[:3] / frame[3]
    gamma, along = frame[3] / mass(frame), beta @ p[:3]
    return p[:3] + (gamma**2 / (gamma + 1) * along - gamma * p[3]) * beta


def collins_soper(lepton, antilepton):
    pair = lepton + antilepton
    beams = [boosted_into(np.array([0, 0, z * np.sign(pair[2]), 1]), pair) for z in (1, -1)]
    first, second = (beam / np.linalg.norm(beam) for beam in beams)
    z, x = (axis / np.linalg.norm(axis) for axis in (first - second, -first - second))
    seen = boosted_into(lepton, pair)
    return [seen @ z / np.linalg.norm(seen), np.arctan2(seen @ np.cross(z, x), seen @ x)]


def meff(objects, miss):
    return pt(objects).sum() + pt(miss)


def met_significance(objects, miss):
    return pt(miss) / np.sqrt(pt(objects).sum())


def object_significance(objects, miss, along, across, soft=10):
    """With the whole covariance matrix, which ATLAS makes diagonal at a correlation of 0.9."""
    covariance = soft**2 * np.eye(2)
    for p in objects:
        turn = np.arctan2(p[1], p[0]) - np.arctan2(miss[1], miss[0])
        rotation = np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
        own = np.diag([along(p) * pt(p), across * pt(p)]) ** 2
        covariance += rotation @ own @ rotation.T
    if abs(covariance[0, 1]) >= 0.9 * np.sqrt(covariance[0, 0] * covariance[1, 1]):
        covariance = np.diag(np.diag(covariance))
    return pt(miss) * np.sqrt(np.linalg.inv(covariance)[0, 0])


def partitions(count):
    """A row of ones and zeros for each way to make two groups, neither of them empty."""
    return np.array(list(itertools.product([0, 1], repeat=count))[1:-1])


def alpha_t(jets):
    energies = jets[:, 3] * pt(jets) / size(jets)
    ht, difference = energies.sum(), abs((2 * partitions(len(jets)) - 1) @ energies).min()
    return (ht - difference) / 2 / np.sqrt(ht**2 - pt(jets.sum(axis=0)) ** 2)


def megajets(objects):
    ways = partitions(len(objects))
    first, second = ways @ objects, (1 - ways) @ objects
    best = np.argmin(mass2(first) + mass2(second))
    return sorted([first[best], second[best]], key=pt, reverse=True)


def razor_mr(objects):
    a, b = megajets(objects)
    return np.sqrt((size(a) + size(b)) ** 2 - (a[2] + b[2]) ** 2)


def razor_r2(objects, miss):
    a, b = megajets(objects)
    return (pt(miss) * (pt(a) + pt(b)) - miss[:2] @ (a + b)[:2]) / 2 / razor_mr(objects) ** 2


def eigenvalues(momenta, power):
    """Rising."""
    sizes = np.linalg.norm(momenta, axis=1)
    return np.linalg.eigvalsh(momenta.T * sizes ** (power - 2) @ momenta / (sizes**power).sum())


def sphericity(objects, power=2):
    return 1.5 * eigenvalues(objects[:, :3], power)[:2].sum()


def aplanarity(objects, power=2):
    return 1.5 * eigenvalues(objects[:, :3], power)[0]


def transverse_sphericity(objects, power=2):
    return 2 * eigenvalues(objects[:, :2], power)[0]


def longest_sum(objects):
    sums = np.array(list(itertools.product([1, -1], repeat=len(objects)))) @ objects
    return sums[np.argmax(size(sums))]


def thrust(objects):
    return size(longest_sum(objects)) / size(objects).sum()


def transverse_thrust(objects):
    return thrust(objects * [1, 1, 0, 0])


def thrust_axis(objects):
    axis = longest_sum(objects)[:3]
    return [*(axis / np.linalg.norm(axis) * np.sign(axis @ objects[0, :3])), 1]


def fit_tops(bjets, jets, mt=173.21, mw=80.385, sigma_t=173.21**0.5, sigma_w=80.385**0.5):
    """The chi-square and the tops, the better one first."""
    candidates = []
    for b, count in itertools.product(bjets, (1, 2)):
        for members in itertools.combinations(jets, count):
            w, used = sum(members), {tuple(one) for one in (b, *members)}
            chi2 = ((mass(w) - mw) / sigma_w) ** 2 + ((mass(w + b) - mt) / sigma_t) ** 2
            if len(used) == count + 1:
                candidates.append((chi2, used, w + b))
    pairs = itertools.combinations(sorted(candidates, key=lambda one: one[0]), 2)
    apart = [(a[0] + b[0], [a[2], b[2]]) for a, b in pairs if not a[1] & b[1]]
    return min(apart, key=lambda one: one[0])


def chi2_tops(*arguments):
    return fit_tops(*arguments)[0]


def hadronic_tops(*arguments):
    return fit_tops(*arguments)[1]


def mt2_tops(bjets, jets, miss):
    return stransverse(*hadronic_tops(bjets, jets), miss, masses=(173.21, 173.21))
