"""Turns a map of branches, as docs/root.md describes it, into columns of objects."""

import difflib
from dataclasses import dataclass, field
from typing import Any

import awkward as ak
import numpy as np

Array = Any
Arrays = dict[str, Any]

REAL, INTEGER, FLAG = range(3)  # peri_kind
KINEMATICS = ["pt", "eta", "phi", "mass"]
FLAVOURS = [4, 5, 15]


class MapError(Exception):
    """What the user must change in the map, or in the choice of file."""


class Tree:
    def __init__(self, tree: Any) -> None:
        self.entries: int = tree.num_entries
        self.branches = {branch.name: branch for branch in tree.itervalues(recursive=True)}

    def find(self, name: str, prefix: str = "") -> str | None:
        candidates = [f"{prefix}.{name}", f"{prefix}_{name}", name] if prefix else [name]
        return next((one for one in candidates if one in self.branches), None)

    def missing(self, name: str, prefix: str = "") -> MapError:
        wanted = f"{prefix}_{name}" if prefix else name
        nearest = difflib.get_close_matches(wanted, self.branches, 1, 0)
        place = f" of {prefix}" if prefix else ""
        return MapError(f"no branch '{name}'{place}; the nearest is '{''.join(nearest)}'")

    def read(self, name: str, first: int, count: int) -> tuple[Array, Array]:
        """How many values each entry has, and all of them end to end."""
        values = self.branches[name].array(entry_start=first, entry_stop=first + count)
        if values.ndim == 1:
            return np.ones(len(values), np.int64), ak.to_numpy(values)
        if values.ndim > 2 or values.fields:
            raise MapError(f"the branch '{name}' does not hold plain numbers")
        return ak.to_numpy(ak.num(values)), ak.to_numpy(ak.flatten(values))


@dataclass
class Column:
    branch: str | None
    kind: int
    constant: float = 0
    rule: dict[str, Any] = field(default_factory=dict)

    def values(self, arrays: Arrays, size: int) -> Array:
        if self.branch is None:
            return np.full(size, float(self.constant))
        values = arrays[self.branch][1]
        if len(values) != size:
            raise MapError(f"the branch '{self.branch}' does not have one value for each object")
        if self.kind != FLAG:
            return values.astype(float) * self.rule.get("times", 1)
        passed = (
            np.ones(size, bool) if self.rule.keys() & {"above", "below", "bit"} else values != 0
        )
        if "bit" in self.rule:
            passed &= (values.astype(np.int64) >> int(self.rule["bit"]) & 1) == 1
        if "above" in self.rule:
            passed &= values > self.rule["above"]
        if "below" in self.rule:
            passed &= values < self.rule["below"]
        return passed.astype(float)


def resolve(tree: Tree, prefix: str, rule: Any, required: bool) -> Column | None:
    if isinstance(rule, bool | int | float):
        return Column(None, FLAG if isinstance(rule, bool) else REAL, rule)
    rule = as_rule(rule)
    choices = rule.get("first", [])
    for choice in choices:
        if column := resolve(tree, prefix, choice, required and choice is choices[-1]):
            return column
    if not (branch := None if choices else tree.find(rule["branch"], prefix)):
        if required:
            raise tree.missing(rule.get("branch", ""), prefix)
        return None
    typename = tree.branches[branch].typename
    if rule.keys() & {"above", "below", "bit"} or "bool" in typename:
        return Column(branch, FLAG, rule=rule)
    return Column(branch, INTEGER if "int" in typename and "times" not in rule else REAL, rule=rule)


def as_rule(rule: Any) -> dict[str, Any]:
    """A name may stand alone, in a list, or beside the rest of its rule."""
    if isinstance(rule, dict):
        return rule
    return {"branch": rule[0] if isinstance(rule, list) else rule}


@dataclass
class Objects:
    """One collection of a block: the entry of each object, and its columns."""

    owners: Array
    columns: Arrays

    def kept(self, which: Array) -> "Objects":
        return Objects(self.owners[which], {key: one[which] for key, one in self.columns.items()})


class Collection:
    def __init__(self, tree: Tree, name: str, usual: dict[str, Any], changes: dict[str, Any]):
        rules = {"eta": 0, "mass": 0, **usual, **changes}
        self.prefix = str(rules.pop("from", ""))
        self.columns: dict[str, Column] = {}
        for key in [*KINEMATICS, *sorted(rules.keys() - KINEMATICS)]:
            if key not in rules:
                raise MapError(f"the collection '{name}' needs a branch for '{key}'")
            required = key in changes or (key == "pt" and bool(changes))
            required |= key in ("eta", "phi") and "pt" in self.columns
            if rules[key] is False and key not in KINEMATICS:
                continue
            if column := resolve(tree, self.prefix, rules[key], required):
                column.kind = REAL if key in KINEMATICS else column.kind
                column.kind = FLAG if key in ("btag", "tautag", "isolated") else column.kind
                self.columns[key] = column
            elif key == "mass":
                self.columns[key] = Column(None, REAL)
        self.present = "pt" in self.columns and self.columns["pt"].branch is not None

    def read(self, tree: Tree, first: int, count: int) -> Objects:
        names = {column.branch for column in self.columns.values() if column.branch}
        arrays = {name: tree.read(name, first, count) for name in names}
        owners: Array = np.repeat(np.arange(count), arrays[str(self.columns["pt"].branch)][0])
        columns = {key: one.values(arrays, len(owners)) for key, one in self.columns.items()}
        columns["mass"] = np.maximum(columns["mass"], 0)
        phi = columns["phi"]
        columns["phi"] = np.where(abs(phi) > np.pi, (phi + np.pi) % (2 * np.pi) - np.pi, phi)
        if "flavour" in columns:
            flavour = abs(columns["flavour"])
            columns["flavour"] = flavour * np.isin(flavour, FLAVOURS)
        return Objects(owners, columns)
