"""A store that another program holds."""

import fcntl
from pathlib import Path

from conftest import DATA, perigee
from running import counts, only, run, script


def test_a_locked_store_is_read_or_its_lock_is_named(monkeypatch):
    perigee("store", "-i", DATA / "events" / "small.lhco", "-o", "s.h5")
    words = [script(""), "-i", "s.h5"]
    wanted = counts(only(run(*words)))
    with open("s.h5", "r+b") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert counts(only(run(*words))) == wanted

        monkeypatch.setenv("HDF5_USE_FILE_LOCKING", "TRUE")
        said = perigee("run", *words, status=1).stderr
        assert "has locked the store" in said and "damaged" not in said
        monkeypatch.delenv("HDF5_USE_FILE_LOCKING")

        held.truncate(Path("s.h5").stat().st_size // 2)
        assert "has locked the store" in perigee("run", *words, status=1).stderr
    assert "damaged or cut short" in perigee("run", *words, status=1).stderr
