"""Per-event tables and selected events, read back by other tools."""

import csv
import gzip
import json

import pyhepmc
import pytest
from conftest import perigee
from running import counts, generated, only, photons, random_photons, run, script

pytestmark = pytest.mark.sanitize


def test_a_table_has_a_row_for_each_chosen_event():
    rows = random_photons(20000, 2)
    events = photons(rows, names=["nominal", 'a,"b"'])
    perigee(
        "export",
        "--format",
        "table",
        "-i",
        events,
        "--detector",
        "none",
        "-j",
        3,
        "--all-weights",
        "--where",
        "photons[1].pt > 100",
        "--column",
        "pt=photons[1].pt",
        "--column",
        "photons[2].pt",
        "--column",
        "#photons == 1",
        "-o",
        "table.csv.gz",
    )
    with gzip.open("table.csv.gz", "rt") as file:
        header, *table = csv.reader(file)
    assert header == ["event", "weight", 'weight:a,"b"', "pt", "photons[2].pt", "#photons == 1"]
    wanted = [[n, *weights, pt] for n, (pt, weights) in enumerate(rows, 1) if pt > 100]
    assert [[float(cell) for cell in row[:4]] for row in table] == wanted
    assert {tuple(row[4:]) for row in table} == {("", "1")}


def test_selected_hepmc_events_keep_their_record_and_their_yield():
    events = generated("events.hepmc", 800, "S0", "--bias", 2)
    perigee(
        "export",
        "bnu_bnu",
        "--cuts",
        "loose",
        "--format",
        "hepmc3",
        "-i",
        events,
        "-o",
        "kept.hepmc",
    )
    row = only(run("bnu_bnu", "--cuts", "loose", "-i", events, "--lumi", 1))["cutflow"][-1]
    with pyhepmc.open(events) as source, pyhepmc.open("kept.hepmc") as chosen:
        originals, kept = {event.event_number: event for event in source}, list(chosen)
    assert len(kept) == row["events"] > 5
    for event in kept:
        original = originals[event.event_number]
        assert [(p.pid, p.status, len(p.children)) for p in event.particles] == [
            (p.pid, p.status, len(p.children)) for p in original.particles
        ]
        assert event.numpy.particles.px == pytest.approx(original.numpy.particles.px, rel=1e-14)
    again = only(run("bnu_bnu", "--cuts", "loose", "-i", "kept.hepmc", "--lumi", 1))["cutflow"][-1]
    assert again["events"] == row["events"] and again["yield"] == pytest.approx(row["yield"], 1e-6)


def test_selected_lhco_events_pass_the_same_cuts():
    script(
        "selection = { 'count(jets, [[btag and not tautag and pt > 80]]) >= 1', 'met.pt > 150' }"
    )
    events = generated()
    perigee("export", "a.lua", "--format", "lhco", "-i", events, "-o", "kept.lhco")
    passed = counts(only(run("a.lua", "-i", events)))[-1]
    assert json.loads(perigee("info", "kept.lhco", "--json").stdout)["events"] == passed > 20
    assert counts(only(run("a.lua", "-i", "kept.lhco"))) == [passed] * 3


def test_a_column_must_be_one_number():
    words = [
        "export",
        "--format",
        "table",
        "-i",
        generated(events=3),
        "--column",
        "jets.pt",
        "-o",
        "t.csv",
    ]
    assert "is not one number" in perigee(*words, status=1).stderr
