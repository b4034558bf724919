"""Reads Delphes and NanoAOD trees with uproot, for engine/io/root.c.

Usage: root.py FILE JSON, where JSON holds the usual `maps` and the user's `changes`.

  request  the first entry and a count (int64)
  reply    for a count of zero, a description in JSON. Otherwise the event numbers (int64), then in
           doubles: the cross sections, their errors, a row of weights for each event, and for each
           collection its number of objects in each event and a row for each object, by falling pT
"""

import json
import os
import struct
import sys
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # its idle threads cost time at every start

import numpy as np  # noqa: E402
import uproot  # noqa: E402
from branches import (  # noqa: E402
    ENTRIES_A_STEP,
    FLAG,
    INTEGER,
    KINEMATICS,
    REAL,
    Collection,
    MapError,
    Objects,
    Tree,
)
from channel import Channel  # noqa: E402
from root_weights import Weights, one_each  # noqa: E402

SETTINGS = {"format", "tree", "number", "weight", "weights", "xsec", "xsec_error", "runs"}
LEPTONS = {"electrons": 11, "muons": 13}
# An analysis may count on these, so they are given empty where the map leaves them out.
ALWAYS = ["jets", "photons", *LEPTONS]
LEPTON_COLUMNS = {"charge": INTEGER, "pdg": INTEGER}
# Delphes leaves the cross section unset where its input had none.
LEAST_XSEC, GREATEST_XSEC = 1e-20, 1e15
# Among this many true b jets, any tagger finds one.
B_JETS_TO_TELL = 30


def choose_map(file: Any, maps: list[dict[str, Any]], changes: dict[str, Any]) -> dict[str, Any]:
    trees = file.keys(cycle=False, filter_classname=["TTree", "ROOT::RNTuple"])
    for one in maps:
        if one["tree"] in trees and changes.get("tree", one["tree"]) == one["tree"]:
            return one
    if changes.get("tree") in trees:
        delphes = "Jet.PT" in Tree(file[changes["tree"]]).branches
        return maps[0 if delphes else 1]
    wanted = [changes["tree"]] if "tree" in changes else [one["tree"] for one in maps]
    raise MapError(
        f"this ROOT file has no tree {' or '.join(map(repr, wanted))}; "
        + (f"name one of {trees} as `tree` in --branches" if trees else "it holds no trees at all")
    )


class Reader:
    def __init__(self, path: str, maps: list[dict[str, Any]], changes: dict[str, Any]) -> None:
        self.file = uproot.open(open(path, "rb"), array_cache=None)
        self.usual, self.changes = choose_map(self.file, maps, changes), changes
        self.settings = {**self.usual, **changes}
        self.tree = Tree(self.file[self.settings["tree"]])
        self.number, self.xsec = self.branch_of("number"), self.branch_of("xsec")
        self.xsec_error = self.branch_of("xsec_error")
        lists = self.settings["weights"] or []
        self.weights = Weights(self.tree, self.branch_of("weight"), lists, "weights" in changes)
        self.collections: dict[str, Collection] = {}
        self.absent: dict[str, str] = {}
        self.warnings = self.weights.warnings + self.doubts_on_weights()
        # A skim that keeps no event may leave a tree with no branches.
        for name in sorted(self.settings.keys() - SETTINGS) if self.tree.branches else []:
            if self.settings[name] is not False:
                self.add_collection(name)
        if self.tree.entries and not self.collections:
            raise MapError("the tree has none of the usual objects; name them with --branches")
        self.joins_leptons = not self.absent.keys() & LEPTONS.keys()
        self.layout = self.lay_out()

    def branch_of(self, setting: str) -> str | None:
        name = self.settings.get(setting)
        if name and setting in self.changes and self.tree.branches and not self.tree.find(name):
            raise self.tree.missing(name)
        return self.tree.find(name) if name else None

    def doubts_on_weights(self) -> list[str]:
        is_simulated = self.weights.lists or any(map(self.tree.find, ["nGenPart", "nGenJet"]))
        if self.weights.nominal or not self.settings["weight"] or not is_simulated:
            return []
        return [
            f"the tree is simulated but has no {self.settings['weight']}: each event counts as 1"
        ]

    def doubts_on_tags(self) -> list[str]:
        """Delphes writes BTag whether or not its card has a tagger."""
        columns = self.collections["jets"].columns if "jets" in self.collections else {}
        if not {"btag", "flavour"} <= columns.keys() or "bit" not in columns["btag"].rule:
            return []
        jets = self.collections["jets"].read(self.tree, 0, min(self.tree.entries, ENTRIES_A_STEP))
        b_jets = (jets.columns["flavour"] == 5).sum()
        if b_jets < B_JETS_TO_TELL or jets.columns["btag"].any():
            return []
        return [f"none of {b_jets} b jets has a tag in {columns['btag'].branch}: was a tagger run?"]

    def add_collection(self, name: str) -> None:
        one = Collection(self.tree, name, self.usual.get(name, {}), self.changes.get(name) or {})
        self.warnings += one.warnings
        if one.absent:
            self.absent[name] = one.absent
        else:
            self.collections[name] = one

    def lay_out_leptons(self, layout: dict[str, dict[str, int]]) -> None:
        """Electrons and muons make `leptons`, if the file can give both."""
        flavours = {name: layout[name] for name in LEPTONS if name in layout}
        for kinds in flavours.values():
            kinds.update(LEPTON_COLUMNS)
        if not self.joins_leptons:
            self.absent["leptons"] = next(self.absent[one] for one in LEPTONS if one in self.absent)
            return
        read = {name: kinds for name, kinds in flavours.items() if name in self.collections}
        layout["leptons"] = {}
        for name in flavours:
            layout["leptons"].update(layout.pop(name))
        if not read:
            layout["leptons"]["isolated"] = FLAG
        for key in list(layout["leptons"]):
            for name in (name for name, kinds in read.items() if key not in kinds):
                if any(key in (self.changes.get(one) or {}) for one in LEPTONS):
                    self.warnings.append(f"only one kind of lepton has '{key}'; {name} get 0")
                else:
                    del layout["leptons"][key]
                    self.warnings.append(f"{name} lack a branch for '{key}', so no lepton has it")

    def lay_out(self) -> dict[str, dict[str, int]]:
        """The kind of each column of each collection that the engine gets."""
        layout = {
            name: dict.fromkeys(KINEMATICS, REAL) for name in ALWAYS if name not in self.absent
        }
        for name, one in self.collections.items():
            layout[name] = {key: column.kind for key, column in one.columns.items()}
            layout[name].pop("where", None)
            if layout[name].pop("tags_jet", None) is not None and "jets" in self.collections:
                layout["jets"].setdefault("tautag", FLAG)
        self.lay_out_leptons(layout)
        first = [name for name in ["jets", "leptons", "photons", "met"] if name in layout]
        return {name: layout[name] for name in [*first, *layout]}

    def chosen(self) -> dict[str, str]:
        """The branches that were chosen among several."""
        fields = {"met": ("met", "pt"), "btag": ("jets", "btag"), "the tau ID": ("taus", "where")}
        columns = {
            what: self.collections[name].columns.get(key)
            for what, (name, key) in fields.items()
            if name in self.collections
        }
        return {what: column.branch for what, column in columns.items() if column and column.branch}

    def skim(self) -> dict[str, Any] | None:
        if not self.settings.get("runs"):
            return None
        runs = {**self.usual.get("runs", {}), **self.settings["runs"]}
        if runs["tree"] not in self.file:
            return None
        return self.weights.skim(Tree(self.file[runs["tree"]]), runs)

    def describe(self) -> bytes:
        description = {
            "format": self.usual["format"],
            "entries": self.tree.entries,
            "weights": self.weights.names,
            "skim": self.skim(),
            "collections": [
                {"name": name, "columns": kinds} for name, kinds in self.layout.items()
            ],
            "warnings": self.warnings + self.doubts_on_tags(),
            "absent": self.absent,
            "chosen": self.chosen() or None,
            "empty_weights": self.weights.has_empty_lists,
        }
        return json.dumps(
            {key: one for key, one in description.items() if one is not None}
        ).encode()

    def objects(self, first: int, count: int) -> dict[str, list[Objects]]:
        """The parts that make up each collection."""
        read = {name: one.read(self.tree, first, count) for name, one in self.collections.items()}
        parts: dict[str, list[Objects]] = {}
        # Taus refer to jets by their place in the file, so jets are cut last.
        for name in sorted(read, key=lambda name: name == "jets"):
            one = read[name]
            one = one.kept(one.columns["where"] != 0) if "where" in one.columns else one
            if "tags_jet" in one.columns and "jets" in read:
                tag_jets(read["jets"], one)
            if name in LEPTONS:
                if "charge" not in one.columns:
                    raise MapError(f"the collection '{name}' needs a branch for 'charge'")
                one.columns["pdg"] = np.where(one.columns["charge"] < 0, 1, -1) * LEPTONS[name]
            parts.setdefault(
                "leptons" if name in LEPTONS and self.joins_leptons else name, []
            ).append(one)
        return parts

    def block(self, first: int, count: int) -> bytes:
        numbers = one_each(self.tree, self.number, first, count, np.arange(count) + first + 1)
        arrays = [numbers]
        for branch in (self.xsec, self.xsec_error):
            stated = one_each(self.tree, branch, first, count, np.zeros(count))
            stated[~((stated > LEAST_XSEC) & (stated < GREATEST_XSEC))] = np.nan
            arrays.append(stated)
        arrays.append(self.weights.read(first, count))
        parts = self.objects(first, count)
        for name, kinds in self.layout.items():
            owners, rows = table_of(parts.get(name, []), list(kinds))
            counts = np.bincount(owners, minlength=count)
            if name == "met" and (counts != 1).any():
                raise MapError("the branch for met does not have one value in each event")
            arrays += [counts.astype(float), rows[np.lexsort((-rows[:, 0], owners))]]
        return b"".join(array.tobytes() for array in arrays)


def tag_jets(jets: Objects, taus: Objects) -> None:
    start, end = (np.searchsorted(jets.owners, taus.owners, side) for side in ("left", "right"))
    rows = start + taus.columns["tags_jet"].astype(np.int64)
    tags: Any = jets.columns.setdefault("tautag", np.zeros(len(jets.owners)))
    tags[rows[(rows >= start) & (rows < end)]] = 1


def table_of(parts: list[Objects], columns: list[str]) -> tuple[Any, Any]:
    """The entry and the row of every object. A column that a part lacks holds zeros."""
    owners: list[Any] = [np.zeros(0, np.int64)]
    rows = [np.zeros((0, len(columns)))]
    for part in parts:
        zeros = np.zeros(len(part.owners))
        owners.append(part.owners)
        rows.append(np.column_stack([part.columns.get(key, zeros) for key in columns]))
    return np.concatenate(owners), np.vstack(rows)


def cause_of(problem: Exception) -> str:
    if isinstance(problem, MapError):
        return str(problem)
    said = " ".join(str(problem).split())[:300]
    return f"uproot cannot read it, so it may be damaged or cut off: {said}"


def main(path: str, request_text: str) -> None:
    given, channel, reader = json.loads(request_text), Channel(), None
    for request in channel.requests():
        first, count = struct.unpack("qq", request)
        try:
            reader = reader or Reader(path, given["maps"], given["changes"] or {})
            reply = reader.block(first, count) if count else reader.describe()
        except Exception as problem:
            if count:
                sys.exit(cause_of(problem))
            reply = json.dumps({"error": cause_of(problem)}).encode()
        channel.reply(reply)


if __name__ == "__main__":
    np.seterr(all="ignore")  # the engine reports numbers that are not finite, with their event
    main(*sys.argv[1:])
