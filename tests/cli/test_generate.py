"""perigee generate, with its files read by pylhe and pyhepmc."""

import bz2
import gzip
import lzma
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pyhepmc
import pylhe
import pytest
from conftest import PERIGEE, perigee
from margins import assert_mean, assert_within

S0 = ["generate", "--process", "S0", "--mass", 400]


def lhe_events(path):
    """Each event's weight and table of particles, read the plain way."""
    blocks = [block.split("</event>")[0] for block in Path(path).read_text().split("<event>")[1:]]
    numbers = [np.array(block.split(), float) for block in blocks]
    return [(block[2], block[6:].reshape(-1, 13)) for block in numbers]


def lhe_xsec(path):
    return float(Path(path).read_text().split("<init>")[1].split()[10])


def met(table):
    neutrinos = table[np.isin(np.abs(table[:, 0]), [12, 14, 16])]
    return np.hypot(*neutrinos[:, 6:8].sum(axis=0))


def test_pylhe_and_pyhepmc_read_the_same_events():
    for name in ["s.lhe", "s.hepmc"]:
        perigee("generate", "--process", "S1", "--mass", 400, "--events", 60, "-o", name)
    lhe = pylhe.LHEFile.fromfile("s.lhe")
    with pyhepmc.open("s.hepmc") as file:
        records = list(file)
    events = list(lhe.events)
    assert len(events) == len(records) == 60
    for event, record in zip(events, records, strict=True):
        ours = [(p.id, p.px, p.e) for p in event.particles if p.status == 1]
        theirs = [(p.pid, p.momentum.px, p.momentum.e) for p in record.particles if p.status == 1]
        np.testing.assert_allclose(ours, theirs, rtol=1e-10)
        assert record.cross_section.xsec() == pytest.approx(3 * 2.039, rel=0.005)
        assert event.eventinfo.weight == pytest.approx(record.cross_section.xsec())
        assert [p.pid for p in record.beams] == [2212, 2212]
    codes = {9931551, 9931561, 9931661}
    assert {int(event.particles[2].id) for event in events} == codes
    for code in codes:
        assert f"BLOCK QNUMBERS {code}" in Path("s.lhe").read_text()
        assert f"DECAY {code}" in Path("s.lhe").read_text()


@pytest.mark.sanitize
@pytest.mark.threads
@pytest.mark.slow
def test_the_seed_alone_decides_the_events():
    common = [*S0, "--events", 700, "--filter", "met.pt > 200 or 0.3", "--bias", 2]
    perigee(*common, "-j", 1, "-o", "one.lhe")
    perigee(*common, "-j", 5, "-o", "five.lhe")
    perigee(*common, "--seed", 2, "-o", "other.lhe")
    assert Path("one.lhe").read_bytes() == Path("five.lhe").read_bytes()
    assert lhe_events("one.lhe")[0][0] != lhe_events("other.lhe")[0][0]


@pytest.mark.sanitize
def test_compressed_output_holds_the_same_text():
    plain = perigee(*S0, "--events", 30, "--format", "lhe", "-o", "-", text=False).stdout
    for ending, unpack in [("gz", gzip), ("xz", lzma), ("bz2", bz2)]:
        perigee(*S0, "--events", 30, "-o", f"s.lhe.{ending}")
        assert unpack.decompress(Path(f"s.lhe.{ending}").read_bytes()) == plain
    perigee(*S0, "--events", 30, "-o", "s.lhe.zst")
    assert subprocess.run(["zstd", "-dc", "s.lhe.zst"], capture_output=True).stdout == plain


@pytest.mark.slow
def test_filters_bias_and_forced_decays_keep_the_normalisation():
    def tail(*options):
        perigee(*S0, "--events", 3000, *options, "-o", "s.lhe")
        events = lhe_events("s.lhe")
        assert np.mean([weight for weight, _ in events]) == pytest.approx(lhe_xsec("s.lhe"))
        passed = [w * (met(table) > 300 and 6 not in np.abs(table[:, 0])) for w, table in events]
        return np.mean(passed), np.std(passed) / np.sqrt(len(passed))

    Path("tail.lua").write_text("return function(ev) return ev.met.pt > 300 or 0.1 end")
    wanted, error = tail("--decay", "b nu")
    assert error < 0.03 * wanted
    for options in [[], ["--bias", 3], ["--filter", "met.pt > 250"], ["--filter", "tail.lua"]]:
        got, its_error = tail(*options)
        assert_within(got, wanted, error, its_error, what=options)


@pytest.mark.parametrize(
    ("state", "flags", "wanted"),
    [("S1+", [], 1 / 3), ("S1+", ["--unpolarised"], 1 / 2), ("S0~", ["--unpolarised"], 1 / 2)],
)
def test_an_unpolarised_tau_gives_its_pion_half_of_its_energy(state, flags, wanted):
    sample = ["--process", state, "--mass", 1000, "--events", 1500, "--decay", "tau: pi"]
    perigee("generate", *sample, *flags, "-o", "s.lhe")
    shares = [
        row[9] / table[int(row[2]) - 1, 9]
        for _, table in lhe_events("s.lhe")
        for row in table[np.abs(table[:, 0]) == 211]
    ]
    assert len(shares) == 3000
    least = (0.1396 / 1.777) ** 2  # the pion's mass leaves it this share
    assert_mean(shares, least + (1 - least) * wanted, sigmas=3)


@pytest.mark.sanitize
def test_a_filter_sees_the_event_that_is_written():
    rule = (
        "#leptons == 1 and #taus == 1 and taus[1].pt > 50 and #bquarks == 2 and #quarks == 2"
        " and quarks[1].pt >= quarks[2].pt and particles[5].pdg == 6 and weight == 1"
    )
    perigee("generate", "--process", "ttbar", "--events", 30, "--filter", rule, "-o", "t.lhe")
    for _, table in lhe_events("t.lhe"):
        assert np.isin(np.abs(table[:, 0]), [11, 13]).sum() == 1
        assert np.hypot(*table[np.abs(table[:, 0]) > 100, 6:8].sum(axis=0)) > 50


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["--process", "S2"], 2, "unknown process 'S2'"),
        (["--process", "ttbar"], 2, "leave the mass out"),
        (["--process", "ttbar", "--mass", 174.2, "--unpolarised"], 2, "not for top pairs"),
        (["--process", "ttH"], 2, "needs the shower"),
        (["--shower", "pythia8"], 2, "need HepMC"),
        (["--coupling", "gl=1"], 2, "did you mean 'gL'"),
        (["--process", "S1-", "--mass", 100], 1, "no open decay"),
        (["--mass", 8000], 1, "no rate"),
        (["--decay", "b tau"], 1, "never decays"),
        (["--decay", "W: muons"], 1, "'muons' is no decay of the W"),
        (["--decay", "W:"], 1, "is no decay of the W"),
        (["--pdf", "nowhere"], 1, "no PDF set"),
        (["--filter", "met.pt >"], 1, "filter:2:"),
        (["--filter", "return function(ev) return ev.mett end"], 1, "did you mean 'met'"),
        (["--filter", "met"], 1, "true, false or a chance"),
        (["--filter", "0/0"], 1, "no chance"),
        (["--filter", "math.random() < 0.5"], 1, "cannot draw random numbers"),
        (["--filter", "os.execute 'true'"], 1, "not allowed"),
    ],
)
def test_a_mistake_is_explained_and_spoils_no_file(words, status, message):
    Path("s.lhe").write_text("earlier")
    assert message in perigee(*S0, "--events", 9, "-o", "s.lhe", *words, status=status).stderr
    assert [path.read_text() for path in Path().glob("s.*")] == ["earlier"]


def test_an_interrupt_leaves_no_file():
    words = [*S0, "--events", 10**8, "-j", 1, "-o", "folder/s.hepmc"]
    with subprocess.Popen([PERIGEE, *map(str, words)]) as process:
        while not Path("folder").exists():
            time.sleep(0.01)
        time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        assert process.wait(10) == 130
    assert not list(Path("folder").iterdir())
