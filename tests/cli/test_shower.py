"""The Pythia bridge, and Pythia as a peer of the generator."""

import os
import sys
from pathlib import Path

import numpy as np
import pyhepmc
import pytest
from conftest import ROOT, perigee

pythia8mc = pytest.importorskip("pythia8mc")

SHOWER = ["--shower", "pythia8"]
NO_MPI = ["--pythia", "PartonLevel:MPI = off"]
S12 = ["generate", "--process", "S12", "--mass", 400]


def records(path):
    with pyhepmc.open(path) as file:
        return list(file)


def pythia_with(*settings):
    pythia = pythia8mc.Pythia("", False)
    for setting in ["Print:quiet = on", *settings]:
        assert pythia.readString(setting)
    assert pythia.init()
    return pythia


def test_showers_are_whole_and_the_same_on_any_number_of_cores():
    for threads in [1, 2]:
        perigee(*S12, "--events", 45, *SHOWER, "-j", threads, "-o", f"{threads}.hepmc")
    assert Path("1.hepmc").read_bytes() == Path("2.hepmc").read_bytes()
    events = records("1.hepmc")
    assert [event.event_number for event in events] == list(range(1, 46))
    for event in events:
        particles = event.numpy.particles
        final = particles.status == 1
        assert particles.e[final].sum() == pytest.approx(14000)
        assert abs(particles.px[final].sum()) < 1e-2
        assert not np.isin(np.abs(particles.pid[final]), [1, 2, 3, 4, 5, 15, 21, 111]).any()
        assert np.isin(particles.pid, [9941551, 9941561]).any()
        assert event.cross_section.xsec() == pytest.approx(2 * 2.039, rel=0.005)
        for tau in event.particles:
            if abs(tau.pid) == 15 and tau.status == 2:
                assert sum(p.momentum.e for p in tau.children) == pytest.approx(tau.momentum.e)
    assert any((event.numpy.particles.status == 31).any() for event in events), "no MPI"


@pytest.mark.parametrize(
    ("state", "wanted", "taus"),
    [
        ("S0~", 2 / 3, ["--decay", "tau: pi"]),
        ("S1+", 1 / 3, ["--stable-taus", "--pythia", "15:oneChannel = 1 1 1521 16 -211"]),
    ],
)
def test_tau_polarisation_survives_the_shower(state, wanted, taus):
    """A pion takes on average (3 + P) / 6 of a fast tau's energy."""
    quick = [*NO_MPI, "--pythia", "HadronLevel:Hadronize = off"]
    sample = ["--process", state, "--mass", 400, "--events", 120]
    perigee("generate", *sample, *SHOWER, *quick, *taus, "-j", 1, "-o", "s.hepmc")
    fractions = [
        1 - child.momentum.e / tau.momentum.e
        for event in records("s.hepmc")
        for tau in event.particles
        if abs(tau.pid) == 15 and tau.status == 2
        for child in tau.children
        if abs(child.pid) == 16
    ]
    assert len(fractions) >= 240
    assert np.mean(fractions) == pytest.approx(wanted, abs=0.055)


def test_pythia_showers_our_lhe_file():
    perigee(*S12, "--events", 30, "-o", "s.lhe")
    pythia = pythia_with("Beams:frameType = 4", "Beams:LHEF = s.lhe", "PartonLevel:MPI = off")
    assert pythia.particleData.charge(9941561) == pytest.approx(5 / 3)
    assert all(pythia.next() for _ in range(30))
    assert pythia.infoPython().sigmaGen() * 1e9 == pytest.approx(2 * 2.039, rel=0.005)


def test_pythia_agrees_on_single_production_and_the_densities():
    grid = ROOT / "share/pdf/MRSTMCal/MRSTMCal_0000.dat"
    fixed = [
        f"SigmaProcess:{kind}{line}"
        for kind in ["renorm", "factor"]
        for line in ["Scale2 = 5", "FixScale = 1e6"]
    ]
    pythia = pythia_with(
        *["Beams:eCM = 14000", "PDF:pSet = 4", "PartonLevel:all = off", *fixed],
        *["LeptoQuark:qg2LQl = on", "LeptoQuark:kCoup = 1", "42:0:products = 5 15"],
        *["42:m0 = 1000", "42:mMin = 0", "42:doForceWidth = on", "42:mWidth = 1e-4"],
    )
    for _ in range(6000):
        pythia.next()
    info = pythia.infoPython()
    Path("single.lua").write_text(
        f"""local model = require "perigee".model
        print(model.xsec {{ process = "single", state = "S0~", mass = 1000, scale = 1000,
          g = math.sqrt(4 * math.pi * {info.alphaEM()}) }} * {info.alphaS()} / model.alpha_s(1000),
          model.pdf [[{grid}]]:xf(21, 0.037, 520))"""
    )
    xsec, gluon = map(float, perigee("exec", "single.lua").stdout.split())
    assert xsec == pytest.approx(info.sigmaGen() * 1e9, rel=0.03)
    assert gluon == pytest.approx(pythia.getPDFPtr(2212).xf(21, 0.037, 520**2), rel=2e-3)


@pytest.mark.sanitize
def test_pythia_supplies_a_background():
    sample = ["--process", "bbjets", "--pt-min", 200, "--bias", 2, "--events", 10]
    perigee("generate", *sample, *SHOWER, *NO_MPI, "-o", "b.hepmc")
    events = records("b.hepmc")
    assert len({event.weights[0] for event in events}) == 10
    for event in events:
        assert 100 < event.cross_section.xsec() < 1000
        assert min(p.momentum.pt() for p in event.particles if p.status == 23) >= 200


def fake_python(monkeypatch, body):
    """An interpreter that claims to have every package, and runs `body` as the bridge."""
    path = Path("python").resolve()
    path.write_text(f"#!{sys.executable}\nimport os, sys\nif sys.argv[1] != '-c':\n    {body}\n")
    path.chmod(0o755)
    monkeypatch.setenv("PERIGEE_PYTHON", str(path))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("sys.exit('out of luck')", "exit status 1):\nout of luck"),
        ("os.write(0, bytes([99] + [0] * 20)); os.kill(os.getpid(), 9)", "signal 9"),
        ("os.write(0, bytes([8] + [0] * 15)); sys.stdin.buffer.read()", "reply is damaged"),
    ],
)
@pytest.mark.sanitize
def test_a_dying_bridge_fails_the_run(monkeypatch, body, message):
    fake_python(monkeypatch, body)
    assert message in perigee(*S12, "--events", 5, *SHOWER, "-o", "s.hepmc", status=1).stderr
    assert not Path("s.hepmc").exists()


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("Shower:more = on", "does not understand"),
        ("Init:plugins = x", "cannot be changed"),
        ("MultipartonInteractions:initFile = x", "cannot be changed"),
        ("PDF:pSet = LHAPDF6:x", "cannot load LHAPDF"),
        ("include = x", "reads 'Group:name = value'"),
        ("Tune:pp = 14\nInit:plugins = x", "reads 'Group:name = value'"),
    ],
)
def test_a_bad_setting_is_named(setting, message):
    words = [*S12, "--events", 5, *SHOWER, "--pythia", setting, "-o", "s.hepmc"]
    assert message in perigee(*words, status=1).stderr


def test_a_missing_python_is_explained(monkeypatch):
    assert perigee("setup", "pythia").stdout == f"pythia: {os.environ['PERIGEE_PYTHON']}\n"
    monkeypatch.setenv("PERIGEE_PYTHON", "no-such-python")
    said = perigee(*S12, "--events", 5, *SHOWER, "-o", "s.hepmc", status=1).stderr
    assert "PERIGEE_PYTHON is no-such-python" in said and "pythia8mc" in said
