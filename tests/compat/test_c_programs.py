"""C programs of a release run on today's library, as they were built and when built again."""

import re
import shutil
from pathlib import Path

import c_interface
import outcomes
import pytest
from today import each_release, ever_recorded, hold_to, lost, refuse
from today import installed as installed
from today import isolated as isolated
from tree import HERE, call, read_list

OPTIONS = "peri_session_options"
PROGRAMS = HERE / "programs"

with_either_headers = pytest.mark.parametrize("rebuilt", [False, True], ids=["old", "rebuilt"])


def headers_for(release, installed, rebuilt):
    return installed.headers if rebuilt else release / "source" / "include"


@each_release
def test_no_symbol_or_prototype_is_lost(release, installed):
    refuse("symbols", lost(read_list(release / "symbols.txt"), c_interface.symbols(installed)))
    prototypes = c_interface.prototypes(installed.headers)
    refuse("prototypes", lost(read_list(release / "prototypes.txt"), prototypes))


def test_no_symbol_leaks(installed):
    declared = c_interface.prototypes(installed.headers)
    new = c_interface.symbols(installed).keys() - ever_recorded("symbols.txt").keys()
    leaked = [name for name in new if name.partition(":")[2] not in declared]
    refuse("symbols are exported but in no public header", leaked)


@each_release
def test_structs_keep_their_layout_and_only_the_options_grow(release, installed):
    old, new = read_list(release / "layouts.txt"), c_interface.layouts(installed.headers)
    end = int(old.pop(OPTIONS))
    refuse("sizes and offsets have changed", lost(old, new))
    added = [name for name in new.keys() - old.keys() if name.partition(".")[0] in old]
    refuse("fields are added to structs that cannot grow", added)

    # Padding holds anything, so an option may neither lie in the old nor bring new.
    grown = [name for name in new.keys() - old.keys() if name.startswith(f"{OPTIONS}.")]
    for offset, size in sorted(tuple(map(int, new[name].split())) for name in grown):
        assert offset == end, "new options must follow the old struct without a gap"
        end += size
    assert end == int(new[OPTIONS]), "new options must leave no padding"


@each_release
@with_either_headers
def test_the_examples(release, installed, rebuilt):
    found = outcomes.c_examples(installed, release, headers_for(release, installed, rebuilt))
    hold_to(release, "c_examples", found)


@each_release
@with_either_headers
def test_options_are_read_whole_and_no_further(release, installed, rebuilt):
    headers = headers_for(release, installed, rebuilt)
    program = c_interface.build(installed, headers, PROGRAMS / "last_page.c", "last_page")
    analysis = (release / "stored" / "analysis.lua").read_text()
    Path("trusted.lua").write_text('assert(io.popen "true"):close() ' + analysis)
    assert '"seed": 7' in call(program, "trusted.lua").stdout


@each_release
@with_either_headers
@pytest.mark.parametrize("compiler", ["gcc", "g++"])
def test_every_way_to_open_a_session_still_compiles(release, installed, rebuilt, compiler):
    headers = headers_for(release, installed, rebuilt)
    source = PROGRAMS / "spellings.c"
    program = c_interface.build(installed, headers, source, "spellings", compiler=compiler)
    printed = call(program, release / "stored" / "analysis.lua").stdout.splitlines()
    assert printed == ["opened"] * (5 if compiler == "gcc" else 4)


@pytest.mark.parametrize("value", [0, 1])
def test_a_program_built_against_a_later_release(installed, value):
    header = Path(shutil.copytree(installed.headers, "later"), "perigee", "perigee.h")
    header.write_text(re.sub(rf"(?=\}} {OPTIONS};)", "int64_t later;\n", header.read_text()))
    source, setting = PROGRAMS / "last_page.c", f"-DLATER={value}"
    program = c_interface.build(installed, "later", source, "last_page", setting)
    done = call(program, "q1_met", status=value)
    assert ('"seed": 7' in done.stdout) == (value == 0)
    assert ("needs a newer Perigee" in done.stderr) == (value == 1)
