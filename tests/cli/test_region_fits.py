"""Regions fitted together, against pyhf's likelihood and scipy's minimiser."""

import json
from pathlib import Path

import numpy as np
import pytest
from conftest import perigee
from scipy import optimize
from workspaces import pyhf_cls, random_workspace

EDGES = [0, 100, 200, 400]
# The events of top, w, other and signal that each region expects.
REGIONS = {
    "CR_top": (900, 60, 20, 2),
    "CR_w": (80, 700, 30, 1),
    "SR_low": (60, 40, 12, 15),
    "SR_high": (12, 10, 5, 20),
}
TRUE = {"top": 1.25, "w": 0.8, "other": 1, "signal": 1.3}
CHOICE = ["--regions", "SR*", "--control", "CR*", "--float", "top", "w"]


def part(bins, variances, slopes, others):
    def flows(values):
        return [0, *values, 0]

    def varied(label, place):
        moved = bins * (1 + place * slopes[label] * (1 + 0.2 * place) * np.array([0.6, 1, 1.5]))
        shape = {"met": {"values": flows(moved)}}
        rows = {"sum_w": [1e4, moved.sum()], "sum_w2": [1e4, variances.sum()]}
        return dict(kind="analysis", group=label, place=place, cutflow=rows, histograms=shape)

    axis = {"type": "variable", "edges": EDGES, "metadata": {"label": "E_{T}^{miss} [GeV]"}}
    storage = {"type": "weighted", "values": flows(bins), "variances": flows(variances)}
    rows = [("all events", 1e4, 1e4), ("region", bins.sum(), variances.sum())]
    return {
        "scale": 1,
        "normalised": True,
        "shares_with": others,
        "cutflow": [dict(cut=cut, events=100, sum_w=w, sum_w2=w2) for cut, w, w2 in rows],
        "histograms": {"met": {"axes": [axis], "storage": storage}},
        "variations": {
            f"{label}_{way}": varied(label, place)
            for label in slopes
            for way, place in (("up", 1), ("down", -1))
        },
    }


def write(regions=REGIONS, true=TRUE, data=True, shared=()):
    """A run's results. Its weight rows have labels that the likelihood uses for other things."""
    random, analyses = np.random.default_rng(1), {}
    roles = {"top": "background", "w": "background", "other": "background", "signal": "signal"}
    for order, (region, totals) in enumerate(regions.items()):
        others = [f"a/{name}" for name in shared if region in shared and name != region]
        parts, mean = {}, 0
        for name, total in zip(roles, totals, strict=True):
            bins = total * np.array([0.2, 0.3, 0.5] if name == "signal" else [0.5, 0.3, 0.2])
            slopes = {label: random.uniform(-0.05, 0.12) for label in ("btag", "mu", "lumi")}
            parts[name], mean = part(bins, bins * 0.1, slopes, others), mean + true[name] * bins
        if data:
            counts = random.poisson(mean).astype(float)
            parts["data"] = part(counts, counts, {}, others)
        analyses[f"a/{region}"] = dict(analysis="a", region=region, order=order, samples=parts)
    analyses["a"] = dict(analysis="a", order=-1, samples=parts)
    samples = {
        name: dict(role=roles.get(name, "data"), order=order, events=1e4, sum_w=[1e4])
        for order, name in enumerate(parts)
    }
    made = dict(format=1, lumi=10, samples=samples, analyses=analyses)
    save(made)
    return made


def save(made):
    Path("out").mkdir(exist_ok=True)
    Path("out/results.json").write_text(json.dumps(made))


def fit(*words):
    return json.loads(perigee("fit", *words, "--json").stdout)


def by_name(items):
    return {item["name"]: item for item in items}


def slopes(function, at, step=1e-4):
    """Central differences, with the parameters along the last axis."""
    shifts = np.eye(len(at)) * step
    return np.stack([(function(at + d) - function(at - d)) / (2 * step) for d in shifts], axis=-1)


class Peer:
    """The best fit of a workspace, and its covariance, with none of Perigee's arithmetic."""

    def __init__(self, path="w.json"):
        import pyhf

        workspace = pyhf.Workspace(json.loads(Path(path).read_text()))
        self.model = workspace.model()
        self.data, config = workspace.data(self.model), self.model.config
        self.names, self.fixed = config.par_names, np.array(config.suggested_fixed())
        self.best = self.minimum(np.array(config.suggested_init(), float), self.fixed)
        free = np.ix_(~self.fixed, ~self.fixed)
        curvature = slopes(lambda at: slopes(self.nll, at, 1e-3), self.best, 1e-3)
        self.covariance = np.zeros_like(curvature)
        self.covariance[free] = np.linalg.inv(curvature[free])
        self.errors = np.sqrt(np.diag(self.covariance))

    def nll(self, values):
        return -float(self.model.logpdf(values, self.data)[0])

    def minimum(self, start, held):
        def placed(free):
            values = start.copy()
            values[~held] = free
            return values

        bounds = np.array(self.model.config.suggested_bounds())[~held]
        found = optimize.minimize(
            lambda free: self.nll(placed(free)),
            start[~held],
            method="SLSQP",
            bounds=bounds,
            tol=1e-11,
        )
        return placed(found.x)

    def held_at(self, name, value):
        start, held = self.best.copy(), self.fixed.copy()
        start[self.names.index(name)], held[self.names.index(name)] = value, True
        return self.minimum(start, held)

    def estimate(self, name):
        index = self.names.index(name if name in self.names else name.removesuffix("[0]"))
        return self.best[index], self.errors[index]


@pytest.mark.slow
def test_a_fit_agrees_with_pyhf():
    write()
    words = ["--regions", "SR_low", "SR_high:met", *CHOICE[2:], "--workspace", "w.json"]
    found, peer = fit("out", *words), Peer()
    mu = found["mu"]
    assert (mu["value"], mu["error"]) == pytest.approx(peer.estimate("mu"), rel=1e-3)
    for edge in mu["low"], mu["high"]:
        rise = peer.nll(peer.held_at("mu", edge)) - peer.nll(peer.best)
        assert rise == pytest.approx(0.5, abs=1e-3)
    assert len(found["normalisations"]) == 2
    for factor in found["normalisations"]:
        wanted = peer.estimate(factor["name"])
        assert (factor["value"], factor["error"]) == pytest.approx(wanted, rel=1e-3)

    pulls = by_name(found["pulls"])
    shared = {name for name, pull in pulls.items() if not pull.get("of_bin")}
    assert shared == {"btag", "mu (analysis)", "lumi (analysis)", "lumi", "other rate"}
    for name in shared:
        centre, width = (1, 0.02) if name == "lumi" else (0, 1)
        got = centre + pulls[name]["pull"] * width, pulls[name]["constraint"] * width
        assert got == pytest.approx(peer.estimate(name), abs=2e-3 * width)

    impacts, poi = by_name(found["impacts"]), peer.names.index("mu")
    for name, key in [("btag", "up"), ("top normalisation", "down"), ("other rate", "prefit_up")]:
        value, error = peer.estimate(name)
        moved = peer.held_at(name, value + {"up": error, "down": -error, "prefit_up": 1}[key])
        assert impacts[name][key] == pytest.approx(moved[poi] - peer.best[poi], abs=5e-4)

    def expected(values):
        return np.array(peer.model.main_model.expected_data(values, return_by_sample=True))

    gradients, config = slopes(expected, peer.best), peer.model.config
    for region in found["regions"]:
        bins, after = config.channel_slices[region["channel"]], region["postfit"]
        parts = [(after["total"], np.s_[:, bins])]
        parts += [(one, np.s_[:, bins.start + i]) for i, one in enumerate(after["bins"])]
        parts += [(after["samples"][s], np.s_[i, bins]) for i, s in enumerate(config.samples)]
        for got, place in parts:
            gradient = gradients[place].reshape(-1, len(peer.best)).sum(axis=0)
            wanted = (
                expected(peer.best)[place].sum(),
                (gradient @ peer.covariance @ gradient) ** 0.5,
            )
            assert (got["value"], got["error"]) == pytest.approx(wanted, rel=2e-3)


@pytest.mark.sanitize
def test_control_regions_predict_the_others_as_by_hand():
    made = write(shared=("SR_low", "SR_high"))
    for run in made["analyses"].values():
        for name, sample in run["samples"].items():
            sample["variations"] = {}
            sample["cutflow"][1]["sum_w2"] *= name == "data"
    save(made)
    exact = ["--lumi-error", 0, "--background-error", 0]
    found = fit("out", *CHOICE, "--background-only", *exact)
    table, regions = np.array(list(REGIONS.values())), found["regions"]
    counts = np.array([region["observed"][0] for region in regions[:2]])
    inverse = np.linalg.inv(table[:2, :2])
    factors, covariance = inverse @ (counts - table[:2, 2]), inverse @ np.diag(counts) @ inverse.T
    assert [one["value"] for one in found["normalisations"]] == pytest.approx(factors)
    for region, row in zip(regions, table, strict=True):
        total = region["postfit"]["total"]
        wanted = row[:2] @ factors + row[2], (row[:2] @ covariance @ row[:2]) ** 0.5
        assert (total["value"], total["error"]) == pytest.approx(wanted, rel=1e-5)
        assert region["prefit"]["total"] == {"value": pytest.approx(row[:3].sum()), "error": 0}
        assert region["fitted"] == region["control"] == ("CR" in region["name"])

    # What only a predicted region depends on keeps its width, and adds to its error.
    made["analyses"]["a/SR_low"]["samples"]["w"]["cutflow"][1]["sum_w2"] = 9
    save(made)
    again = fit("out", *CHOICE, "--background-only", *exact)["regions"][2]
    assert again["prefit"]["total"]["error"] == pytest.approx(3)
    total = regions[2]["postfit"]["total"]
    wanted = np.hypot(total["error"], total["value"] * 3 / table[2, :3].sum())
    assert again["postfit"]["total"]["error"] == pytest.approx(wanted)


@pytest.mark.sanitize
def test_asimov_data_are_called_so_and_give_back_what_they_hold():
    write(data=False)
    said = perigee("fit", "out", *CHOICE, "-o", "fit.json").stdout
    found = json.loads(Path("fit.json").read_text())
    assert "Fitted to Asimov data" in said and found["mu"]["value"] == pytest.approx(1)
    assert all(abs(pull["pull"]) < 1e-5 and pull["constraint"] <= 1 for pull in found["pulls"])
    assert 0 < found["mu"]["stat_error"] < found["mu"]["error"]
    report = Path("out/report.html").read_text()
    for title in "Pulls and constraints", "Impacts on the signal", "Regions after the fit":
        assert title in report
    write()
    assert fit("out", *CHOICE, "--asimov", 2)["mu"]["value"] == pytest.approx(2, abs=1e-4)


def test_a_deficit_gives_a_negative_strength():
    write(true={**TRUE, "signal": -0.4})
    mu = fit("out", *CHOICE)["mu"]
    assert mu["low"] < mu["value"] < 0 and abs(mu["value"] + 0.4) < 3 * mu["error"]


@pytest.mark.slow
def test_limits_use_the_control_regions():
    write(true={**TRUE, "signal": 0.3})
    done = perigee("limit", "out", *CHOICE, "--workspace", "w.json", "--json")
    (found,) = json.loads(done.stdout)["signals"]["signal"]
    wanted = pyhf_cls(json.loads(Path("w.json").read_text()), tolerance=1e-10)
    assert [found["cls_obs"], *found["cls_exp"]] == pytest.approx(wanted, abs=2e-4)
    assert found["signal"] == pytest.approx(35)

    write(shared=("SR_low", "SR_high"))
    done = perigee("limit", "out", "--channel", *CHOICE[1:], "--json")
    each = json.loads(done.stdout)["signals"]["signal"]
    assert [one["name"] for one in each] == ["a/SR_low:count", "a/SR_high:count"]
    assert "share events" in done.stderr


@pytest.mark.slow
def test_a_workspace_is_fitted_as_pyhf_would():
    Path("w.json").write_text(json.dumps(random_workspace(1, 1, 2)))
    found, peer = fit("w.json"), Peer()
    for one in {"name": "mu", **found["mu"]}, *found["normalisations"]:
        assert (one["value"], one["error"]) == pytest.approx(peer.estimate(one["name"]), rel=2e-3)


@pytest.mark.slow
def test_hundreds_of_regions_with_their_own_factors():
    regions = {f"SR{i}": (30 + i % 7, 20, 5, i % 5) for i in range(172)}
    write({"CR_top": REGIONS["CR_top"], "CR_w": REGIONS["CR_w"], **regions})
    found = fit("out", "--control", "CR*", "--float", "top:CR*", "top:SR*", "w,other")
    assert len(found["regions"]) == 174 and found["ndf"] == 170 and found["p"] > 0.01
    assert len(found["normalisations"]) == 3
    assert abs(found["mu"]["value"] - TRUE["signal"]) < 3 * found["mu"]["error"]


@pytest.mark.parametrize(
    "words, message",
    [
        ("--regions SR* CR_w", "a/SR_low and a/CR_w share events in data"),
        ("--regions a SR_low", "a and a/SR_low may share events"),
        ("--regions SR* SR_low", "would enter twice"),
        ("--regions VR*", "no analysis or region matches 'VR*'"),
        ("--regions SR*:mt", "did you mean 'met'"),
        ("--regions SR* --float signal", "is no background"),
        ("--regions SR* --float tpo", "did you mean 'top'"),
        ("--regions SR* --float top top:SR_low", "would float twice"),
        ("--regions SR* --float top w", "2 bins cannot determine"),
        ("--regions SR*:met --float top w other", "do not determine"),
        ("--control CR_top --float top:SR* --background-only", "no control region determines"),
        ("--regions SR* --background-only --asimov 1", "has no signal"),
    ],
)
def test_what_cannot_be_fitted_is_refused(words, message):
    write(shared=("SR_low", "CR_w"))
    exact = ["--asimov", 1] if "other" in words else []
    assert message in perigee("fit", "out", *words.split(), *exact, status=1).stderr


def test_older_results_do_not_show_regions_to_be_disjoint():
    made = write()
    del made["analyses"]["a/SR_low"]["samples"]["w"]["shares_with"]
    save(made)
    assert "may share events" in perigee("limit", "out", "--regions", "SR*", status=1).stderr
    assert "fit of a mass" in perigee("fit", "out", *CHOICE, "--mass", 3, status=2).stderr
