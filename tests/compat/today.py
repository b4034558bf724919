"""What the tests share: today's build, and the records that it is held to."""

import json

import pytest
from conftest import PERIGEE, ROOT
from conftest import isolated as isolated
from tree import HERE, RELEASES, Tree, read_list

TODAY = Tree(ROOT, PERIGEE.parent)

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    return Tree(ROOT, PERIGEE.parent).install(tmp_path_factory.mktemp("prefix"))


def ever_recorded(name):
    return {key: value for path in RELEASES for key, value in read_list(path / name).items()}


def lost(recorded, found):
    return [
        f"{name}: was {value!r}, is {found.get(name)!r}"
        for name, value in recorded.items()
        if found.get(name) != value
    ]


def refuse(what, entries):
    assert not entries, "\n".join([f"{len(entries)} {what}:", *sorted(entries)])


def recorded(release, name):
    return json.loads((release / "outcomes" / f"{name}.json").read_text())


def hold_to(release, name, found):
    """Compares numbers with the release's, except for those that corrections.txt names."""
    lines = (HERE / "corrections.txt").read_text().splitlines()
    corrected = tuple(line for line in lines if line and not line.startswith("#"))
    wanted = recorded(release, name)
    refuse("results are gone", wanted.keys() - found.keys())
    changed = [
        f"{key}: was {numbers}, is {found[key]}"
        for key, numbers in wanted.items()
        if not f"{release.name} {name} {key}".startswith(corrected)
        and found[key] != pytest.approx(numbers, rel=1e-7)
    ]
    refuse("results have changed", changed)
