"""The analyses of analyses/rivet beside Rivet's own, bin by bin, on Pythia's top pairs."""

import subprocess
import sys

import pytest
import rivet_peer
from conftest import perigee, results

EVENTS = 3000


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    """A folder with our results, and with rivet.yoda."""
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
    perigee("export", folder, "--format", "yoda", "-o", folder / "ours.yoda")
    return folder


@pytest.mark.parametrize("analysis", rivet_peer.ANALYSES)
def test_every_bin_is_rivets(both, analysis):
    filled, differences = rivet_peer.compare(results(both), both / "rivet.yoda", analysis)
    assert filled > 200 and differences == []


@pytest.mark.parametrize("analysis", rivet_peer.ANALYSES)
def test_normalised_and_derived_values_are_rivets(both, analysis):
    paths = both / "ours.yoda", both / "rivet.yoda"
    filled, differences = rivet_peer.compare_finished(*paths, analysis)
    assert filled > 200 and differences == []
