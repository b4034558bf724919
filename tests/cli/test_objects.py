"""What is not in an input stays missing, and what decays far out is met as itself."""

import json
import math
from pathlib import Path

import awkward as ak
import pytest
import uproot
from conftest import perigee
from event_files import changed, info, refusal, sample, warnings, written
from running import counts, only, run, script
from samples import hepmc, lhe
from test_root_files import collection, nano_events, objects, write_trees

NEUTRALINO = math.hypot(200, 60)
PRODUCTS = [(22, 91.0 + 0.5 * NEUTRALINO), (1000039, 109.0 - 0.5 * NEUTRALINO)]


def long_lived(kind, metres):
    """A neutralino of pT 200 along x, which decays to a photon and a gravitino."""
    mm, rows = 1000 * metres, [f"{pdg} {px} 0 0 {abs(px)} 0" for pdg, px in PRODUCTS]
    mother = f"200 0 0 {NEUTRALINO} 60"
    if kind == "hepmc3":  # laid out as the library does it
        numbers = " ".join(f"{float(one):.16e}" for one in mother.split())
        place = " ".join(f"{one:.16e}" for one in (mm / 10, 0, 0, mm / 10))
        event = f"E 1 2 4\nU GEV CM\nW 1\nP 1 0 1000022 {numbers} 22\nV -1 0 [1] @ {place}\n"
        event += f"P 2 -1 {rows[0]} 2\nP 3 -1 {rows[1]} 1\nP 4 2 {rows[0]} 1\n"
        return hepmc("a.hepmc", [event])
    if kind == "hepmc2":
        event = f"E 1 0 0 0 0 0 -1 1 0 0 0 0\nV -1 0 {mm} 0 0 {mm} 1 2 0\n"
        event += f"P 1 1000022 {mother} 2 0 0 -1 0\n"
        return written(event + "".join(f"P {i} {row} 1 0 0 0 0\n" for i, row in enumerate(rows, 2)))
    tails = [row.split(" ", 1) for row in rows]
    if kind == "hepevt":
        event = f"E 1 3\n2 1000022 0 0 2 3 {mother} 0 0 0 0\n"
        return written(event + "".join(f"1 {a} 1 1 0 0 {b} {mm} 0 0 {mm}\n" for a, b in tails))
    event = f"<event>\n3 1 1 91 0 0\n1000022 2 0 0 0 0 {mother} {mm * 60 / 200} 9\n"
    return lhe(
        "a.lhe", [event + "".join(f"{a} 1 1 1 0 0 {b} 0 9\n" for a, b in tails) + "</event>\n"]
    )


@pytest.mark.sanitize
@pytest.mark.parametrize("kind", ["hepmc3", "hepmc2", "hepevt", "lhe"])
def test_a_decay_beyond_the_calorimeters_is_not_seen(kind):
    written('return { extends = "none", extent = { radius = 3, half_length = 6 } }', "card.lua")
    script('detector = "card.lua", selection = { "#photons == 0 and met.pt < 1" }')
    for metres, unseen, words in [(0.01, 0, ""), (2.9, 0, "10 cm"), (3.1, 1, "outside")]:
        path = long_lived(kind, metres)
        perigee("export", "-i", path, "--format", "hepmc3", "-o", "again.hepmc")
        for source in (path, "again.hepmc"):
            everything = run("a.lua", "-i", source)
            assert counts(only(everything)) == [1, unseen]
            said = warnings(*everything["samples"].values())
            assert words in said and bool(words) == bool(said)


def test_particles_without_a_status_and_events_without_final_ones():
    def event(status):
        return f"<event>\n1 1 1 0 0 0\n211 {status} 0 0 0 0 3 4 0 5 0.14 0 9\n</event>\n"

    got = info(Path(lhe("a.lhe", [event(0)])).read_text())
    assert (got["n_final"], got["sum_pt"]) == (1, 5) and "status 0" in warnings(got)
    assert "no final particle" in warnings(info(Path(lhe("a.lhe", [event(2)])).read_text()))


def test_a_record_of_final_particles_alone_has_no_flavour():
    rows = "".join(f"P {i} 0 211 3 4 0 5.002 0.14 1\n" for i in range(1, 61))
    everything = run(script(""), "-i", hepmc("a.hepmc", [f"E 1 0 60\n{rows}"]))
    assert "every jet counts as light" in warnings(everything["samples"]["a"])


def test_lhco_without_missing_energy_has_none():
    lines = sample("small.lhco").splitlines(keepends=True)
    rows = [line for line in lines if line.split()[1:2] == ["6"]]
    path = written("".join(line for line in lines if line not in rows))
    assert (
        "no 'met'"
        in perigee("run", script('selection = { "met.pt < 9" }'), "-i", path, status=1).stderr
    )
    assert "a row of missing energy" in refusal(changed("".join(lines), rows[0], ""))


def without(*prefixes, **changes):
    branches = {key: one for key, one in nano_events().items() if not key.startswith(prefixes)}
    return write_trees("nano.root", Events={**branches, **changes})


@pytest.mark.parametrize(
    "prefix, expression, cause",
    [
        ("MET_", "met.pt < 9", "no MET or PFMET or PuppiMET branch"),
        ("Jet_", "#jets == 0", "no Jet branch"),
        ("Electron_", "#leptons == 0", "no Electron branch"),
        ("Electron_", "#electrons == 0", "no Electron branch"),
        ("Tau_id", "#taus == 0", "no usable ID"),
        ("Jet_btag", "not any(jets, 'btag')", "btag"),
        ("Muon_pfRel", "not any(leptons, 'isolated')", "isolated"),
    ],
)
@pytest.mark.slow
def test_what_a_tree_lacks_is_an_error_for_those_who_use_it(prefix, expression, cause):
    path = without(prefix)
    assert counts(only(run(script('selection = { "#muons == 1" }'), "-i", path))) == [2, 1]
    perigee("store", "-i", path, "-o", "s.h5")
    for source in (path, "s.h5"):
        failed = perigee("run", script(f'selection = {{ "{expression}" }}'), "-i", source, status=1)
        assert cause in failed.stderr


@pytest.mark.slow
def test_a_map_may_say_that_there_are_none():
    written("return { electrons = false }", "map.lua")
    script('selection = { "#leptons == 1" }')
    assert counts(only(run("a.lua", "-i", without("Electron_"), "--branches", "map.lua"))) == [2, 1]


@pytest.mark.slow
def test_missing_energy_and_taggers_are_chosen_among_those_that_are_there():
    path = without(
        "MET_",
        PuppiMET_pt=[7.0, 8.0],
        PuppiMET_phi=[0.0, 0.0],
        Jet_btagDeepFlavB=[[-1.0, -1.0], [-1.0]],
    )
    first, _ = objects(path, '{ met = { "pt" }, jets = { "btag" } }')
    assert (first["met"], first["jets"]) == ([[7]], [[False], [True]])
    written('return { jets = { btag = { "btagDeepFlavB", above = 0.3 } } }', "map.lua")
    assert "placeholders" in perigee("info", path, "--branches", "map.lua", status=1).stderr
    other = write_trees("other.root", Events=nano_events())
    said = perigee("run", script(""), "-i", path, other).stderr
    assert "met comes from PuppiMET_pt in some inputs, and from MET_pt" in said


@pytest.mark.parametrize(
    "values, passing",
    [
        ([[5, 4], [8]], [1, 1]),
        ([[31, 15], [7]], [1, 0]),
        ([[3, 1], [0]], [0, 0]),
        ([[7, 1], [3]], None),
    ],
)
@pytest.mark.slow
def test_a_tau_id_without_a_title_is_told_by_its_values(values, passing):
    path = without("Tau_id", Tau_idDeepTau2017v2p1VSjet=values)
    if passing:
        assert [len(event["taus"]) for event in objects(path, '{ taus = { "pt" } }')] == passing
    else:
        assert "'Medium' point" in perigee("info", path).stderr


@pytest.mark.slow
def test_lists_of_weights_that_are_empty_here_and_there():
    scales = ak.Array([[], [1.0, 3.0]])
    some = write_trees("some.root", Events=nano_events(LHEScaleWeight=scales))
    none = write_trees("none.root", Events=nano_events(LHEScaleWeight=scales[:, :0]))
    for inputs, total in [((some,), -1), ((none, some), 0), ((some, none), 0)]:
        everything = run(script(""), "-i", *inputs)
        assert only(everything)["variations"]["LHEScaleWeight[1]"]["cutflow"]["sum_w"] == [total]
        assert "in 1 of 2 events" in warnings(*everything["samples"].values())


@pytest.mark.slow
def test_an_rntuple_reads_as_a_tree_does():
    fields = '{ jets = { "pt", "btag", "tautag" }, leptons = { "pt", "pdg" }, met = { "pt" } }'
    with uproot.recreate("ntuple.root") as file:
        file.mkrntuple("Events", {key: ak.Array(one) for key, one in nano_events().items()})
    assert objects("ntuple.root", fields) == objects(without(), fields)


@pytest.mark.slow
def test_the_empty_file_of_a_skim_counts_its_generated_events():
    runs = {"genEventCount": [6], "genEventSumw": [5.0]}
    full = write_trees("full.root", Events=nano_events(), Runs=runs)
    with uproot.recreate("empty.root") as file:
        file.mktree("Events", {"run": "int32"})._cascading._branch_data.clear()
        file["Events"]._cascading.write_anew(file.file.sink)
        file.mktree("Runs", {"genEventCount": "int64", "genEventSumw": "float64"}).extend(runs)
    script('selection = { "met.pt < 45" }')
    for inputs in ((full, "empty.root"), ("empty.root", full)):
        everything = run("a.lua", "-i", *inputs, "--xsec", 1, "--lumi", 1)
        assert only(everything)["cutflow"][-1]["yield"] == 200
        (about,) = everything["samples"].values()
        assert "tree of runs" in about["sum_w_from"] and "lacks" not in warnings(about)


@pytest.mark.parametrize("error, xsec", [({}, None), ({"Event.CrossSectionError": [[0.1]]}, 1)])
@pytest.mark.slow
def test_delphes_has_a_cross_section_of_one_by_default(error, xsec):
    jets = collection("Jet.", [[30.0]], ("PT", "Eta", "Phi"), Mass=[[1.0]])
    path = write_trees("d.root", Delphes={"Event.CrossSection": [[1.0]], **error, **jets})
    got = json.loads(perigee("info", path, "--json").stdout)
    assert got["xsec_pb"] == xsec and ("placeholder" in warnings(got)) == (not xsec)


def test_options_that_do_nothing_to_an_input_are_named():
    path = written(sample("small.lhco"), "a.lhco")
    said = perigee("run", script('detector = "atlas_systematics"'), "-i", path).stderr
    assert "already reconstructed" in said and "jes_up" in said
    written("return {}", "map.lua")
    said = perigee("store", "-i", path, "-o", "s.h5", "--branches", "map.lua").stderr
    assert "--branches has no effect" in said
    said = perigee("run", script(""), "-i", "s.h5", "--units", "MeV", "--seed", 5).stderr
    assert "--units has no effect" in said and "--seed has no effect" in said
    perigee("store", "-i", written(sample("small.lhe")), "-o", "s.h5", "--detector", "cms")
    assert "no effect" not in perigee("run", "a.lua", "-i", "s.h5", "--detector", "cms").stderr
    assert "made with 'cms'" in perigee("run", "a.lua", "-i", "s.h5", "--detector", "none").stderr
