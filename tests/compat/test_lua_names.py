"""Every name that a release's scripts could reach is still there, and no new one is an accident."""

import contextlib
import re

import lua_interface
import pytest
from annotations import Annotations
from conftest import ROOT
from today import TODAY, each_release, ever_recorded, lost, recorded, refuse
from today import isolated as isolated
from tree import RELEASES, read_list

ANNOTATIONS = Annotations(ROOT / "share" / "annotations")


@pytest.fixture(scope="module")
def names(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("probe")):
        found, problems = lua_interface.names(TODAY, ever_recorded("lua.txt"))
    refuse("groups of probe/specimens.lua fail", problems)
    return found


def test_there_is_a_record():
    assert "3b0fadd" in [release.name for release in RELEASES]


@pytest.mark.slow
@each_release
def test_no_name_is_lost(release, names):
    refuse("names are lost or have another type", lost(read_list(release / "lua.txt"), names))


@pytest.mark.slow
def test_no_name_leaks(names):
    def is_member(name):
        """Not a specimen itself, nor marked as private, nor part of a library that users read."""
        if re.search(r"\._[a-z]\w*$", name):
            return False
        return "." in name and name[-1] not in ")]" and not name.startswith("require:common.")

    new = filter(is_member, names.keys() - ever_recorded("lua.txt").keys())
    leaked = [name for name in new if not ANNOTATIONS.describes(name)]
    refuse("names must be made private, or described in share/annotations", leaked)


def test_the_annotations_tell_internals_from_the_rest():
    public = ["pg.tag.top", "sandbox:pg.p4", "List.filter", "Drawing.mean", "Model.cls().expected"]
    internal = ["pg.tag.apply", "require:perigee.json.format_number", "Dataset.parts", "View.set"]
    assert list(filter(ANNOTATIONS.describes, public + internal)) == public


@pytest.mark.slow
def test_every_class_with_methods_is_probed(names):
    refuse("classes need a line in probe/specimens.lua", ANNOTATIONS.with_methods - names.keys())


@each_release
def test_leaked_internals_give_what_they_gave(release):
    found = lua_interface.leaked_calls(TODAY, release / "stored")
    refuse("calls have changed", lost(recorded(release, "leaked"), found))
