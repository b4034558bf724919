"""The analyses of analyses/rivet beside Rivet's own, bin by bin, on Pythia's top pairs."""

import subprocess
import sys

import pytest
import rivet_peer
from conftest import perigee, results

EVENTS = 3000


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    """Our results, and the path of Rivet's."""
    folder, home = tmp_path_factory.mktemp("rivet"), rivet_peer.home()
    assert home, "install micromamba, or set PERIGEE_RIVET to the folder that holds bin/rivet"
    events, yoda = folder / "tops.hepmc", folder / "rivet.yoda"
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("PERIGEE_PYTHON", sys.executable)
            perigee(*rivet_peer.GENERATE, "--events", EVENTS, "-o", events, timeout=1800)
        subprocess.run(rivet_peer.command(home, rivet_peer.ANALYSES, events, yoda), check=True)
        perigee("run", *rivet_peer.ANALYSES, "-i", events, "-o", folder, "--no-report")
    finally:
        events.unlink(missing_ok=True)  # it takes 700 MB
    return results(folder), yoda


@pytest.mark.parametrize("analysis", rivet_peer.ANALYSES)
def test_every_bin_is_rivets(both, analysis):
    filled, differences = rivet_peer.compare(*both, analysis)
    assert filled > 200 and differences == []
