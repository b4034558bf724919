"""perigee limit on workspaces, against pyhf."""

import json
from pathlib import Path

import pytest
from conftest import perigee, shared
from workspaces import counting, modifier, pyhf_cls, random_workspace


def limit(spec, *words, status=0):
    Path("workspace.json").write_text(json.dumps(spec))
    return perigee("limit", "workspace.json", *words, status=status)


def assert_agrees(spec, measurement=None):
    words = ["--measurement", measurement] if measurement else []
    found = json.loads(limit(spec, "--json", *words).stdout)
    assert [found["cls_obs"], *found["cls_exp"]] == pytest.approx(
        pyhf_cls(spec, measurement), abs=2e-4
    )


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_every_modifier_agrees_with_pyhf(seed):
    assert_agrees(random_workspace(seed, 1 + seed % 2, 2))


def test_a_plain_count_agrees_with_pyhf():
    control = modifier("control", "shapesys", [4.0, 9.0])
    assert_agrees(counting([9.0, 14.0], [45.0, 70.0], [49, 66], [], [control]))


@pytest.mark.parametrize("measurement", ["main", "fixed"])
def test_the_chosen_measurement_agrees_with_pyhf(measurement):
    spec = json.loads(json.dumps(random_workspace(3, 1, 2)).replace('"mu"', '"strength"'))
    (lumi,) = spec["measurements"][0]["config"]["parameters"]
    settings = [{**lumi, "fixed": True}, {"name": "shape", "fixed": True}]
    config = {"poi": "strength", "parameters": settings}
    spec["measurements"].append({"name": "fixed", "config": config})
    assert_agrees(spec, measurement)


PUBLISHED = {"2-bin_1-channel.json": None, "example_bkgonly.json": "GammaExample"}
if extras := shared(*(f"corpus/pyhf/{name}" for name in PUBLISHED)):

    @pytest.mark.parametrize("path", extras)
    def test_published_workspaces_agree_with_pyhf(path):
        assert_agrees(json.loads(path.read_text()), PUBLISHED[path.name])


@pytest.mark.slow
def test_settings_and_shared_statistics_agree_with_pyhf():
    spec = random_workspace(7, 2, 2)
    for channel in spec["channels"][:2]:
        signal, first, second = channel["samples"][:3]
        signal["modifiers"].append({**first["modifiers"][-1], "data": [3.0, 0.0]})
        second["modifiers"][-1]["data"][0] = 0.0
    spec["measurements"][0]["config"]["parameters"] += [
        {"name": "theory", "fixed": True, "inits": [1.5]},
        {"name": "shape", "bounds": [[-0.1, 0.1]], "auxdata": [0.5]},
    ]
    assert_agrees(spec)


@pytest.mark.sanitize
def test_a_failed_fit_is_reported():
    spec = random_workspace(0, 1, 2)
    for sample in spec["channels"][0]["samples"][1:]:
        sample["data"][1], sample["modifiers"] = 0.0, []
    done = limit(spec, status=1)
    assert "region 1, bin 2: no background is expected" in done.stderr
    assert "no CLs: the fit at signal strength 0 failed" in done.stderr
    assert "failed" in done.stdout


@pytest.mark.parametrize(
    "path, value, words",
    [
        ("channels/0/samples/1/data", [1], "sample 'first': data has 1 values, not 2"),
        ("channels/0/samples/1/data/0", "nan", "item 1 is not a finite number"),
        ("channels/0/samples/0/modifiers/2/type", "normsis", "did you mean 'normsys'"),
        ("channels/0/samples/0/modifiers/2/data/lo", 0, "'hi' and 'lo' must be positive"),
        ("channels/0/samples/0/modifiers/2/name", "mu", "another type"),
        ("channels/0/samples/1/name", "signal", "two samples are named 'signal'"),
        ("channels/0/samples", [], "no samples"),
        ("observations/0/name", "other", "channel 'region 1': it has no observation"),
        ("observations/0/data/1", -2, "bin 2 is negative"),
        ("measurements/0/config/poi", "nu", "unknown parameter of interest 'nu'"),
        ("measurements/0/config/parameters", [], "give 'lumi' its sigmas"),
        ("measurements/0/config/parameters/0/inits", [9], "outside its bounds"),
        ("channels", 3, "the list of channels is missing"),
    ],
)
def test_a_bad_workspace_is_named(path, value, words):
    place = spec = random_workspace(0, 1, 2)
    *steps, last = (int(step) if step.isdigit() else step for step in path.split("/"))
    for step in steps:
        place = place[step]
    place[last] = value
    message = limit(spec, status=1).stderr
    assert "workspace.json: " in message and words in message


def test_options_for_a_run_are_refused():
    assert "is for a run" in limit(random_workspace(0, 1, 2), "--lumi", 3, status=2).stderr
