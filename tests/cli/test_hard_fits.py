"""Likelihoods with several minima, and limits that are hard to set."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from conftest import perigee
from dense_scan import Scan, hard_workspace
from margins import assert_within, binomial_error
from scipy.stats import norm, poisson
from workspaces import counting, modifier

WORKSPACES = 500
SCRIPT = """
local pg = require "perigee"
local found = {}
for i, workspace in ipairs(pg.json.read "hard.json") do
  local model = pg.stats.model(workspace)
  local limit, above = model:limit(), 0
  for step = 1, limit.observed < math.huge and 15 or 0 do
    above = math.max(above, model:cls(limit.observed * 1.1 ^ step).observed)
  end
  found[i] = { free = model:fit(), without = model:fit(0), with = model:fit(1), limit = limit,
    significance = model:discovery().significance, cls_above_limit = above }
end
print(pg.json.encode(found))
"""


def scanned_cls(scan, asimov, best, mu):
    q, separation = max(2 * (scan.lowest(mu) - best), 0), math.sqrt(2 * asimov.lowest(mu))
    root = math.sqrt(q) if q <= separation**2 else (q + separation**2) / (2 * separation)
    return norm.sf(root) / norm.sf(root - separation)


@pytest.mark.slow
def test_hard_workspaces_agree_with_a_dense_scan():
    specs = [hard_workspace(seed) for seed in range(WORKSPACES)]
    Path("hard.json").write_text(json.dumps(specs))
    Path("fits.lua").write_text(SCRIPT)
    answers = json.loads(perigee("exec", "fits.lua").stdout)
    assert sum("several minima" in str(found) for found in answers) > WORKSPACES / 4
    for seed, (spec, found) in enumerate(zip(specs, answers, strict=True)):
        scan = Scan(spec)
        for name, mu in [("free", None), ("without", 0), ("with", 1)]:
            assert scan.at(found[name]["values"]) == pytest.approx(found[name]["nll"], abs=1e-8)
            assert found["free"]["nll"] - 1e-6 < found[name]["nll"] < scan.lowest(mu) + 1e-4, seed
        best = found["free"]["nll"]
        q0 = 2 * (found["without"]["nll"] - best)
        assert found["significance"] ** 2 == pytest.approx(q0, abs=1e-4), seed

        observed, bands = float(found["limit"]["observed"]), found["limit"]["expected"]
        bands = [float(band) for band in bands]
        assert observed > found["free"]["mu"] and 0 < bands[0] and bands == sorted(bands), seed
        assert found["cls_above_limit"] < 0.05, seed
        if len(scan.names) < 3:
            asimov = scan.expecting(found["without"]["values"])
            if math.isfinite(bands[2]):
                separation = math.sqrt(2 * asimov.lowest(bands[2]))
                assert separation == pytest.approx(norm.isf(0.025), abs=0.02), seed
            if math.isfinite(observed):
                cls = scanned_cls(scan, asimov, best, observed)
                assert cls == pytest.approx(0.05, abs=0.003), seed


def limit(spec, *words, status=0):
    Path("workspace.json").write_text(json.dumps(spec))
    found = json.loads(perigee("limit", "workspace.json", "--json", *words, status=status).stdout)
    return found, "\n".join(found["notes"])


def background_only(scan):
    """The scan of what the last workspace's fit without signal expects."""
    Path("fit.lua").write_text("""local pg = require "perigee"
        print(pg.json.encode(pg.stats.model(pg.json.read "workspace.json"):fit(0).values))""")
    return scan.expecting(json.loads(perigee("exec", "fit.lua").stdout))


def lowest_band_cls(mu):
    """The formula at -2 sigma, for 2 mu events that are uncertain by 80%, over 30."""
    signals = np.linspace(0, 2 * mu, 100001)
    q = 2 * (signals - 30 * np.log1p(signals / 30)) + ((signals / (2 * mu) - 1) / 0.8) ** 2
    return norm.sf(q.min() ** 0.5 + 2) / norm.sf(2)


def assert_toys_give_the_poisson_limit(found, signal, background, seen, toys):
    """Within 3 sigma of the toys' CLs, whose errors are those of its two tails."""
    with_signal, without = (poisson.cdf(seen, background + s) for s in (signal * found, 0))
    wanted = 0.05 * without
    errors = binomial_error(wanted, toys), 0.05 * binomial_error(without, toys)
    assert_within(with_signal, wanted, *errors, sigmas=3)


@pytest.mark.sanitize
@pytest.mark.parametrize("toys", [0, 400])
def test_a_signal_that_can_vanish_has_no_finite_limit(toys):
    """It vanishes at 1.25 sigma, which only the -2 sigma band does not need."""
    spec = counting([2.0], [30.0], [31], [modifier("size", "staterror", [1.6])])
    found, notes = limit(spec, "--toys", toys)
    assert [found["limit_obs"], *found["limit_exp"][1:]] == ["inf"] * 5
    if not toys:
        assert lowest_band_cls(found["limit_exp"][0]) == pytest.approx(0.05, abs=1e-4)
    assert "no finite limit" in notes and "median, +1 sigma, +2 sigma, observed)" in notes
    assert "no finite limit" in perigee("limit", "workspace.json").stdout


def test_toys_follow_the_lowest_minimum():
    """The excess is the background's, one sigma to either side of a hump."""
    hump = modifier("rate", "normsys", {"hi": 1.3, "lo": 1.3})
    spec = counting([6.0, 1], [50.0, 80], [66, 104], [], [hump])
    spec["channels"][0]["samples"].append({"name": "other", "data": [0, 0], "modifiers": []})
    found, notes = limit(spec, "--toys", 2000)
    assert found["significance_obs"] < 0.6 and "several minima" in notes
    assert found["limit_exp"] == sorted(found["limit_exp"])
    # Counts this large follow the formulae, here from a scan. CLb is about a half.
    scan = Scan(spec)
    cls = scanned_cls(scan, background_only(scan), scan.lowest(None), found["limit_obs"])
    assert_within(cls, 0.05, 2 * binomial_error(0.025, 2000), sigmas=3)


@pytest.mark.slow
def test_the_highest_crossing_is_the_limit():
    spec = hard_workspace(1388)
    found, notes = limit(spec)
    scan = Scan(spec)
    asimov, best = background_only(scan), scan.lowest(None)
    strengths = np.linspace(found["mu_hat"] + 0.1, 2 * found["limit_obs"], 100)
    allowed = np.array([scanned_cls(scan, asimov, best, mu) > 0.05 for mu in strengths])
    assert np.count_nonzero(np.diff(allowed)) == 3 and "more than once" in notes
    assert found["limit_obs"] == pytest.approx(strengths[allowed][-1], abs=0.06)


@pytest.mark.slow
def test_too_few_toys_are_said():
    spec = counting([1.0], [3.0], [2])
    found, notes = limit(spec, "--toys", 50, "--confidence", 0.99, status=1)
    assert "limit_obs" not in found and "50 toys cannot resolve a CLs of 0.01" in notes
    assert "too few toys for a precise limit (-2 sigma" in limit(spec, "--toys", 300)[1]
    found, notes = limit(spec, "--toys", 20000)
    assert_toys_give_the_poisson_limit(found["limit_obs"], 1, 3, 2, 20000)
    assert "too few toys" not in notes


def test_a_deficit_beyond_the_toys_gives_no_observed_limit():
    found, notes = limit(counting([5.0], [100.0], [50]), "--toys", 500, status=1)
    assert "limit_obs" not in found and "no observed limit" in notes
    assert_toys_give_the_poisson_limit(found["limit_exp"][2], 5, 100, 100, 500)


def test_bounds_that_matter_are_said():
    rate = modifier("rate", "normsys", {"hi": 1.1, "lo": 0.9})
    bounds = [{"name": "rate", "bounds": [[-0.5, 0.5]]}, {"name": "mu", "bounds": [[-1, 2]]}]
    _, notes = limit(counting([1.0, 0], [100.0, 400], [100, 500], [], [rate], bounds))
    assert "ends on a bound: 'rate' at 0.5" in notes
    assert "upper bound of 2 on 'mu' is ignored" in notes and "bounded at -1" in notes


def test_a_background_that_only_a_variation_has_is_found():
    shape = modifier("shape", "histosys", {"hi_data": [2.0], "lo_data": [0.0]})
    spec = counting([1.0], [0.0], [2], [], [shape])
    spec["channels"][0]["samples"].append({"name": "other", "data": [0], "modifiers": []})
    wanted = math.sqrt(2 * Scan(spec).lowest(0))
    assert limit(spec)[0]["significance_obs"] == pytest.approx(wanted, abs=1e-3)
