"""Installed trees, used by an ordinary user who cannot see the source.

Changing the user and hiding the source take root. Without it, the tests still check that what runs
comes from the installed tree.
"""

import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from conftest import PERIGEE, ROOT
from margins import assert_within, binomial_error

BUILD = PERIGEE.parent
NOBODY = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"]
HIDE = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', ROOT]


def run(*words, status=0, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert done.returncode == status, f"exit {done.returncode}\n{done.stdout}\n{done.stderr}"
    return done


class Tree:
    def __init__(self, prefix, home):
        self.prefix, self.home = prefix, home
        self.libraries = next(prefix.glob("lib*/**/pkgconfig")).parent
        self.examples = prefix / "share/doc/perigee/docs/examples"
        self.confined = []
        if os.geteuid() == 0:
            can_hide = subprocess.run([*HIDE, "true"], capture_output=True).returncode == 0
            self.confined = (HIDE if can_hide else []) + NOBODY

    def shell(self, script, status=0):
        environment = {
            "HOME": str(self.home),
            "PATH": f"{self.prefix}/bin:/usr/bin:/bin",
            "PKG_CONFIG_PATH": f"{self.libraries}/pkgconfig",
            "CMAKE_PREFIX_PATH": str(self.prefix),
            "LD_LIBRARY_PATH": str(self.libraries),
            "LUA_CPATH": f"{self.prefix}/lib/lua/5.4/?.so;;",
            "EXAMPLES": str(self.examples),
        }
        words = [*self.confined, "bash", "-ec", script]
        return run(*words, status=status, env=environment, cwd=self.home, timeout=300)


@pytest.fixture
def scratch():
    """Unlike pytest's own folders, this one is open to another user."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        (Path(name) / "home").mkdir()
        (Path(name) / "home").chmod(0o777)
        yield Path(name)


@pytest.fixture
def installed(scratch):
    run("cmake", "--install", BUILD, "--prefix", scratch / "first")
    return Tree((scratch / "first").rename(scratch / "moved"), scratch / "home")


def check_quick_study(tree):
    tree.shell("perigee run quick --events 1500 --quiet")
    results = json.loads((tree.home / "out/results.json").read_text())
    assert results["analyses"]["bnu_bnu"]["samples"]["S0"]["cutflow"][-1]["yield"] > 0
    assert all(s["path"].startswith(str(tree.prefix)) for s in results["provenance"]["scripts"])
    assert "<svg" in (tree.home / "out/report.html").read_text()


@pytest.mark.slow
def test_the_debian_package(scratch):
    if not shutil.which("dpkg-shlibdeps"):
        pytest.skip("needs dpkg-dev")
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", scratch, cwd=BUILD)
    (package,) = scratch.glob("perigee_*.deb")
    depends = run("dpkg-deb", "--field", package, "Depends").stdout
    assert all(name in depends for name in ["libfastjet", "libgsl", "liblua5.4", "libhdf5"])
    run("dpkg-deb", "--extract", package, scratch / "root")
    tree = Tree(scratch / "root/usr", scratch / "home")
    check_quick_study(tree)
    assert tree.shell("lua5.4 -l perigee -e 'print(perigee.p4(3, 4, 0, 5).pt)'").stdout == "5.0\n"


@pytest.mark.skipif("PERIGEE_TEST_CLONE" not in os.environ, reason="see scripts/test install")
def test_an_install_from_a_clone(scratch):
    run("git", "clone", "--quiet", ROOT.as_uri(), scratch / "clone")
    run(scratch / "clone/scripts/install", scratch / "prefix")
    shutil.rmtree(scratch / "clone")
    check_quick_study(Tree(scratch / "prefix", scratch / "home"))


def test_every_file_that_perigee_looks_for_is_installed(installed):
    sources = "".join(path.read_text() for path in (ROOT / "bindings").rglob("*.lua"))
    wanted = set(re.findall(r'"((?:share|analyses|scripts)/[\w/.]*)"', sources))
    wanted |= {str(path.relative_to(ROOT)) for path in (ROOT / "scripts/bridges").glob("*.py")}
    assert len(wanted) > 10
    assert {
        name for name in wanted if not (installed.prefix / "share/perigee" / name).exists()
    } == set()


def test_the_installed_manual_leads_nowhere_else(installed):
    pages = list((installed.prefix / "share/doc/perigee").glob("**/*.md"))
    assert len(pages) > 10
    for page in pages:
        source = ROOT / page.relative_to(installed.prefix / "share/doc/perigee")
        for target in re.findall(r"\]\(([\w./-]+)[#)]", page.read_text()):
            assert (page.parent / target).exists() == (source.parent / target).exists(), target


def test_the_man_page_and_the_completion(installed):
    page = installed.shell("MANWIDTH=100 man --warnings perigee")
    assert page.stderr == ""
    for command in re.findall(r"^  (\w+) ", installed.shell("perigee --help").stdout, re.M):
        assert f"{command}: " in page.stdout
    assert "--detector" in page.stdout

    def offered(line):
        return installed.shell(
            f"source {installed.prefix}/share/bash-completion/completions/perigee; set +e\n"
            f"COMP_WORDS=({line}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1)); _perigee\n"
            'echo "${COMPREPLY[@]}"'
        ).stdout.split()

    (installed.home / "quiet.lua").touch()
    assert offered("perigee expo") == ["export"]
    assert offered("perigee run --detec") == ["--detector"]
    assert offered("perigee run --detector cm") == ["cms"]
    assert offered("perigee export -f yo") == ["yoda", "yoda1"]
    assert offered("perigee run qui") == ["quick", "quiet.lua"]
    assert offered("perigee run -i qui") == []


@pytest.mark.slow
def test_a_program_that_feeds_events(installed):
    done = installed.shell("""
        cp "$EXAMPLES"/feed/* .
        cc -Wall -Werror feed.c -o by_pkg_config $(pkg-config --cflags --libs perigee)
        echo '#include <perigee/perigee.h>' >header.cpp
        c++ -fsyntax-only header.cpp $(pkg-config --cflags perigee)
        (cmake -B build && cmake --build build) >/dev/null
        ./by_pkg_config >first && build/feed | cmp - first && cat first""")
    assert done.stderr == ""
    bins = [[float(word) for word in line.split()] for line in done.stdout.splitlines()]
    assert max(bins, key=lambda row: row[2])[:2] == [91, 92]
    # 20,000 events, with both muons above 10 GeV, and each found 95% of the time.
    rate = (1 - (10 / 45.6) ** 2) ** 0.5 * 0.95**2
    assert_within(sum(row[2] for row in bins) / 20000, rate, binomial_error(rate, 20000))

    failed = installed.shell("rm dimuon.lua && build/feed", status=1)
    assert (failed.stdout, failed.stderr) == ("", "dimuon.lua: no such file\n")


@pytest.mark.slow
def test_stock_lua_and_a_solver_in_c(installed):
    (installed.home / "stock.lua").write_text("""
        local pg, contransverse = require "perigee", require "contransverse"
        print(contransverse.mct(pg.p4(30, 0, 0, 30), pg.p4(0, 60, 0, 60)))
        local results = pg.run { analyses = { "bnu_bnu" }, threads = 2, quiet = true,
          samples = { { name = "s", files = "s.lhe" } } }
        print(results.analyses.bnu_bnu.samples.s.cutflow[1].events)""")
    done = installed.shell("""
        cp "$EXAMPLES"/solver/* .
        (cmake -B build && cmake --build build) >/dev/null
        cc -shared -fPIC contransverse.c -o contransverse.so \\
          $(pkg-config --cflags lua5.4 perigee) $(pkg-config --libs perigee)
        perigee generate --process S0 --mass 400 --events 200 -o s.lhe >/dev/null
        lua5.4 stock.lua
        mkdir mine && mv two_jets.lua build/contransverse.so mine && rm contransverse.so
        perigee run mine/two_jets.lua -i s.lhe -j 2 --trust --quiet""")
    assert done.stdout.split() == ["60.0", "200"]
    sample = json.loads((installed.home / "out/results.json").read_text())["analyses"]["two_jets"]
    assert sum(sample["samples"]["s"]["histograms"]["mct"]["storage"]["values"][2:]) > 0
    refused = installed.shell("perigee run mine/two_jets.lua -i s.lhe", status=1)
    assert "--trust" in refused.stderr
