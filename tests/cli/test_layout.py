"""The source keeps the order of folders that docs/architecture.md gives, and has no circles."""

import re
from collections import Counter
from graphlib import TopologicalSorter

import pytest
from conftest import ROOT

ENGINE = "core < kinematics < truth solve hist model io < detector generate stats expression < run"
LUA = (
    "base < script < physics expression < events < analysis < results < plot stats"
    " < report export < run < explore cluster recast < leptoquark < init < cli"
)
# The only requires that lead back.
CALLBACKS = {
    ("script.sandbox", "init"),  # it hands the public module to users' scripts
    ("expression.list", "expression.interpreter"),  # a list's methods take expressions
    ("expression.list", "expression.lint"),
    ("physics.tag", "expression.items"),  # a tagger may be an expression
    ("analysis.histogram", "explore.drawing"),  # a histogram prints as a chart
}


def ranks(chain):
    return {name: rank for rank, level in enumerate(chain.split("<")) for name in level.split()}


def breaches(uses, chain, folder_of):
    rank = ranks(chain)
    return sorted(
        f"{user} uses {used}"
        for user in uses
        for used in uses[user]
        if folder_of(used) != folder_of(user) and rank[folder_of(used)] >= rank[folder_of(user)]
    )


def lua_modules():
    """What each module requires, be it at once or on demand."""
    uses = {}
    for top in ROOT / "bindings" / "lua", ROOT / "bindings" / "cli":
        for path in top.rglob("*.lua"):
            parts = path.relative_to(top if top.name == "lua" else top.parent).with_suffix("").parts
            name = ".".join(parts).removesuffix(".init")
            code = re.sub(
                r"\[\[.*?\]\]|--[^\n]*|'[^'\n]*'", "", path.read_text(), flags=re.S | re.M
            )
            named = re.findall(r'require[ (]"perigee\.?([\w.]*\w)?"(?! \.\.)', code)
            uses[name] = {used or "init" for used in named if not used.startswith("core.")}
    return {
        name: {used for used in needs - {"cli.editor"} if (name, used) not in CALLBACKS}
        for name, needs in uses.items()
    }


def c_sources():
    """By path, the text of each without its comments."""
    paths = [*(ROOT / "engine").rglob("*"), *(ROOT / "bindings").rglob("*")]
    return {
        str(path.relative_to(ROOT)): re.sub(
            r"/\*.*?\*/|^ *// [^\n]*", "", path.read_text(), flags=re.S | re.M
        )
        for path in paths
        if path.suffix in (".c", ".h", ".cpp")
    }


def c_includes():
    sources = c_sources()
    return {
        path: {
            found
            for header in re.findall(r'#include "(.*)"', text)
            for found in (f"engine/{header}", f"bindings/{header}")
            if found in sources
        }
        for path, text in sources.items()
    }


def c_calls():
    """For each file that is compiled, those whose functions or tables it uses."""
    sources = {path: text for path, text in c_sources().items() if not path.endswith(".h")}
    definition = re.compile(
        r"^(?!static|extern const|typedef)\w[^=;(){}]*?\b(peri_\w+)"
        r"(?:\([^;{}]*\) \{|(?:\[\w*\])? =)",
        re.M,
    )
    home = {name: path for path, text in sources.items() for name in definition.findall(text)}
    assert len(home) > 300
    return {
        path: {home[name] for name in re.findall(r"\bperi_\w+", text) if name in home} - {path}
        for path, text in sources.items()
    }


@pytest.mark.parametrize("graph", [c_includes, c_calls])
def test_the_engine_keeps_its_order(graph):
    engine = {path: used for path, used in graph().items() if path.startswith("engine/")}
    assert len(engine) > 80
    assert all(other in engine for used in engine.values() for other in used)
    assert breaches(engine, ENGINE, lambda path: path.split("/")[1]) == []


def test_the_engine_has_no_lua():
    for path, text in c_sources().items():
        assert not (path.startswith("engine/") and re.search("#include <(lua|lauxlib)", text)), path


def test_the_lua_half_keeps_its_order():
    uses = lua_modules()
    assert len(uses) > 150 and "events.generate.filter" in uses["events.generate"]
    assert set().union(*uses.values()) <= uses.keys()
    assert breaches(uses, LUA, lambda name: name.split(".")[0]) == []


@pytest.mark.parametrize("graph", [lua_modules, c_includes, c_calls])
def test_there_are_no_circles(graph):
    assert len(list(TopologicalSorter(graph()).static_order())) > 100


def test_bindings_has_no_loose_files():
    def files_in(folder):
        return [path.name for path in (ROOT / "bindings" / folder).iterdir() if path.is_file()]

    assert (files_in("."), files_in("lua"), files_in("core")) == (
        ["CMakeLists.txt"],
        ["init.lua"],
        [],
    )
    assert {path.name for path in (ROOT / "bindings" / "core").iterdir()} <= ranks(ENGINE).keys()


def test_general_lua_knows_nothing_of_leptoquarks():
    for path in (ROOT / "bindings" / "lua").glob("*/**/*.lua"):
        if path.parent.name != "leptoquark":
            assert not re.search("leptoquark|multiplet|mmin", path.read_text(), re.I), path


def test_the_architecture_page_names_files_that_exist():
    page = (ROOT / "docs" / "architecture.md").read_text()
    paths = re.findall(r"`((?:\.\./)?[a-z]+/[a-z0-9_/.]+)`", page)
    homes = [ROOT, ROOT / "engine", ROOT / "bindings" / "lua"]
    missing = [path for path in paths if not any((home / path).exists() for home in homes)]
    assert len(paths) > 80 and set(missing) <= {"build/corpus"}


def test_a_c_name_has_one_type():
    text = "".join(c_sources().values())
    names = Counter(re.findall(r"\b(?:struct|enum|union) (peri_\w+) \{", text))
    assert len(names) > 100 and [name for name in names if names[name] > 1] == []
