"""The particle level: against a slow version, on awkward records, and by every way to reach it."""

import json
import math
import random
import subprocess
from pathlib import Path

import pytest
import rivet_peer
from conftest import SHARED, perigee
from running import counts, generated, only, reproducible, run, script, values

LISTS = "jets leptons electrons muons photons neutrinos taus tops bosons stable charged met".split()

DUMP = """
local pg, events = require "perigee", {}
local analysis = pg.analysis { name = "dump", uses = { "constituents" }, event = function(ev)
  local all, from = {}, arg[3] == "truth" and ev.truth or ev
  for i = 4, #arg do
    local rows = {}
    for k, object in ipairs(arg[i] == "met" and { from.met } or from[arg[i]]) do
      rows[k] = { p = { object.px, object.py, object.pz, object.e } }
      for _, field in ipairs(object:fields()) do
        if type(object[field]) ~= "table" then rows[k][field] = object[field] end
      end
    end
    all[arg[i]] = rows
  end
  events[#events + 1] = all
end }
pg.run { analyses = { analysis }, detector = arg[2], quiet = true,
  samples = { { name = "s", files = arg[1], cache = false } } }
print(pg.json.encode(events))
"""


def card(truth, base="fiducial", more=""):
    Path("card.lua").write_text(f'return {{ extends = "{base}", truth = {{ {truth} }}, {more} }}')
    return "card.lua"


def dump(path, detector="fiducial", where="plain", lists=LISTS):
    Path("dump.lua").write_text(DUMP)
    return json.loads(perigee("exec", "dump.lua", path, detector, where, *lists).stdout)


def record(*events, name="events.hepmc"):
    """An event is rows of (code, status, start vertex, end vertex, pT, eta, phi), all massless."""
    lines = ["HepMC::Version 3.02.05", "HepMC::Asciiv3-START_EVENT_LISTING"]
    for number, rows in enumerate(events, 1):
        vertices = sorted({vertex for row in rows for vertex in row[2:4]} - {0})
        lines += [f"E {number} {len(vertices)} {len(rows)}", "U GEV MM"]
        for vertex in vertices:
            incoming = ",".join(str(i) for i, row in enumerate(rows, 1) if row[3] == vertex)
            lines += [f"V {-vertex} 0 [{incoming}]"]
        for i, (code, status, start, _, pt, eta, phi) in enumerate(rows, 1):
            p = [pt * x for x in (math.cos(phi), math.sin(phi), math.sinh(eta), math.cosh(eta))]
            lines += [f"P {i} {-start} {code} {' '.join(map(repr, p))} 0 {status}"]
    Path(name).write_text("\n".join([*lines, "HepMC::Asciiv3-END_EVENT_LISTING", ""]))
    return name


def column(rows, field):
    return [round(math.hypot(*row["p"][:2]), 6) if field == "pt" else row[field] for row in rows]


DEFINITIONS = [
    ("", {}),
    (
        """eta = 3, met = { from = "visible", eta = 2.5 },
        leptons = { pt = 3, cone = 0.3, photons = "all", prompt = false, from_taus = false },
        jets = { r = 0.7, pt = 10, muons = false, invisibles = "none", tag_pt = 0 }""",
        dict(eta=3, met="visible", met_eta=2.5, lepton_pt=3, cone=0.3, all_photons=True,
             prompt=False, from_taus=False, r=0.7, jet_pt=10, muons=False, invisibles="none",
             tag_pt=0),
    ),
    (
        'eta = 2, met = { from = "prompt" }, jets = { leptons = true, invisibles = "all" }',
        dict(eta=2, met="prompt", leptons=True, invisibles="all"),
    ),
]  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("truth, changes", DEFINITIONS, ids=["default", "loose", "inclusive"])
def test_objects_are_those_of_a_slow_version(corpus, truth, changes):
    import pyhepmc
    import slow_truth

    met, text = set(), subprocess.check_output(["zstd", "-dc", corpus / "leptoquarks.hepmc.zst"])
    Path("some.hepmc").write_bytes(text[: text.index(b"\nE 17 ") + 1])  # with tops and taus
    events = dump("some.hepmc", card(truth))
    with pyhepmc.open("some.hepmc") as file:
        for got, event in zip(events, file, strict=True):
            for name, rows in slow_truth.objects(slow_truth.particles_of(event), **changes).items():
                assert len(got[name]) == len(rows), name
                for ours, row in zip(got[name], rows, strict=True):
                    p, fields = row["p"], {key: row[key] for key in row if key != "p"}
                    assert math.dist(ours["p"], p) <= 1e-9 * p[3], name
                    assert {key: ours[key] for key in fields} == fields, name
                    met |= {name, *(f"{name}.{key}" for key in fields if row[key])}
    assert met >= {*LISTS, "jets.btag", "jets.ctag", "jets.tautag", "stable.from_b"} - {"photons"}


@pytest.mark.slow
def test_codes_mean_what_the_particle_package_says():
    from particle import Particle, pdgid

    codes = [int(one.pdgid) for one in Particle.all()]
    Path("codes.lua").write_text(f"""local pg, all = require "perigee", {{}}
      for i, code in ipairs {{ {", ".join(map(str, codes))} }} do all[i] = pg.pdg(code) end
      print(pg.json.encode(all))""")
    found = json.loads(perigee("exec", "codes.lua").stdout)
    assert len(codes) > 5000
    for code, ours in zip(codes, found, strict=True):
        nucleus = abs(code) >= 10**9
        wanted = {
            "charge": pdgid.three_charge(code) / 3,
            "is_nucleus": nucleus,
            "is_meson": pdgid.is_meson(code),
            "is_baryon": pdgid.is_baryon(code) and not nucleus,
            "is_hadron": pdgid.is_hadron(code) or nucleus,
            "is_lepton": pdgid.is_lepton(code),
            "is_neutrino": abs(code) in (12, 14, 16),
            "is_parton": pdgid.is_sm_quark(code) or pdgid.is_diquark(code) or code == 21,
            "has_bottom": pdgid.has_bottom(code) or abs(code) == 5,
            "has_charm": pdgid.has_charm(code) or abs(code) == 4,
        }
        assert {key: ours[key] for key in wanted} == wanted, code


# A beam with the status of a decay; W -> tau -> e, with a copy of the tau; B* -> B -> D -> mu.
FAMILY = [
    (2212, 2, 0, 1, 1e-3, 9, 0),
    (24, 22, 1, 2, 90, 0, 0),
    (-15, 2, 2, 3, 60, 0, 0),
    (16, 1, 2, 0, 30, 1, 1),
    (-15, 2, 3, 4, 55, 0, 0),
    (22, 1, 3, 0, 5, 0.05, 0),
    (-11, 1, 4, 0, 40, 0, 0),
    (12, 1, 4, 0, 10, 0, 0),
    (-16, 1, 4, 0, 5, 0, 0),
    (523, 2, 1, 5, 50, 1, 3),
    (521, 2, 5, 6, 49, 1, 3),
    (-421, 2, 6, 7, 31, 1, 3),
    (211, 1, 6, 0, 18, 1, 3.1),
    (13, 1, 7, 0, 12, 1, 3),
    (-14, 1, 7, 0, 7, 1, 3),
    (321, 1, 7, 0, 11, 1, 2.9),
]


def test_ancestry_holds_in_any_order_of_the_record():
    draw = random.Random(1)
    orders = [FAMILY, FAMILY[::-1], *(draw.sample(FAMILY, len(FAMILY)) for _ in range(30))]
    for event in dump(record(*orders)):
        (lepton,), (jet,) = event["leptons"], event["jets"]
        assert column([lepton], "pt") == [45] and lepton["from_tau"] and lepton["mother"] == -15
        assert column(event["neutrinos"], "pdg") == [16, 12, -16] and event["taus"] == []
        assert (jet["b_hadrons"], jet["c_hadrons"], jet["n_constituents"]) == (1, 1, 4)
        assert jet["btag"] and not jet["ctag"] and jet["flavour"] == 5
        origins = {
            row["pdg"]: [key for key in ("prompt", "from_b", "from_c", "from_tau") if row[key]]
            for row in event["stable"]
        }
        assert origins[13] == ["from_b", "from_c"] and origins[211] == ["from_b"]
        assert origins[22] == ["prompt"] and origins[12] == ["prompt", "from_tau"]
        assert column(event["bosons"], "decay") == [15]


@pytest.mark.sanitize
def test_records_with_loops_and_any_links_are_traced_to_the_end():
    draw, events = random.Random(2), []
    codes = [6, 24, 15, 15, 11, 13, 12, 22, 511, 421, 211, 310, 5, 21]
    for _ in range(200):
        events.append([])
        for _ in range(draw.randrange(1, 25)):
            status, start = draw.choice([1, 2, 2, 62]), draw.randrange(7)
            end = 0 if status == 1 else draw.randrange(7)
            where = draw.uniform(1, 60), draw.gauss(0, 0.5), draw.gauss(0, 0.5)
            events[-1].append((draw.choice(codes), status, start, end, *where))
    found = dump(record(*events), lists=[*LISTS, "particles"])
    for rows, event in zip(events, found, strict=True):
        tainted = {row[3] for row in rows if row[1] == 2 and row[0] > 200} - {0}
        for _ in rows:
            tainted |= {row[3] for row in rows if row[2] in tainted} - {0}
        assert column(event["particles"], "from_hadron") == [row[2] in tainted for row in rows]
        for row in event["stable"]:
            assert row["from_hadron"] == (rows[row["index"] - 1][2] in tainted)


def test_a_photon_dresses_the_nearest_lepton_or_stands_alone():
    rows = [
        (111, 2, 0, 1, 8, 0, 3.1),
        (22, 1, 1, 0, 8, 0, 3.1),  # from a hadron
        (11, 1, 0, 0, 50, 0, 3.1),
        (-13, 1, 0, 0, 30, 0, -3.06),  # 0.12 from the electron, across the seam in phi
        (22, 1, 0, 0, 12, 0, -3.1),
        (22, 1, 0, 0, 25, 2, 1),
        (211, 1, 0, 0, 2.4, 2.3, 1),
        (14, 1, 0, 0, 80, 2, 1),
        (22, 1, 0, 0, 25, -2, 1),
        (211, 1, 0, 0, 2.6, -2.3, 1),  # more than a tenth
    ]
    (event,) = dump(record(rows))
    assert column(event["leptons"], "pt") == pytest.approx([50, 42], abs=0.01)
    assert column(event["photons"], "index") == [6]
    (event,) = dump("events.hepmc", card('leptons = { photons = "all", pt = 45 }'))
    assert column(event["leptons"], "pt") == [58]
    assert column(event["jets"], "pt")[0] == pytest.approx(42, abs=0.01)


def test_a_tau_is_hadronic_whatever_its_hadrons_decay_to():
    rows = [
        (15, 2, 0, 1, 80, 0, 0),
        (16, 1, 1, 0, 20, 0, 0),
        (-24, 2, 1, 2, 60, 0, 0),  # as Tauola writes it
        (-211, 2, 2, 3, 30, 0, 0),
        (13, 1, 3, 0, 25, 0, 0),
        (-14, 1, 3, 0, 5, 0, 0),
        (310, 2, 2, 4, 30, 0, 0),
        (211, 1, 4, 0, 15, 0, 0),
        (-211, 1, 4, 0, 15, 0, 0),
        (431, 2, 0, 5, 30, 2, 2),
        (-15, 2, 5, 6, 30, 2, 2),
        (211, 1, 6, 0, 30, 2, 2),
    ]
    (event,) = dump(record(rows))
    assert [column(event["taus"], key) for key in ("pt", "prongs", "charge")] == [[55], [1], [-1]]
    assert event["bosons"] == event["leptons"] == []
    assert column(event["jets"], "flavour") == [15, 4]
    assert column(event["jets"], "tautag") == column(event["jets"], "ctag")[::-1] == [True, False]


def test_new_particles_are_invisible_if_neutral_or_listed():
    record([(1000022, 1, 0, 0, 70, 0, 0), (1000024, 1, 0, 0, 30, 2, 0)])
    (event,) = dump("events.hepmc")
    assert column(event["met"] + event["jets"], "pt") == [70, 30]
    (event,) = dump("events.hepmc", card("", more="invisible = { 1000024 }"))
    assert column(event["met"] + event["jets"], "pt") == [100]


def test_partons_give_jets_tops_and_bosons(corpus):
    import pylhe

    events = dump(corpus / "tops.lhe")
    for event, read in zip(events, pylhe.LHEFile.fromfile(corpus / "tops.lhe").events, strict=True):
        for name, codes in {"tops": [6], "bosons": [24], "leptons": [11, 13], "taus": [15]}.items():
            pts = [math.hypot(p.px, p.py) for p in read.particles if abs(p.id) in codes]
            assert column(event[name], "pt") == pytest.approx(sorted(pts, reverse=True))
        hard = [p for p in read.particles if p.status == 1 and math.hypot(p.px, p.py) > 20]
        assert sum(column(event["jets"], "b_hadrons")) >= sum(abs(p.id) == 5 for p in hard)
        assert sorted(column(event["tops"], "decay")) == sorted(column(event["bosons"], "decay"))


def test_a_boson_without_pt_keeps_its_rapidity_and_one_that_is_final_draws_a_warning():
    Path("z.hepmc").write_text("E 1 0 1\nU GEV MM\nP 1 0 23 0 0 120 150 90 1\n")
    (event,) = dump("z.hepmc", lists=["bosons"])
    assert event["bosons"][0]["p"] == pytest.approx([0, 0, 120, 150])
    done = perigee("run", script(""), "-i", "z.hepmc", "--detector", "fiducial", "--no-report")
    assert "PDG code 23 has not decayed" in done.stderr


@pytest.mark.parametrize("detector", ["fiducial", "atlas"])
def test_a_record_without_decays_draws_a_warning(detector):
    record([(211, 1, 0, 0, 1, i / 20, i) for i in range(60)])
    analysis = script('selection = { { "a", "#truth.leptons == 0" } }')
    done = perigee("run", analysis, "-i", "events.hepmc", "--detector", detector, "--no-report")
    assert "every lepton, photon and neutrino counts as prompt" in done.stderr


def test_ancestors_are_reached_from_objects_and_particles():
    analysis = script("""selection = {
      { "w", "truth.leptons[1]:has_ancestor(24) and not truth.leptons[1]:has_ancestor(-24, 521)" },
      { "b", "count(truth.stable, 'self:has_ancestor(523)') == 4" },
      { "bare", "truth.leptons[1].particle.pt < 41" },
      { "kind", "count(particles, 'is_meson and has_bottom and last_copy') == 2" },
      { "copies", "count(particles, 'pdg == -15 and last_copy and mother == 24') == 1" },
      { "charge", "sum(particles, 'status == 1 and charge or 0') == 2" },
      { "pieces", "truth.jets[1].constituents[1].particle.parents[1].name == 'B+'" } }""")
    assert counts(only(run(analysis, "-i", record(FAMILY, FAMILY[::-1])))) == [2] * 8


def test_corrected_objects_keep_their_ancestry_and_meet_the_truth_late(corpus):
    analysis = script("""objects = {
        jets = { from = "jets", scale = 1.1 },
        heavy = { from = "truth.leptons", scale = "pdg > 0 and 3 or 1" } },
      event = function(ev)
        local pt = ev.jets[1].pt
        if ev.number > 5 then assert(#ev.truth.stable > #ev.truth.jets[1].constituents) end
        assert(math.abs(pt / ev.all_jets[1].pt - 1.1) < 1e-6 and ev.jets[1].flavour)
        for _, lepton in ipairs(ev.heavy) do
          ev:cut("a lepton", lepton.particle.pdg == lepton.pdg and lepton:has_ancestor(6, -6))
          assert(lepton.particle:delta_r(lepton) < 0.1)
        end
      end""")
    assert counts(only(run(analysis, "-i", corpus / "tops.hepmc2")))[-1] > 3


TRUE = """
objects = { b = { from = "truth.jets", where = "btag" } },
selection = { { "b jets", "#b > 0" }, { "tops", "#truth.tops == 2" } },
histograms = {
  met = { bins = 20, from = 0, to = 200, fill = "truth.met.pt" },
  pt = { bins = 20, from = 0, to = 200, fill = "b.pt" },
  charged = { bins = 20, from = 0, to = 1000 } },
event = function(ev, h) if ev.number > 9 then h.charged:fill(#ev.truth.charged) end end"""


@pytest.mark.slow
@pytest.mark.threads
def test_truth_is_the_same_with_any_card_store_cache_and_threads(corpus):
    events, analysis = corpus / "tops.hepmc2", script(TRUE)
    wanted = only(run(analysis, "-i", events, "--detector", "fiducial"))
    assert sum(values(wanted, "charged")) != 0 and counts(wanted)[-1] > 15
    assert "all of its expressions run in C" in perigee("check", analysis).stdout
    for threads in 1, 3:
        options = "--detector", "atlas_systematics", "-j", threads
        got = only(run(analysis, "-i", events, *options, folder=f"j{threads}"))
        assert got["histograms"] == wanted["histograms"]
        assert got["variations"]["jes_up"]["histograms"]["pt"]["values"] == values(wanted, "pt")
    assert reproducible("j1") == reproducible("j3")
    perigee("store", "-i", events, "--truth", "-o", "all.h5")
    assert only(run(analysis, "-i", "all.h5"))["histograms"] == wanted["histograms"]
    Path("study.lua").write_text(f"""return require("perigee").study {{ analyses = {{ "a.lua" }},
      samples = {{ {{ name = "tops", files = "{events}" }} }} }}""")
    for _ in range(2):
        assert only(run("study.lua"))["histograms"] == wanted["histograms"]
    assert len(list(Path("cache/samples").iterdir())) == 1


def test_the_card_fiducial_has_the_objects_that_others_have_beside_theirs(corpus):
    events, lists = corpus / "tops.hepmc2", [*LISTS[:-3], "met", "wide"]
    truth = "extra_jets = { wide = { r = 1, pt = 100 } }, leptons = { cone = 0.2 }"
    plain = dump(events, card(truth), lists=lists)
    assert any(event["wide"] for event in plain)
    assert dump(events, "card.lua", "truth", lists) == plain
    assert dump(events, card(truth, "cms"), "truth", lists) == plain


def test_a_variation_may_change_a_definition(corpus):
    analysis = script('histograms = { n = { bins = 12, from = 0, to = 12, fill = "#jets" } }')
    varied = card("", more="variations = { soft = { truth = { jets = { pt = 10 } } } }")
    both = only(run(analysis, "-i", corpus / "tops.hepmc2", "--detector", varied))
    soft = only(run(analysis, "-i", corpus / "tops.hepmc2", "--detector", card("jets={pt=10}")))
    got = both["variations"]["soft"]["histograms"]["n"]["values"]
    assert got == values(soft, "n") != values(both, "n")


def test_a_store_keeps_only_what_is_asked_for(corpus):
    import h5py

    for options, wanted in ([], 0), (["--fiducial"], len(LISTS) - 2), (["--truth"], len(LISTS)):
        perigee("store", "-i", corpus / "tops.lhe", *options, "-o", "events.h5")
        with h5py.File("events.h5") as file:
            assert sum(name.startswith("truth.") for name in file) == wanted


def test_the_prompt_has_the_particle_level(corpus):
    Path("ask.lua").write_text("""local events = require("perigee").open(arg[1])
      print(events:where("#truth.tops == 2 and #truth.charged > 50"):count())""")
    assert perigee("exec", "ask.lua", corpus / "tops.hepmc2").stdout.split()[0] == "20"


def test_what_is_not_there_is_an_error_that_says_why(corpus):
    def refusal(condition, events, *options):
        analysis = script(f'selection = {{ {{ "a", "{condition}" }} }}')
        return perigee("run", analysis, "-i", events, *options, status=1).stderr

    partons = generated("tops.lhe", 5, "ttbar")
    perigee("store", "-i", partons, "-o", "plain.h5")
    perigee("store", "-i", partons, "--fiducial", "-o", "some.h5")
    assert "no particle level" in refusal("#truth.jets > 0", corpus / "objects.lhco")
    assert "with --fiducial" in refusal("truth.met.pt > 0", "plain.h5")
    assert "with --truth" in refusal("#truth.charged > 0", "some.h5")
    assert "with --truth" in refusal("truth.tops[1]:has_ancestor(21)", "some.h5")
    assert "did you mean 'truth.jets'" in refusal("#truth.jet > 0", partons)
    for more, said in [
        ("jets = { r = 0.6 }", "under 'truth'"),
        ("truth = { extra_jets = { tops = {} } }", "'tops' is taken"),
        ("truth = { jets = { algorithm = 'durham' } }", "truth.jets.algorithm"),
    ]:
        assert said in refusal("true", partons, "--detector", card("", more=more))


def test_users_names_win(corpus):
    analysis = script("""cuts = { truth = 2, charged = 3 }, define = { stable = "#jets" },
      selection = { { "a", "truth + charged == 5 and stable == #jets" } }""")
    for detector in "atlas", "fiducial":
        assert (
            counts(only(run(analysis, "-i", corpus / "tops.lhe", "--detector", detector)))[1] == 20
        )


def test_the_response_example_counts_the_matches(corpus):
    from slow_truth import delta_r, eta, pt

    events, edges = corpus / "tops.hepmc2", [0, 20, 30, 40, 60, 80, 120, 160, 240, 400, math.inf]
    outcome = only(run("jet_response", "-i", events, "--detector", "cms"))
    true, measured = (dump(events, "cms", where, ["jets"]) for where in ("truth", "plain"))
    matrix = [[0] * 10 for _ in range(10)]
    tried = [[0, 0] for _ in range(10)]

    def place(jet):
        return next(i for i, high in enumerate(edges[1:]) if pt(jet["p"]) < high)

    for truth, seen in zip(true, measured, strict=True):
        for jet in (jet for jet in truth["jets"] if abs(eta(jet["p"])) < 2.5):
            near = [(delta_r(jet["p"], one["p"]), place(one)) for one in seen["jets"]]
            distance, other = min(near, default=(1, 0))
            tried[place(jet)][distance < 0.3] += 1
            matrix[place(jet)][other] += distance < 0.3
    assert outcome["moments"]["response"]["entries"] == matrix and sum(map(sum, matrix)) > 50
    assert [row[1:3] for row in outcome["moments"]["jet_efficiency"]["entries"]] == tried


def test_the_atlas_analysis_is_short_and_finds_the_tops():
    from slow_truth import pseudo_tops, pt

    events = generated("tops.lhe", 300, "ttbar")
    outcome = only(run(rivet_peer.ATLAS, "-i", events))
    found = dump(events, lists=["leptons", "jets", "met"])
    tops = [pair for pair in map(pseudo_tops, found) if pair]
    assert counts(outcome)[-1] == len(tops) > 20 and rivet_peer.lines_of_atlas() <= 64
    for name, of in {
        "top_pt": lambda hadronic, _: pt(hadronic),
        "ht": lambda hadronic, leptonic: pt(hadronic) + pt(leptonic),
        "pair_y": lambda *both: abs(math.atanh(sum(both)[2] / sum(both)[3])),
    }.items():
        wanted = sum(of(*pair) for pair in tops) * outcome["cutflow"][0]["sum_w"] / 300
        assert sum(outcome["moments"][name]["sum_wx"]) == pytest.approx(wanted, rel=1e-9)


@pytest.mark.slow
def test_the_generator_analyses_count_jets_and_particles(corpus):
    from slow_truth import eta

    events = corpus / "tops.hepmc2"
    everything, found = run(*rivet_peer.ANALYSES[1:], "-i", events), dump(events)
    charged = [row for event in found for row in event["charged"] if abs(eta(row["p"])) < 5]
    assert sum(only(everything, "MC_FSPARTICLES")["moments"]["PtCh"]["entries"]) == len(charged)
    assert sum(only(everything, "MC_JETS")["moments"]["jet_HT"]["entries"]) == len(found)
    assert counts(only(everything, "MC_TTBAR"))[1] > 0


@pytest.mark.slow
@pytest.mark.skipif(not (SHARED / "peers" / "rivet").exists(), reason="needs ../shared")
def test_the_rivet_analyses_give_the_shared_results():
    everything = run(*rivet_peer.ANALYSES, "-i", SHARED / "events" / "ttbar.hepmc.gz")
    perigee("export", "out", "--format", "yoda", "-o", "ours.yoda")
    for name in rivet_peer.ANALYSES:
        theirs = SHARED / "peers" / "rivet" / f"{name}.yoda.gz"
        filled, differences = rivet_peer.compare(everything, theirs, name)
        assert filled > 70 and differences == []
        filled, differences = rivet_peer.compare_finished("ours.yoda", theirs, name)
        assert filled > 50 and differences == []
