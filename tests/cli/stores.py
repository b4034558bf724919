"""The objects in a store, read with h5py."""

import h5py
import numpy as np


def collection(path, name):
    """For each event, a record array of its objects."""
    with h5py.File(path) as file:
        columns = {field: values[:] for field, values in file[name].items()}
    offsets = columns.pop("offsets").astype(int)
    rows = np.rec.fromarrays(list(columns.values()), names=list(columns))
    return [rows[first:end] for first, end in zip(offsets, offsets[1:], strict=False)]


def jets_with_constituents(path):
    """Yields the index of each jet's event, the jet, and its constituents."""
    pieces = collection(path, "jets_constituents")
    for index, jets in enumerate(collection(path, "jets")):
        for jet in jets:
            yield index, jet, pieces[index][jet.first_constituent :][: jet.n_constituents]


def delta_r(a, b):
    return np.hypot(a.eta - b.eta, (a.phi - b.phi + np.pi) % (2 * np.pi) - np.pi)


def momentum(one):
    """(px, py, pz, E) along the last axis."""
    p = [one.pt * part for part in (np.cos(one.phi), np.sin(one.phi), np.sinh(one.eta))]
    return np.stack([*p, np.hypot(one.pt * np.cosh(one.eta), one.mass)], -1).astype(float)
