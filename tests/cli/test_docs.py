"""The manual's examples run, and its links lead somewhere.

The blocks of a page run in order, in one folder. A Lua block that starts with a file's name is
saved under it. `sh` blocks run as they stand, and so do lines at the REPL's prompt.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import DATA, PERIGEE, ROOT, perigee
from running import generated

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.S | re.M)


def events():
    return "events.lhe" if Path("events.lhe").exists() else generated(events=300)


def run_lua(code):
    named = re.match(r"-- (\S+\.lua)\n", code)
    path = Path(named[1] if named else "example.lua")
    path.write_text(code)
    if "pg.analysis {" in code:
        perigee("run", path, "-i", events(), "-o", "example")
    elif named:
        pass  # a study or a cut set, which a command on the page uses
    elif re.search(r"^return \{", code, re.M) and "extends" in code:
        Path("any.lua").write_text('return require("perigee").analysis { name = "any" }')
        perigee("run", "any.lua", "-i", events(), "--detector", path, "-o", "example")
    elif re.search(r"^return \{", code, re.M):
        perigee("check", "q1_met", "--branches", path)
    elif code.startswith("{"):
        path.write_text(
            'return require("perigee").study { analyses = { "q1_met" }, samples = {' + code + "} }"
        )
        perigee("check", path)
    else:
        Path("tests").is_symlink() or Path("tests").symlink_to(DATA.parent)
        perigee("exec", path, events())


def check_options(code):
    """A command that needs files or a cluster is not run, but its options must exist."""
    for line in re.findall(r"\bperigee (\w+ .*)", code.replace("\\\n", "")):
        command, *words = shlex.split(line, comments=True)
        usage = perigee(command, "--help").stdout
        for word in words:
            assert not re.match(r"--?[a-z]", word) or re.search(rf" {word}\b", usage), line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page):
    text = page.read_text()
    environment = {**os.environ, "PATH": f"{PERIGEE.parent}:{os.environ['PATH']}"}
    typed = []
    for language, code in BLOCK.findall(text):
        if language == "lua":
            run_lua(code)
        elif language == "sh":
            subprocess.run(["bash", "-ec", code], env=environment, check=True)
        elif language == "python":
            subprocess.run([sys.executable, "-c", code], check=True)
        elif "perigee> " in code:
            typed += re.findall(r"^perigee> (.*)", code, re.M)
        elif not language:
            check_options(code)
    if typed:
        opened = re.search(r"perigee repl (\S+\.\w+)", text)[1]
        perigee("repl", opened if Path(opened).exists() else events(), input="\n".join(typed))
    assert text.count("\n```") == 2 * len(BLOCK.findall(text))


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(
            r"\]\((?!http)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())
        ):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text(), re.M)
                slugs = [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings]
                assert anchor in slugs, f"{page.name}: {target}#{anchor}"
    listed = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in listed] == []


def test_the_reference_is_current():
    made = perigee("exec", ROOT / "scripts" / "reference.lua").stdout
    assert made == (ROOT / "docs" / "reference.md").read_text()
    made = perigee("exec", ROOT / "scripts" / "reference.lua", "variables").stdout
    assert made == (ROOT / "share" / "annotations" / "variables.lua").read_text()
