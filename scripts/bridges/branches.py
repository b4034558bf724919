"""Turns a map of branches, as docs/root.md describes it, into columns of objects."""

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import awkward as ak
import numpy as np

Array = Any
Arrays = dict[str, Any]

REAL, INTEGER, FLAG = range(3)  # peri_kind
KINEMATICS = ["pt", "eta", "phi", "mass"]
FLAVOURS = [4, 5, 15]
ENTRIES_A_STEP = 20000
# A tagger that was run does not give this many jets one score.
ALIKE_SCORES = 20


class MapError(Exception):
    """What the user must change in the map, or in the choice of file."""


class Tree:
    """A TTree or an RNTuple."""

    def __init__(self, tree: Any) -> None:
        self.entries: int = tree.num_entries
        self.is_ntuple = "RNTuple" in tree.classname
        self.branches = (
            {name: tree[name] for name in tree.keys(recursive=True)}
            if self.is_ntuple
            else {branch.name: branch for branch in tree.itervalues(recursive=True)}
        )

    def title(self, name: str) -> str:
        return str(getattr(self.branches[name], "description" if self.is_ntuple else "title"))

    def steps(self, name: str) -> Iterator[tuple[Array, Array]]:
        """A whole branch, as `read` gives it, a part at a time."""
        for first in range(0, self.entries, ENTRIES_A_STEP):
            yield self.read(name, first, min(ENTRIES_A_STEP, self.entries - first))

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


def holds_scores(tree: Tree, branch: str) -> bool:
    """Where a tagger was not run, its branch has one value, or values outside 0 to 1."""
    seen: Array = np.zeros(0)
    count = 0
    for _, values in tree.steps(branch):
        seen = np.unique([*seen, *np.unique(values[(values >= 0) & (values <= 1)])[:2]])
        count += len(values)
        if len(seen) > 1:
            return True
    return count == 0 or (len(seen) == 1 and count < ALIKE_SCORES)


def listed_points(title: str) -> tuple[dict[str, int], bool]:
    """The working points that the title of a branch lists, and whether they are bits."""
    points = {name: int(value) for value, name in re.findall(r"\b(\d+) ?= ?([A-Za-z]+)", title)}
    return points, all(value & (value - 1) == 0 for value in points.values())


def rule_for_point(tree: Tree, branch: str, rule: dict[str, Any]) -> dict[str, Any] | None:
    """An ID is a mask of the working points that were passed, or the number of the tightest."""
    points, is_mask = listed_points(tree.title(branch))
    if value := points.get(rule["point"]):
        return {"bit": value.bit_length() - 1} if is_mask else {"above": value - 1}
    if "bit" not in rule:
        return rule if "above" in rule else None
    values = {int(one) for _, step in tree.steps(branch) for one in np.unique(step)}
    if any(value & (value + 1) for value in values) and max(values) <= 8:
        return {"above": rule["bit"]}
    # 1, 3 and 7 are both masks and numbers, and may pass as the one and fail as the other.
    is_ambiguous = any(rule["bit"] < value < 2 ** rule["bit"] for value in values)
    return None if is_ambiguous and max(values) <= 7 else rule


@dataclass
class Finder:
    """Finds the branches of one collection, and notes what is doubtful in them."""

    tree: Tree
    prefix: str
    warnings: list[str] = field(default_factory=list)

    def checked(self, branch: str, rule: dict[str, Any], required: bool) -> dict[str, Any] | None:
        """The rule as it applies to this branch, or None if the branch is of no use."""
        is_score = rule.get("score", "above" in rule and "btag" in branch)
        if is_score and not holds_scores(self.tree, branch):
            if required:
                raise MapError(f"the branch '{branch}' holds only placeholders, not scores")
            self.warnings.append(f"{branch} holds only placeholders, so that tagger is not used")
            return None
        if "point" in rule:
            if found := rule_for_point(self.tree, branch, rule):
                return found
            unknown = (
                f"neither the title nor the values of {branch} tell its '{rule['point']}' point"
            )
            if required:
                raise MapError(unknown)
            self.warnings.append(unknown)
            return None
        if "bit" in rule and not listed_points(self.tree.title(branch))[1]:
            self.warnings.append(f"a bit of {branch} is tested, but its title lists plain numbers")
        return rule

    def resolve(self, rule: Any, required: bool) -> Column | None:
        if isinstance(rule, bool | int | float):
            return Column(None, FLAG if isinstance(rule, bool) else REAL, rule)
        rule = as_rule(rule)
        choices = rule.get("first", [])
        for choice in choices:
            if column := self.resolve(choice, required and choice is choices[-1]):
                return column
        if not (branch := None if choices else self.tree.find(rule["branch"], self.prefix)):
            if required:
                raise self.tree.missing(rule.get("branch", ""), self.prefix)
            return None
        if (rule := self.checked(branch, rule, required)) is None:
            return None
        typename = self.tree.branches[branch].typename
        if rule.keys() & {"above", "below", "bit"} or "bool" in typename:
            return Column(branch, FLAG, rule=rule)
        is_whole = "int" in typename and "times" not in rule
        return Column(branch, INTEGER if is_whole else REAL, rule=rule)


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
        given = rules.pop("from", "")
        prefixes: list[str] = given if isinstance(given, list) else [str(given)]
        pt = rules["pt"] if isinstance(rules.get("pt"), str) else ""
        self.prefix = next((one for one in prefixes if tree.find(pt, one)), prefixes[0])
        finder = Finder(tree, self.prefix)
        self.warnings = finder.warnings
        self.columns: dict[str, Column] = {}
        self.absent: str | None = None  # why the file cannot give the collection
        for key in [*KINEMATICS, *sorted(rules.keys() - KINEMATICS)]:
            if key not in rules:
                raise MapError(f"the collection '{name}' needs a branch for '{key}'")
            required = key in changes or (key == "pt" and bool(changes)) or key in ("eta", "phi")
            if rules[key] is False and key not in KINEMATICS:
                continue
            if column := finder.resolve(rules[key], required):
                column.kind = REAL if key in KINEMATICS else column.kind
                column.kind = FLAG if key in ("btag", "tautag", "isolated") else column.kind
                self.columns[key] = column
            elif key == "mass":
                self.columns[key] = Column(None, REAL)
                self.warnings.append(f"{self.prefix} has no branch of masses: {name} are massless")
            elif key == "where":
                self.absent = f"{self.prefix} has no usable ID branch to tell {name} from the rest"
            if key == "pt" and not (column and column.branch):
                self.absent = f"the tree has no {' or '.join(prefixes)} branch"
                return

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
