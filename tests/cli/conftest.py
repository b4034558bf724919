"""Fixtures for tests that drive the command as a user would."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PERIGEE = Path(os.environ.get("PERIGEE_COMMAND", ROOT / "build" / "perigee")).resolve()
DATA = ROOT / "tests" / "data"
SHARED = ROOT.parent / "shared"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The first case of every test that is not marked slow is quick."""
    seen = set()
    for item in items:
        test = item.nodeid.partition("[")[0]
        if not item.get_closest_marker("slow") and test not in seen:
            seen.add(test)
            item.add_marker("quick")


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """Each test has its own folder and cache, and bridges use the Python that runs the tests."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PERIGEE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PERIGEE_PYTHON", sys.executable)


def perigee(*words, status=0, **options):
    """Runs the command, checks its exit status, and returns the finished process."""
    options = {"text": True, "timeout": 300, **options}
    done = subprocess.run([PERIGEE, *map(str, words)], capture_output=True, **options)
    assert done.returncode == status, f"exit {done.returncode}\n{done.stdout}\n{done.stderr}"
    return done


@pytest.fixture(scope="session")
def corpus():
    """Other programs' event files. Pythia is slow, so they are kept for later runs."""
    from corpus import up_to_date

    return up_to_date(ROOT / "build" / "corpus")


def shared(*names):
    """Extra cases: the path of each of these files that ../shared has."""
    return [
        pytest.param(SHARED / name, id=f"shared/{name}", marks=pytest.mark.slow)
        for name in names
        if (SHARED / name).exists()
    ]


def on_files(ours, *extras):
    """Runs a test with `given` as the path of a file of the corpus, and of each shared extra."""
    return pytest.mark.parametrize("given", [ours, *shared(*extras)], indirect=True)


@pytest.fixture
def given(request):
    if isinstance(request.param, Path):
        return request.param
    return request.getfixturevalue("corpus") / request.param


def expected(path):
    """What independent readers found in a file that `on_files` gave."""
    folder = next(folder for folder in path.parents if (folder / "expected.json").exists())
    files = json.loads((folder / "expected.json").read_text())["files"]
    return files[str(path.relative_to(folder))]


def results(folder="out"):
    return json.loads((Path(folder) / "results.json").read_text())
