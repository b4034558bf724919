"""The eight ADL tasks with Awkward Array, on a Perigee store: the peer in tests and benchmarks."""

import awkward as ak
import boost_histogram as bh
import h5py
import numpy as np


def collection(file, name, *fields):
    counts = np.diff(file[f"{name}/offsets"][:])
    columns = {field: file[f"{name}/{field}"][:] for field in fields}
    columns = {key: value.astype(np.float64) for key, value in columns.items()}
    return ak.unflatten(ak.zip(columns), counts)


def with_components(objects):
    pz = objects.pt * np.sinh(objects.eta)
    parts = {
        "px": objects.pt * np.cos(objects.phi),
        "py": objects.pt * np.sin(objects.phi),
        "pz": pz,
        "e": np.sqrt(objects.pt**2 + pz**2 + objects.mass**2),
    }
    return ak.zip({**parts, **{field: objects[field] for field in objects.fields}})


def summed(*objects):
    return [sum(one[part] for one in objects) for part in ("px", "py", "pz", "e")]


def mass(*objects):
    px, py, pz, e = summed(*objects)
    return np.sqrt(np.maximum(e**2 - px**2 - py**2 - pz**2, 0))


def filled(values, weights, bins=100, high=200):
    histogram = bh.Histogram(bh.axis.Regular(bins, 0, high), storage=bh.storage.Weight())
    return histogram.fill(np.asarray(values), weight=weights).values(flow=True)


def event_weights(file):
    return file["events/weights"][:, 0]


def jet_weights(file):
    return np.repeat(event_weights(file), np.diff(file["jets/offsets"][:]))


KINEMATICS = ("pt", "eta", "phi", "mass")


def q1_met(file):
    return {"met": filled(file["met/pt"][:], event_weights(file))}


def q2_jet_pt(file):
    return {"jet_pt": filled(file["jets/pt"][:], jet_weights(file))}


def q3_central_jets(file):
    central = np.flatnonzero(np.abs(file["jets/eta"][:]) < 1)
    return {"jet_pt": filled(file["jets/pt"][:][central], jet_weights(file)[central])}


def q4_two_jets(file):
    pt = ak.unflatten(file["jets/pt"][:], np.diff(file["jets/offsets"][:]))
    good = ak.to_numpy(ak.sum(pt > 40, axis=1) >= 2)
    return {"met": filled(file["met/pt"][:][good], event_weights(file)[good])}


def q5_dimuon(file):
    leptons = collection(file, "leptons", *KINEMATICS, "pdg", "charge")
    muons = leptons[abs(leptons.pdg) == 13]
    enough = ak.to_numpy(ak.num(muons) >= 2)
    a, b = ak.unzip(ak.combinations(with_components(muons[enough]), 2))
    pair = mass(a, b)
    good = ak.any((a.charge != b.charge) & (pair > 60) & (pair < 120), axis=1)
    good = np.flatnonzero(enough)[ak.to_numpy(good)]
    return {"met": filled(file["met/pt"][:][good], event_weights(file)[good])}


def q6_trijet(file):
    every, pts, tags = collection(file, "jets", *KINEMATICS, "btag"), [], []
    for start in range(0, len(every), 20000):  # pieces that stay in the cache are quicker
        jets = every[start : start + 20000]
        triples = ak.unzip(ak.combinations(with_components(jets[ak.num(jets) >= 3]), 3))
        best = ak.argmin(abs(mass(*triples) - 172.5), axis=1, keepdims=True)
        chosen = [ak.firsts(member[best]) for member in triples]
        pts.append(np.hypot(*summed(*chosen)[:2]))
        tags.append(np.maximum(np.maximum(chosen[0].btag, chosen[1].btag), chosen[2].btag))
    weights = event_weights(file)[ak.to_numpy(ak.num(every) >= 3)]
    pt, tag = (ak.drop_none(ak.concatenate(pieces)) for pieces in (pts, tags))
    return {"pt": filled(pt, weights), "btag": filled(tag, weights, 101, 1.01)}


def q7_clean_jets(file):
    jets, leptons = (collection(file, name, "pt", "eta", "phi") for name in ("jets", "leptons"))
    jets = jets[jets.pt > 30]
    jet, lepton = ak.unzip(ak.cartesian([jets, leptons[leptons.pt > 10]], nested=True))
    turn = (jet.phi - lepton.phi + np.pi) % (2 * np.pi) - np.pi
    clean = ak.all((jet.eta - lepton.eta) ** 2 + turn**2 >= 0.16, axis=2)
    return {"ht": filled(ak.sum(jets.pt[clean], axis=1), event_weights(file))}


def q8_third_lepton(file):
    leptons = collection(file, "leptons", *KINEMATICS, "pdg")
    enough = ak.to_numpy(ak.num(leptons) >= 3)
    leptons = with_components(leptons[enough])
    i, j = ak.unzip(ak.argcombinations(leptons, 2))
    opposite = leptons.pdg[i] == -leptons.pdg[j]
    i, j = i[opposite], j[opposite]
    best = ak.argmin(abs(mass(leptons[i], leptons[j]) - 91.2), axis=1, keepdims=True)
    place = ak.local_index(leptons)
    other = ak.firsts(leptons[(place != ak.firsts(i[best])) & (place != ak.firsts(j[best]))])
    met, phi = (file[f"met/{field}"][:][enough].astype(np.float64) for field in ("pt", "phi"))
    et = np.hypot(other.pt, other.mass)
    squared = other.mass**2 + 2 * met * (et - other.pt * np.cos(other.phi - phi))
    weights = event_weights(file)[enough][ak.to_numpy(~ak.is_none(squared))]
    return {"mt": filled(np.sqrt(ak.drop_none(squared)), weights)}


TASKS = [q1_met, q2_jet_pt, q3_central_jets, q4_two_jets, q5_dimuon, q6_trijet, q7_clean_jets,
         q8_third_lepton]  # fmt: skip


def run(task, path):
    with h5py.File(path) as file:
        return task(file)
