"""Curves fitted to histograms, against scipy."""

import json
from pathlib import Path

import numpy as np
import pytest
from conftest import perigee
from scipy import integrate, optimize, special, stats

EDGES = np.linspace(60, 120, 41)


def exponential(total, slope):
    areas = np.diff(np.exp(slope * (EDGES - 60)))
    return total * areas / areas.sum()


def polynomial(*factors):
    return np.diff(np.polynomial.Polynomial(factors).integ()(EDGES))


def gaussian(total, mean, sigma):
    return total * np.diff(stats.norm.cdf(EDGES, mean, sigma))


def breit_wigner(total, mass, width):
    return total * np.diff(stats.cauchy.cdf(EDGES, mass, width / 2))


def power(height, index):
    return height * 60 * np.diff((EDGES / 60) ** (1 - index)) / (1 - index)


POWER = "function(x, p) return p.height * (x / 60) ^ -p.index end"
# The model and its options in Lua, its bins, and the true parameters.
CASES = {
    "peak on a slope": (
        '"gaussian + exponential"',
        lambda p: gaussian(*p[:3]) + exponential(*p[3:]),
        {"yield": 600, "mean": 91, "sigma": 3, "yield2": 5000, "slope": -0.03},
    ),
    "gaussian": ('"gaussian"', lambda p: gaussian(*p), {"yield": 300, "mean": 85, "sigma": 5}),
    "resonance on a line": (
        '"Breit-Wigner + line"',
        lambda p: breit_wigner(*p[:3]) + polynomial(*p[3:]),
        {"yield": 2000, "mass": 91.2, "width": 2.5, "c0": 50, "c1": -0.3},
    ),
    "two peaks": (
        '"gaussian + gaussian + constant"',
        lambda p: gaussian(*p[:3]) + gaussian(*p[3:6]) + polynomial(p[6]),
        {"yield": 3000, "mean": 80, "sigma": 3, "yield2": 600, "mean2": 105, "sigma2": 2, "c0": 9},
    ),
    "parabola": ('"polynomial 2"', lambda p: polynomial(*p), {"c0": 900, "c1": -18, "c2": 0.1}),
    "peak on a function": (
        f'{{ "gaussian", {POWER} }}, {{ height = 30, index = 1 }}',
        lambda p: gaussian(*p[:3]) + power(*p[3:]),
        {"yield": 500, "mean": 100, "sigma": 2, "height": 200, "index": 4},
    ),
}


def fitted(model, histograms, status=0):
    """Each histogram is its bins' entries, as pairs of a count and a weight."""
    Path("bins.json").write_text(json.dumps(histograms))
    Path("fit.lua").write_text(f"""local pg, all = require "perigee", {{}}
      for i, bins in ipairs(pg.json.read "bins.json") do
        local h = pg.histogram {{ bins = 40, from = 60, to = 120 }}
        for bin, entries in ipairs(bins) do
          for _, entry in ipairs(entries) do
            for _ = 1, entry[1] do h:fill(59.25 + 1.5 * bin, entry[2]) end
          end
        end
        local drawing = h:fit({model})
        all[i] = drawing.result
        all[i].text, all[i].svg = tostring(drawing), drawing:svg()
        all[i].at, all[i].background = all[i].at(90.75), nil
      end
      print(pg.json.encode(all))""")
    done = perigee("exec", "fit.lua", status=status)
    return done.stderr if status else json.loads(done.stdout)


def plain(counts, weight=1):
    return [[[int(count), weight]] for count in counts]


def least_squares(bins, true, contents, errors):
    used, scales = errors > 0, np.abs(true)
    found = optimize.least_squares(
        lambda x: ((bins(x * scales) - contents) / np.where(used, errors, 1))[used],
        true / scales,
        jac="3-point",
        xtol=1e-14,
        ftol=1e-14,
    )
    covariance = np.linalg.inv(found.jac.T @ found.jac) * np.outer(scales, scales)
    return found.x * scales, covariance, 2 * found.cost


def assert_same(found, names, best, covariance, chi2):
    errors = np.sqrt(np.diag(covariance))
    assert found["names"] == names and found["chi2"] == pytest.approx(chi2, abs=1e-5)
    assert np.abs(([found["values"][name] for name in names] - best) / errors).max() < 3e-3
    assert [found["errors"][name] for name in names] == pytest.approx(errors, rel=1e-3)
    ours = np.array([[found["covariance"][a][b] for b in names] for a in names])
    assert np.abs((ours - covariance) / np.outer(errors, errors)).max() < 2e-3
    assert found["p"] == pytest.approx(stats.chi2.sf(chi2, found["ndf"]), rel=1e-4)


@pytest.mark.sanitize
@pytest.mark.parametrize("case", CASES)
def test_counts_are_fitted_by_their_likelihood(case):
    model, bins, named = CASES[case]
    true = np.array(list(named.values()), float)
    toys = np.random.default_rng(1).poisson(bins(true), (2, 40))
    for counts, found in zip(toys, fitted(model, [plain(toy) for toy in toys]), strict=True):
        basis = np.linalg.cholesky(least_squares(bins, true, bins(true), bins(true) ** 0.5)[1])
        minimum = optimize.minimize(
            lambda x, n=counts, b=basis: 2 * special.kl_div(n, bins(true + b @ x)).sum(),
            np.zeros(len(true)),
            tol=1e-9,
        )
        best = true + basis @ minimum.x
        information = least_squares(bins, best, bins(best), bins(best) ** 0.5)[1]
        assert_same(found, list(named), best, information, minimum.fun)
        assert found["method"] == "likelihood" and found["ndf"] == 40 - len(true)
        assert found["at"] == pytest.approx(bins(best)[20], rel=0.15)
        assert "*" in found["text"].partition("└")[0] and "Fit: " in found["svg"]


@pytest.mark.parametrize("case", CASES)
def test_weighted_entries_are_fitted_by_chi_square(case):
    model, bins, named = CASES[case]
    true = np.array(list(named.values()), float)
    light, heavy = np.random.default_rng(2).poisson(bins(true) / 2, (2, 40))
    entries = [[[int(a), 0.5], [int(b), 1.5]] for a, b in zip(light, heavy, strict=True)]
    (found,) = fitted(model, [entries])
    errors = np.sqrt(0.25 * light + 2.25 * heavy)
    assert_same(found, list(named), *least_squares(bins, true, 0.5 * light + 1.5 * heavy, errors))
    assert found["method"] == "chi2" and found["ndf"] == (errors > 0).sum() - len(true)


@pytest.mark.slow
def test_errors_cover_the_truth_wherever_the_peak_is():
    random = np.random.default_rng(3)
    truths = [(400, random.uniform(68, 112), random.uniform(1, 4), 3000, -0.02) for _ in range(40)]
    toys = [plain(random.poisson(CASES["peak on a slope"][1](true))) for true in truths]
    pulls = [
        (found["values"]["mean"] - true[1]) / found["errors"]["mean"]
        for true, found in zip(truths, fitted('"gaussian + exponential"', toys), strict=True)
    ]
    assert abs(np.mean(pulls)) < 3 / 40**0.5 and abs(np.std(pulls) - 1) < 3 / 80**0.5


def test_ranges_fixed_values_and_a_common_weight():
    counts = np.random.default_rng(4).poisson(gaussian(900, 90, 5))
    options = '"gaussian", { from = 81, to = 99, fixed = { sigma = 5 } }'
    one, scaled = fitted(options, [plain(counts), plain(counts, 0.01)])
    assert (one["from"], one["to"], one["ndf"], one["errors"]["sigma"]) == (81, 99, 10, 0)
    share = integrate.quad(stats.norm(one["values"]["mean"], 5).pdf, 81, 99)[0]
    assert one["values"]["yield"] * share == pytest.approx(counts[14:26].sum())
    for key in "values", "errors":
        assert scaled[key] == pytest.approx({**one[key], "yield": one[key]["yield"] / 100})


def test_values_with_errors_are_fitted_as_they_stand():
    x, y, errors = np.array([0.5, 2, 5]), np.array([-1.0, 2.5, 7]), np.array([0.1, 0.2, 0.4])
    given = f"edges = {{ 0, 1, 3, 7 }}, values = {{ {str(y.tolist())[1:-1]} }}"
    line = f'r = pg.histogram {{ {given}, errors = {{ 0.1, 0.2, 0.4 }} }}:fit("line").result'
    said = perigee("repl", input=f"{line}\nr.values.c1, r.values.c0, r.errors.c1").stdout
    best, covariance = np.polyfit(x, y, 1, w=1 / errors, cov="unscaled")
    assert list(map(float, said.split())) == pytest.approx([*best, covariance[0, 0] ** 0.5])


@pytest.mark.parametrize(
    "model, message",
    [
        ('"gausian"', "did you mean 'gaussian'"),
        ('"polynomial"', "takes a degree"),
        ('"gaussian", { sgima = 2 }', "did you mean 'sigma'"),
        ('"gaussian", { from = 90, to = 93 }', "2 bins cannot be fitted with 3"),
        ('"gaussian", { from = 200 }', "nothing to fit"),
        ('"line + constant"', "do not determine"),
        ("function(x, p) return p.a end", "starting values"),
        ("function(x, p) return p.a + p.b end, { a = 1 }", "unknown parameter 'b'"),
        ("function(x, p) return p.a + 0 * p.b end, { a = 1, b = 1 }", "do not determine 'b'"),
        ("function(x, p) error 'mine' end, { a = 1 }", "mine"),
        ("function(x, p) return 0 / 0 end, { a = 1 }", "did not converge"),
        ("function(x, p) end, { a = 1 }", "gives nil"),
        ("function(x, p) return -math.abs(p.a) end, { a = 1 }", "is not positive"),
    ],
)
def test_a_fit_that_cannot_be_made_says_why(model, message):
    assert message in fitted(model, [plain(gaussian(900, 90, 12))], status=1)
