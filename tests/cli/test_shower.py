"""The Pythia bridge, and Pythia as a peer of the generator."""

import os
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pyhepmc
import pytest
import pythia8mc
from conftest import ROOT, perigee
from margins import assert_mean, assert_within
from pythia_events import pythia_with

SHOWER = ["--shower", "pythia8"]
NO_MPI = ["--pythia", "PartonLevel:MPI = off"]
S12 = ["generate", "--process", "S12", "--mass", 400]


def records(path):
    with pyhepmc.open(path) as file:
        return list(file)


@pytest.mark.slow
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
@pytest.mark.slow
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
    assert_mean(fractions, wanted, sigmas=3)


@pytest.mark.slow
def test_pythia_showers_our_lhe_file():
    perigee(*S12, "--events", 30, "-o", "s.lhe")
    pythia = pythia_with("Beams:frameType = 4", "Beams:LHEF = s.lhe", "PartonLevel:MPI = off")
    assert pythia.particleData.charge(9941561) == pytest.approx(5 / 3)
    assert all(pythia.next() for _ in range(30))
    assert pythia.infoPython().sigmaGen() * 1e9 == pytest.approx(2 * 2.039, rel=0.005)


@pytest.mark.slow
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
    assert_within(xsec, info.sigmaGen() * 1e9, info.sigmaErr() * 1e9, 0.0015 * xsec, sigmas=3)
    assert gluon == pytest.approx(pythia.getPDFPtr(2212).xf(21, 0.037, 520**2), rel=2e-3)


@pytest.mark.slow
def test_cross_sections_from_a_finer_sampling_of_pythias_densities():
    """The values are those of an independent integration; ours errs by 0.15%."""
    proton = pythia_with("PDF:pSet = 4", "ProcessLevel:all = off").getPDFPtr(2212)
    xs = [*np.geomspace(2e-5, 0.15, 45, endpoint=False), *np.linspace(0.15, 1, 40)]
    qs, flavours = np.geomspace(20, 20000, 16), [21, *range(-5, 0), *range(1, 6)]

    def totals(factor):
        rows = [[factor * proton.xf(f, x, q * q) for f in flavours] for x in xs for q in qs]
        lines = [" ".join(map(str, row)) for row in [xs, qs, flavours, *rows]]
        Path("set.dat").write_text("\n".join(["Format: lhagrid1", "---", *lines, "---", ""]))
        return np.array(perigee("exec", "totals.lua").stdout.split(), float)

    Path("totals.lua").write_text("""local xsec = require "perigee".model.xsec
      for _, mass in ipairs { 174.2, 250, 400, 500, 1000 } do
        print((xsec { pdf = "set.dat", mass = mass }))
      end
      print((xsec { pdf = "set.dat", process = "ttbar" }))""")
    found = totals(1)
    assert found == pytest.approx([143.6, 24.70, 2.039, 0.5646, 5.984e-3, 843.6], rel=0.005)
    assert totals(2) == pytest.approx(4 * found)


@pytest.mark.sanitize
@pytest.mark.slow
def test_pythia_supplies_a_background():
    sample = ["--process", "bbjets", "--pt-min", 200, "--bias", 2, "--events", 10]
    perigee("generate", *sample, *SHOWER, *NO_MPI, "-o", "b.hepmc")
    events = records("b.hepmc")
    assert len({event.weights[0] for event in events}) == 10
    peer = pythia_with(
        *["Beams:eCM = 14000", "HardQCD:hardbbbar = on", "PhaseSpace:pTHatMin = 200"],
        "PartonLevel:all = off",
    )
    for _ in range(6000):
        peer.next()
    wanted, error = peer.infoPython().sigmaGen() * 1e9, peer.infoPython().sigmaErr() * 1e9
    for event in events:
        assert_within(event.cross_section.xsec(), wanted, error, event.cross_section.xsec_err())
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
        ("Tune:pp = 99", "out of range"),
        ("PartonLevel:MPI = flase", "takes on or off"),
        ("TimeShower:pTmin = 1,5", "takes a number"),
        ("25:m0 = heavy", "takes numbers"),
        ("Beams:eCM = 7000", "cannot be changed"),
        ("Main:numberOfEvents = 9", "has no effect"),
        ("PhaseSpace:pTHatMin = 100", "has no effect"),
        ("Top:gg2ttbar = on", "beside Perigee's"),
        ("Init:plugins = {x}", "without --trust"),
        ("MultipartonInteractions:reuseInit = 1", "without --trust"),
        ("PDF:pSet = LHAPDF6:x", "without --trust"),
        ("include = x", "reads 'Group:name = value'"),
        ("Onia:all = {on", "reads 'Group:name = value'"),
        ("Tune:pp = 14\nInit:plugins = x", "reads 'Group:name = value'"),
    ],
)
def test_a_bad_setting_is_named(setting, message):
    words = [*S12, "--events", 5, *SHOWER, "--pythia", setting, "-o", "s.hepmc"]
    assert message in perigee(*words, status=1).stderr


def test_no_text_setting_of_pythias_takes_a_path_unless_trusted(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts" / "bridges")
    from pythia_settings import fault_of

    pythia = pythia8mc.Pythia("", False)
    keys = [*pythia.settings.getWordMap(""), *pythia.settings.getWVecMap("")]
    allowed = {key for key in keys if not fault_of(pythia, f"{key} = a/b.dat", "own", False)}
    assert len(keys) > 30 and allowed == {
        "merging:process",
        "enhancedsplittings:list",
        "deuteronproduction:channels",
        "deuteronproduction:parms",
    }
    assert not fault_of(pythia, "PDF:pSet = LHAGrid1:a/b.dat", "own", True)
    for setting in ["PDF:pSet = 8", "Diffraction:bProfile = 2", "Charmonium:states(3S1) = {443}"]:
        assert not fault_of(pythia, setting, "own", False)


def test_the_bridge_passes_where_each_particle_is_made(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts" / "bridges")
    from pythia import PLACE, showered

    pythia = pythia_with("Top:gg2ttbar = on", "PartonLevel:MPI = off")
    _, rows = showered(pythia, 1)
    wanted = [[getattr(pythia.event[i], name)() for name in PLACE] for i in range(len(rows))]
    assert rows[PLACE].tolist() == list(map(tuple, wanted)) and rows["tProd"].max() > 1


def with_settings(*settings):
    return [*SHOWER, *(word for setting in settings for word in ["--pythia", setting])]


def test_a_setting_that_is_replaced_is_named():
    words = with_settings("MultipartonInteractions:pT0Ref = 3", "Tune:pp = 5")
    said = perigee(*S12, "--events", 5, *words, "-o", "s.hepmc", status=1).stderr
    assert "pT0Ref = 3' has no effect" in said


@pytest.mark.parametrize(
    ("process", "settings", "final"),
    [
        (S12[1:], ["PartonLevel:all = off"], 5),
        (["--process", "pythia"], ["Top:ffbar2tqbar(s:W) = on", "HadronLevel:all = off"], 21),
        (["--process", "ttH"], ["PartonLevel:all = off", "ProcessLevel:resonanceDecays = off"], 25),
    ],
)
@pytest.mark.slow
def test_stages_can_be_left_out(process, settings, final):
    perigee("generate", *process, "--events", 3, *with_settings(*settings), "-o", "s.hepmc")
    events = [event.numpy.particles for event in records("s.hepmc")]
    assert len({particles.e[particles.status == 1].max() for particles in events}) == 3
    for particles in events:
        codes = np.abs(particles.pid[particles.status == 1])
        assert final in codes and 2212 not in codes
        assert abs(particles.px[particles.status == 1].sum()) < 1e-2


@pytest.mark.slow
def test_pythias_own_error_is_passed_on():
    words = ["--process", "pythia", "--events", 3, *with_settings("PartonLevel:MPI = off")]
    assert "no process switched on" in perigee("generate", *words, "-o", "s.hepmc", status=1).stderr


def test_the_version_is_the_installed_one(monkeypatch):
    Path("v.lua").write_text('print(require("perigee.base.python").version(...))')
    for bridge, package in [("pythia", "pythia8mc"), ("root", "uproot")]:
        assert perigee("exec", "v.lua", bridge).stdout.strip() == version(package)
    monkeypatch.setenv("PERIGEE_PYTHON", "no-such-python")
    assert perigee("exec", "v.lua", "root").stdout == "nil\n"


def test_a_missing_python_is_explained(monkeypatch):
    assert perigee("setup", "pythia").stdout == f"pythia: {os.environ['PERIGEE_PYTHON']}\n"
    monkeypatch.setenv("PERIGEE_PYTHON", "no-such-python")
    said = perigee(*S12, "--events", 5, *SHOWER, "-o", "s.hepmc", status=1).stderr
    assert "PERIGEE_PYTHON is no-such-python" in said and "pythia8mc" in said


@pytest.mark.slow
def test_a_decay_that_pythia_puts_outside_the_detector_is_not_seen():
    settings = '"HiggsSM:gg2H = on", "25:tauCalc = off", "25:tau0 = 1e9", "PartonLevel:MPI = off"'
    Path("study.lua").write_text(f"""local pg = require "perigee"
      return pg.study {{ analyses = {{ pg.analysis {{ name = "a" }} }}, samples = {{ {{ name = "h",
        generate = {{ process = "pythia", shower = "pythia8", events = 5,
          pythia = {{ {settings} }} }}
      }} }} }}""")
    said = perigee("run", "study.lua", "--no-report").stderr
    assert "(PDG code 25) decays outside the calorimeters" in said and "(5 times)" in said
