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


def shared(relative):
    """The path of a reference file beside the checkout. Without it, the test is skipped."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"needs ../shared/{relative}")
    return path


def results(folder="out"):
    return json.loads((Path(folder) / "results.json").read_text())
