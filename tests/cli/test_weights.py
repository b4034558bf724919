"""What weights mean, from the file to the likelihood and the report."""

import json
import math
import random
import statistics
from pathlib import Path

import pytest
from conftest import perigee, results
from pytest import approx
from running import script
from samples import PHOTONS, declared, hepmc, hepmc_event, joined, lhe, lhe_event, measured


def weighted(name, header, factors):
    return lhe(name, [lhe_event(1.0, more=factors)] * 20, header=header)


def shapes(*backgrounds, options=()):
    """The factors up and down of each background's shape uncertainties in the likelihood."""
    samples = [
        f'{{ name = "{path}", role = "background", files = "{path}" }}' for path in backgrounds
    ]
    samples.insert(0, f'{{ name = "s", files = "{lhe("s.lhe", [lhe_event()] * 9)}" }}')
    Path("study.lua").write_text(
        f'return require "perigee".study {{ lumi = 0.01, analyses = {{ "{script(PHOTONS)}" }},'
        f" samples = {{ {', '.join(samples)} }} }}"
    )
    perigee("run", "study.lua", *options)
    return shapes_of_results()[: len(backgrounds)]


def shapes_of_results():
    perigee("limit", "out", "--toys", 0, "--workspace", "w.json")
    return [
        {
            one["name"]: approx(
                [one["data"][side][0] / sample["data"][0] for side in ("hi_data", "lo_data")]
            )
            for one in sample["modifiers"]
            if one["type"] == "histosys"
        }
        for sample in json.loads(Path("w.json").read_text())["channels"][0]["samples"]
    ]


SCALES = declared("scale_variation", {"1": "muR=2 muF=1", "2": "muR=0.5 muF=1"})


def test_only_uncertainties_reach_the_likelihood_and_the_report():
    header = SCALES + declared("mg_reweighting", {"big": "set mass 6 200"})
    path = weighted("b.lhe", header, {"1": 0.8, "2": 1.3, "big": 30.0, "mystery": 9.0})
    assert shapes(path) == [{"scale of b.lhe": [0.8, 1.3]}]
    assert results()["samples"][path]["weight_kinds"][1:] == ["scale", "scale", "model", "unknown"]
    page = Path("out/report.html").read_text()
    assert "+30.0% −20.0%" in page and "+2900" not in page and "+800" not in page
    assert "'mystery'" in perigee("run", "study.lua").stderr
    assert "unknown kind" in perigee("limit", "out", "--toys", 0).stderr


def test_results_without_classes_get_them_from_the_names():
    names = ["Weight", "NTrials", "MUR2_MUF1_PDF261000", "MUR0.5_MUF1_PDF261000"]
    shapes(hepmc("b.hepmc", [hepmc_event(i, [1.0, 7.0, 0.9, 1.2]) for i in range(20)], names))
    everything = results()
    for variation in everything["analyses"]["a"]["samples"]["b.hepmc"]["variations"].values():
        for key in variation.keys() - {"kind", "group", "cutflow", "histograms"}:
            del variation[key]
    Path("out/results.json").write_text(json.dumps(everything))
    assert shapes_of_results()[0] == {"scale of b.hepmc": [0.9, 1.2]}


@pytest.mark.parametrize(
    "first, members, combine",
    [
        (303600, 100, "replicas"),
        (304400, 100, "hessian"),
        (14000, 58, "hessian"),
        (77700, 6, "symmhessian"),
    ],
)
def test_pdf_members_are_combined_by_their_own_rule(first, members, combine):
    draw = random.Random(first)
    factors = [1.0] + [draw.gauss(1.002, 0.01) for _ in range(members)]
    ids = {str(1000 + i): f"PDF={first} MemberID={i}" for i in range(members + 1)}
    path = weighted("b.lhe", declared("set", ids, combine), dict(zip(ids, factors, strict=True)))
    up = down = math.dist(factors, [1] * len(factors))
    if first == 303600:
        up = down = statistics.stdev(factors[1:])
    if first == 14000:  # pairs, at 90% confidence
        pairs = list(zip(factors[1::2], factors[2::2], strict=True))
        up = math.hypot(*(max(*pair, 1) - 1 for pair in pairs)) / 1.645
        down = math.hypot(*(min(*pair, 1) - 1 for pair in pairs)) / 1.645
    assert shapes(path) == [{f"pdf set {first}": [1 + up, 1 - down]}]


def test_shower_and_alphas_weights_move_all_samples_the_same_way():
    names = ["Weight", "isr:muRfac=0.5", "isr:muRfac=2.0", "ALPHAS=0.119", "ALPHAS=0.117"]
    factors = [1.0, 1.1, 0.95, 1.02, 0.97]
    order = [0, 2, 1, 4, 3]
    first = hepmc("a.hepmc", [hepmc_event(i, factors) for i in range(20)], names)
    events = [hepmc_event(i, [factors[k] for k in order]) for i in range(20)]
    second = hepmc("b.hepmc", events, [names[k].replace(":", ".").upper() for k in order])
    assert shapes(first, second) == [{"isr": [0.95, 1.1], "alphas": [1.02, 0.97]}] * 2


def test_uncertainties_follow_a_chosen_weight():
    path = weighted("b.lhe", SCALES, {"1": 0.8, "2": 1.3, "rwgt_1": 5.0})
    shapes(path)
    Path("study.lua").write_text(
        Path("study.lua")
        .read_text()
        .replace('role = "background"', 'role = "background", weight = "rwgt_1"')
    )
    for options in ((), ("--no-cache",)):
        perigee("run", "study.lua", *options)
        assert shapes_of_results()[0] == {"scale of b.lhe": [0.8, 1.3]}


def test_users_overrule_the_classes():
    path = weighted("b.lhe", SCALES, {"1": 0.8, "2": 1.3, "tune_up": 1.05, "tune_down": 0.9})
    options = ("--weight-kinds", "tune_*=other:tune", "--weight-kinds", "2=model")
    assert shapes(path, options=options) == [
        {"scale of b.lhe": [0.8, 1.2], "tune of b.lhe": [1.05, 0.9]}
    ]
    perigee("store", "-i", path, "-o", "b.h5", "--detector", "none", *options)
    assert shapes("b.h5")[0].keys() == {"scale of b.h5", "tune of b.h5"}
    assert (
        "no weight is named 'tuning*'" in measured(path, "--weight-kinds", "tuning*=shower").warned
    )
    failed = perigee("run", "a.lua", "-i", path, "--weight-kinds", "1=scales", status=1)
    assert "did you mean 'scale'" in failed.stderr


def test_inputs_are_matched_by_meaning_in_any_order():
    swapped = declared("scales", {"1": "renscfact=0.5d0 facscfact=1d0", "2": "MUR=2.0"})
    first = weighted("a.lhe", SCALES, {"1": 0.8, "2": 1.3})
    second = weighted("b.lhe", swapped, {"1": 1.3, "2": 0.8})
    found = measured(first, second)
    assert (found.varied("1: muR=2 muF=1"), found.warned) == (approx(8), "")
    assert measured(first, second, "--weight", 1).rate == approx(8)
    refusal = perigee("run", "a.lua", "-i", joined("both.lhe", first, second), status=1).stderr
    assert "declare the weight '1' differently" in refusal
    assert measured(joined("twice.lhe", first, first)).varied("1: muR=2 muF=1") == approx(8)
    bare = weighted("bare.lhe", "", {})
    for order in ((first, bare), (bare, first)):
        found = measured(*order)
        assert found.varied("1: muR=2 muF=1") == approx(9) and "bare.lhe: lacks" in found.warned


def test_one_id_for_two_model_points_is_not_one_weight():
    first, second = (
        weighted(
            f"{mass}.lhe",
            declared("mg_reweighting", {"rwgt_1": f"set mass 6 {mass}"}),
            {"rwgt_1": 2.0},
        )
        for mass in (170, 175)
    )
    assert len(measured(first, second).outcome["variations"]) == 2
    refusal = perigee("run", "a.lua", "-i", first, second, "--weight", "rwgt_1", status=1).stderr
    assert "175.lhe: has no weight that means" in refusal


def test_what_is_drawn_from_results_does_not_replace_their_events():
    shapes(weighted("b.lhe", SCALES, {"1": 0.8, "2": 1.3}))
    before = Path("b.lhe").read_text()
    for words in (["export", "out", "--format", "csv", "-o"], ["limit", "out", "--workspace"]):
        assert "b.lhe: holds events" in perigee(*words, "b.lhe", status=1).stderr
    assert Path("b.lhe").read_text() == before
