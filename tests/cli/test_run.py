"""perigee run: results against NumPy, normalisation, threads, cuts, regions and studies."""

import json
import os
from pathlib import Path

import hist
import numpy as np
import pytest
import uhi.schema
from conftest import expected, on_files, perigee, results
from running import (
    CHANNELS,
    counts,
    generated,
    only,
    photons,
    random_photons,
    reproducible,
    run,
    script,
    values,
)

pytestmark = pytest.mark.sanitize

PHOTON = """
  detector = "none", cuts = { least = 40, most = 100 },
  selection = { { "hard", "photons[1].pt > least" } },
  histograms = {
    pt = { bins = 8, from = 30, to = 110, fill = "photons[1].pt", label = "p_{T}" },
    shared = { edges = { 50, 60, 90 } },
    map = { x = { bins = 2, from = 40, to = 80, fill = "photons[1].pt" },
            y = { bins = 3, from = 0, to = 3, fill = "number % 4" } },
  },
  event = function(ev, h, cuts)
    if ev:cut("soft", ev.photons[1].pt < cuts.most) then h.shared:fill(ev.photons[1].pt, 0.25) end
  end,"""


def binned(x, edges, weights):
    return np.histogram(x, [-np.inf, *edges, np.inf], weights=weights)[0]


def test_every_weight_reaches_every_histogram_and_row():
    names = ["MUR=2 MUF=1", "Weight", 'odd "name" [1]']
    rows = random_photons(700, 3)
    everything = run(script(PHOTON), "-i", photons(rows, names=names, xsec=2.5), "--lumi", 10)
    outcome = only(everything)
    pt, weights = np.array([row[0] for row in rows]), np.array([row[1] for row in rows])
    hard, edges = pt > 40, np.linspace(30, 110, 9)
    passing = [pt > 0, hard, hard & (pt < 100)]
    nominal = weights[:, 1]

    assert counts(outcome) == [mask.sum() for mask in passing]
    assert outcome["scale"] == pytest.approx(2.5 * 1000 * 10 / nominal.sum())
    for row, mask in zip(outcome["cutflow"], passing, strict=True):
        assert row["sum_w"] == pytest.approx(nominal[mask].sum())
        assert row["sum_w2"] == pytest.approx((nominal[mask] ** 2).sum())
        assert row["yield"] == pytest.approx(row["sum_w"] * outcome["scale"])
    storage = outcome["histograms"]["shared"]["storage"]
    share = nominal[passing[2]] / 4
    assert storage["values"] == pytest.approx(binned(pt[passing[2]], [50, 60, 90], share))
    assert storage["variances"] == pytest.approx(binned(pt[passing[2]], [50, 60, 90], share**2))
    moment = binned(pt[hard], edges, (nominal * pt**2)[hard])
    assert outcome["moments"]["pt"]["sum_wx2"] == pytest.approx(moment)
    y = np.arange(1, 701) % 4
    bins = [[-np.inf, 40, 60, 80, np.inf], [-np.inf, 0, 1, 2, 3, np.inf]]
    wanted = np.histogram2d(pt[hard], y[hard], bins, weights=nominal[hard])[0]
    assert np.allclose(values(outcome, "map"), wanted)

    assert outcome["variations"][names[0]]["group"] == "scale"
    for k in (0, 2):
        variation = outcome["variations"][names[k]]
        assert variation["cutflow"]["sum_w"] == pytest.approx(
            [weights[m, k].sum() for m in passing]
        )
        assert variation["histograms"]["pt"]["values"] == pytest.approx(
            binned(pt[hard], edges, weights[hard, k])
        )
    other = only(run("a.lua", "-i", "photons.hepmc", "--weight", names[2]))
    assert other["cutflow"][1]["sum_w"] == pytest.approx(weights[hard, 2].sum())


def test_histograms_are_uhi():
    outcome = only(run(script(PHOTON), "-i", photons(random_photons(50))))
    uhi.schema.validate(outcome["histograms"])
    histogram = hist.Hist(outcome["histograms"]["pt"])
    assert list(histogram.axes[0].edges) == list(np.linspace(30, 110, 9))
    assert list(histogram.values(flow=True)) == values(outcome, "pt")


def test_without_a_cross_section_sums_are_raw_and_say_so():
    done = perigee("run", script(PHOTON), "-i", photons(random_photons(20)), "--lumi", 10)
    assert "no cross section" in done.stderr and "sum of weights" in done.stdout
    assert (only(results())["scale"], only(results())["normalised"]) == (1, False)
    given = only(run("a.lua", "-i", "photons.hepmc", "--lumi", 10, "--xsec", 3))
    assert given["cutflow"][0]["yield"] == pytest.approx(30000)


def test_many_files_make_one_sample():
    first = photons([(50.0, [1.0, 3.0])] * 30, "one.hepmc", ["nominal", "up"], xsec=2)
    second = photons([(50.0, [5.0, 1.0])] * 10, "two.hepmc", ["up", "nominal"], xsec=3)
    outcome = only(run(script(PHOTON), "-i", first, second, "--lumi", 1))
    assert outcome["cutflow"][1]["yield"] == pytest.approx(1000 * (30 * 2 + 10 * 3) / 40)
    assert outcome["variations"]["up"]["cutflow"]["sum_w"][1] == 30 * 3 + 10 * 5
    assert counts(only(run("a.lua", "-i", "*.hepmc", "--events", 33)))[0] == 33


@pytest.mark.threads
def test_results_do_not_depend_on_threads():
    events = generated(events=4000, process="S1")
    script("""histograms = { r = { bins = 9, from = 0, to = 1 } },
      event = function(ev, h)
        h.r:fill(math.random(), 1 / 3)
        ev:cut(ev.number % 2 == 0 and "even" or "odd", #ev.particles > 9)
      end""")
    for threads in (1, 2, 5):
        run(
            *CHANNELS,
            "a.lua",
            "-i",
            events,
            events,
            "--cuts",
            "loose",
            "--n-minus-one",
            "--events",
            7001,
            "-j",
            threads,
            folder=f"j{threads}",
        )
    assert reproducible("j1") == reproducible("j2") == reproducible("j5")
    assert counts(only(results("j5"), "a"))[0] == 7001
    assert counts(only(results("j5"), "bnu_bnu"))[-1] > 0
    reseeded = run("a.lua", "-i", events, events, "--events", 7001, "--seed", 2)
    assert values(only(reseeded), "r") != values(only(results("j1"), "a"), "r")


@pytest.mark.threads
@on_files("leptoquarks.hepmc.zst", "events/s0-400.hepmc.zst")
@pytest.mark.slow
def test_the_main_job(given):
    done = perigee("run", *CHANNELS, "-i", given, "-j", 2, "--lumi", 10)
    run(*CHANNELS, "-i", given, "-j", 1, "--lumi", 10, folder="single")
    assert reproducible("out") == reproducible("single")
    assert Path("out/report.html").exists() and done.stdout.count("all events") == 6
    first = only(results(), "bnu_bnu")["cutflow"][0]
    assert first["yield"] == pytest.approx(1e4 * expected(given)["xsec_pb"])


def test_cut_sets_extend_one_another_and_run_side_by_side():
    events = photons([(float(pt), [1.0]) for pt in range(21, 121)])
    Path("base.json").write_text(json.dumps({"a": {"least": 60}}))
    Path("tight.lua").write_text('return { extends = "base", most = 80, bnu_bnu = { b_pt = 1 } }')
    both = run(script(PHOTON), "-i", events, "--cuts", "base.json", "--cuts", "tight.lua")
    assert counts(only(both, "a@base")) == [100, 60, 39]
    assert counts(only(both, "a@tight")) == [100, 60, 19]
    assert both["provenance"]["cuts"]["a@tight"] == {"least": 60, "most": 80}
    changed = run("a.lua", "-i", events, "--cuts", "tight.lua", "--set", "a.least=70")
    assert counts(only(changed)) == [100, 50, 9]


@pytest.mark.parametrize(
    "words, message",
    [
        (["--set", "lest=1"], "unknown cut 'lest'; did you mean 'least'?"),
        (["--set", "least=high"], "takes a number"),
        (["--set", "b.least=1"], "unknown analysis 'b'"),
        (["--cuts", "slip.lua"], "slip.lua:2: a: unknown cut 'mots'; did you mean 'most'?"),
        (["--cuts", "lose"], "did you mean 'loose'?"),
        (["--cuts", "orphan.json"], "orphan.json: extends: unknown cut set 'papre'"),
        (["--cuts", "circle.json"], "in a circle"),
    ],
)
def test_wrong_cuts_are_errors(words, message):
    Path("slip.lua").write_text("return {\n  a = { mots = 1 } }")
    Path("orphan.json").write_text('{"extends": "papre"}')
    Path("circle.json").write_text('{"extends": "./circle.json"}')
    done = perigee("run", script(PHOTON), "-i", photons([(50.0, [1.0])]), *words, status=1)
    assert message in done.stderr and not Path("out").exists()


def test_regions_and_n_minus_one():
    events = photons([(float(pt), [1.0]) for pt in range(21, 121)])
    script("""detector = "none", cuts = { least = 40, most = 100 },
      selection = { { "one", "#photons == 1" },
        { "window", "photons[1].pt > least and photons[1].pt <= most" },
        { "even", function(ev) return ev.number % 2 == 0 end } },
      regions = { low = { { "low", "photons[1].pt < 61" } }, high = { cuts = { least = 90 } } },""")
    everything = run("a.lua", "-i", events, "--n-minus-one")
    assert counts(only(everything, "a")) == [100, 100, 60, 30]
    assert counts(only(everything, "a/low")) == [100, 100, 60, 30, 10]
    assert counts(only(everything, "a/high")) == [100, 100, 10, 5]
    outcome = only(everything, "a")
    assert values(outcome, "n-1/even") == [0, 30, 30, 0]
    assert sum(values(outcome, "n-1/window")) == sum(values(outcome, "n-1/window (2)")) == 50
    assert outcome["histograms"]["n-1/window (2)"]["metadata"]["cut_value"] == 100


def test_overlap_is_measured_and_can_be_removed():
    events = photons([(float(pt), [2.0]) for pt in range(21, 121)])
    words = [
        script(PHOTON),
        script(PHOTON, "b.lua"),
        "-i",
        events,
        "--set",
        "b.most=111",
        "--overlap",
    ]
    assert run(*words)["overlap"]["photons"]["sum_w"] == [[118, 118], [118, 140]]
    apart = run(*words, "--exclusive")
    assert apart["overlap"]["photons"]["sum_w"] == [[118, 0], [0, 22]]


def test_an_analysis_keeps_its_taggers_to_itself():
    row = 'selection = { { "b", "any(jets, \'btag\')" } },'
    events = generated()
    alone = counts(only(run(script(row, "b.lua"), "-i", events)))
    both = run(
        script(row + " taggers = { btag = function() return true end }"), "b.lua", "-i", events
    )
    assert counts(only(both, "b")) == alone and counts(only(both, "a"))[1] > alone[1]


@pytest.mark.slow
def test_a_study_remakes_a_sample_only_when_it_must():
    def study(seed=1, events=300):
        Path("study.lua").write_text(f"""local pg = require "perigee"
          return pg.study {{ lumi = 2, seed = {seed}, analyses = {{ "bnu_bnu",
              pg.analysis {{ name = "inline" }} }}, cuts = "loose", samples = {{
            {{ name = "s", generate = {{ process = "S0", mass = 400, events = {events} }} }},
            {{ name = "d", role = "data", files = "events.lhe" }} }},
            conclude = function(r) return {{ tables = {{ {{ title = "t", columns = {{ "n" }},
              rows = {{ {{ r.samples.s.events }} }} }} }} }} end }}""")
        return run("study.lua", "-j", 2)

    def stores():
        return {path: path.stat().st_mtime_ns for path in Path("cache/samples").iterdir()}

    generated(events=100)
    first, made = study(), stores()
    assert first["tables"][0]["rows"] == [[300]] and len(made) == 2
    assert first["analyses"]["bnu_bnu"]["samples"]["d"]["scale"] == 1
    assert study()["analyses"] == first["analyses"] and stores() == made
    assert run("study.lua", "--no-cache")["analyses"] == first["analyses"]
    study(events=301)
    assert len(stores()) == 3
    os.utime("events.lhe", ns=(1, 1))
    study()
    assert len(stores()) == 4
    run("study.lua", "--detector", "none")
    assert len(stores()) == 6
    study(seed=2)
    assert len(stores()) == 8


def test_results_do_not_depend_on_the_locale():
    words = [script(PHOTON), "-i", photons(random_photons(50)), "--lumi", "1.5"]
    run(*words)
    run(*words, folder="comma", env={**os.environ, "LC_ALL": "de_DE.UTF-8"})
    assert reproducible("out") == reproducible("comma")


def test_damage_stops_a_run_unless_it_is_told_to_keep_going():
    text = Path(photons(random_photons(40))).read_text().splitlines()
    place = text.index("E 30 0 1") + 3
    text[place] = "P 1 0 22 oops 0 0 1 0 1"
    Path("photons.hepmc").write_text("\n".join(text))
    words = ["run", script(PHOTON), "-i", "photons.hepmc"]
    assert f"photons.hepmc:{place + 1}: event 30" in perigee(*words, status=1).stderr
    assert not Path("out").exists()
    assert counts(only(run(*words[1:], "--events", 29)))[0] == 29
    assert "warning: passed over: photons.hepmc" in perigee(*words, "--keep-going").stderr
    assert (counts(only(results()))[0], results()["samples"]["photons"]["lost"]) == (39, 1)
    stored = perigee("store", "-i", "photons.hepmc", "--keep-going", "-o", "kept.h5")
    assert "warning: passed over" in stored.stderr
    assert run("a.lua", "-i", "kept.h5")["samples"]["kept"]["lost"] == 1
