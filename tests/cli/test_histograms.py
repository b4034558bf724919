"""Profiles, efficiencies, categories, references and finalize, against numpy, scipy and Boost."""

import csv
import gzip
import json
import re
from pathlib import Path

import numpy as np
import pytest
import running
from conftest import perigee, results
from scipy import stats

EDGES = np.array([20.0, 40, 50, 90, 120])
TAIL = stats.norm.sf(1)
WEIGHTS = ("nominal", "muR=2 muF=2", "muR=0.5 muF=0.5")
BINS = 'edges = { 20, 40, 50, 90, 120 }, fill = "photons.pt", label = "p_{T} [GeV]"'
KINDS = f"""detector = "card.lua", histograms = {{
  pt = {{ {BINS} }},
  mean = {{ {BINS}, profile = "photons:map 'pt % 7'" }},
  odd = {{ {BINS}, efficiency = "photons:map 'pt % 2 > 0.6'" }},
  area = {{ {BINS}, normalise = "area" }},
  fb = {{ {BINS}, normalise = "fb" }},
  kind = {{ categories = {{ "soft", "1 - 2, \\"hard\\"" }},
    fill = [[photons:map "pt < 50 and 'soft' or '1 - 2, \\"hard\\"'"]] }},
}},
regions = {{ hard = {{ {{ "hard", "photons[1].pt > 45" }} }} }},
finalize = function(h, run)
  if run.region then return end
  local hard, there = run:of {{ region = "hard" }}
  return {{ ratio = hard.pt / h.pt, twice = 2 * h.pt, share = there.yield / run.yield }}
end,"""


def lua(code):
    """What the code returns, through JSON."""
    Path("x.lua").write_text(
        f'local pg = require "perigee"\nprint(pg.json.encode((function() {code} end)()))'
    )
    return json.loads(perigee("exec", "x.lua").stdout)


def close(got, wanted, tolerance=1e-9):
    np.testing.assert_allclose(np.array(got, dtype=float), wanted, rtol=tolerance, atol=1e-300)


def intervals(rows):
    """Of efficiencies that are filled with the weights that pass, and those that fail."""
    Path("rows.json").write_text(json.dumps(rows))
    return np.array(
        lua("""local found = {}
        for i, row in ipairs(pg.json.read "rows.json") do
          local h = pg.histogram { edges = { 0, 1 }, efficiency = true }
          for side, weights in ipairs(row) do
            for _, weight in ipairs(weights) do h:fill(0.5, side == 1, weight) end
          end
          local value, down, up = h:values()[1], h:errors()
          found[i] = { value - down[1], value + up[1] }
        end
        return found"""),
        dtype=float,
    )


def clopper_pearson(k, n):
    low = stats.beta.ppf(TAIL, k, n - k + 1) if k > 0 else 0
    return [low, stats.beta.isf(TAIL, k + 1, n - k) if k < n else 1]


def test_equal_weights_give_clopper_pearson():
    pairs = [(k, n) for n in (1, 2, 7, 40) for k in range(n + 1)]
    got = intervals([[[0.37] * k, [0.37] * (n - k)] for k, n in pairs])
    wanted = [stats.binomtest(k, n).proportion_ci(1 - 2 * TAIL) for k, n in pairs]
    np.testing.assert_allclose(got, wanted, atol=1e-10)


def test_intervals_hold_for_any_number_of_events():
    pairs = [
        (k, n)
        for n in (10**3, 2 * 10**4, 10**5 + 1, 10**6, 10**9, 10**12)
        for k in (0, 1, 9, 10, 11, 900, 9999, 10001, n // 3, n - 12, n)
        if k <= n
    ]
    Path("pairs.json").write_text(json.dumps(pairs))
    got = lua("""local found = {}
      for i, pair in ipairs(pg.json.read "pairs.json") do
        local k, rest = pair[1], pair[2] - pair[1]
        found[i] = { require("perigee.core.histogram").interval(k, k, rest, rest) }
      end
      return found""")
    wanted = np.array([clopper_pearson(k, n) for k, n in pairs])
    assert (abs(np.array(got, dtype=float) - wanted) / np.diff(wanted)).max() < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("negative", [0, 0.2])
@pytest.mark.parametrize(("efficiency", "count"), [(0.5, 100), (0.9, 40), (0.03, 100)])
def test_weighted_intervals_cover(efficiency, count, negative):
    random, rows = np.random.default_rng(1), []
    for _ in range(1000):
        weights = random.lognormal(0, 0.7, count) * np.where(random.random(count) < negative, -1, 1)
        passes = random.random(count) < efficiency
        rows.append([weights[passes].tolist(), weights[~passes].tolist()])
    low, high = intervals(rows).T
    assert 0.66 < np.mean((low <= efficiency) & (efficiency <= high)) < 0.95


def test_mean_rms_and_quantiles():
    random = np.random.default_rng(2)
    xs, weights = random.gamma(3, 10, 2000), random.uniform(0, 2, 2000)
    Path("rows.json").write_text(json.dumps([xs.tolist(), weights.tolist()]))
    mean, rms, *quantiles = lua("""local h = pg.histogram { bins = 40, from = 0, to = 200 }
      local xs, weights = table.unpack(pg.json.read "rows.json")
      for i, x in ipairs(xs) do h:fill(x, weights[i]) end
      return { h:mean(), h:rms(), h:quantile(0.05), h:quantile(0.5), h:quantile(0.99) }""")
    close([mean, rms**2], [np.average(xs, weights=weights), np.cov(xs, aweights=weights, ddof=0)])
    binned = stats.rv_histogram(np.histogram(xs, 40, (0, 200), weights=weights), density=False)
    close(quantiles, binned.ppf([0.05, 0.5, 0.99]))


@pytest.fixture
def photons():
    """The pT and the weights of events in photons.hepmc, for a detector that changes nothing."""
    rows = running.random_photons(400, 3)
    running.photons(rows, names=WEIGHTS, xsec=2.0)
    Path("card.lua").write_text('return { extends = "none" }')
    return np.array([pt for pt, _ in rows]), np.array([weights for _, weights in rows])


def run(*options, body=KINDS, **more):
    return running.run(running.script(body), "-i", "photons.hepmc", *options, **more)


def read_back(name, choice="{}"):
    """Values, and errors down and up."""
    found = lua(f"""local results = pg.json.read "out/results.json"
      local h = pg.histogram(results, "a", "{name}", {choice})
      return {{ h:values(), h:errors() }}""")
    return np.array(found, dtype=float)


def binned(pt, weights):
    return np.histogram(pt, EDGES, weights=weights)[0]


def boost_profile(pt, weights):
    import boost_histogram as bh

    profile = bh.Histogram(bh.axis.Variable(EDGES), storage=bh.storage.WeightedMean())
    return profile.fill(pt, sample=pt % 7, weight=weights)


def error_of_mean(profile):
    """Boost's own takes weights for numbers of entries, so it would change with their scale."""
    return (profile.view().variance / profile.counts()) ** 0.5


@pytest.mark.parametrize("k", [0, 1])
def test_every_kind_for_every_weight(photons, k):
    pt, w = photons[0], photons[1][:, k]
    run("--lumi", 3)
    choice = f'{{ variation = "{WEIGHTS[k]}" }}' if k else "{}"
    scale, counts, squares = 2.0 * 3000 / photons[1][:, 0].sum(), binned(pt, w), binned(pt, w * w)
    profile = boost_profile(pt, w)
    close(read_back("mean", choice), [profile.values(), *[error_of_mean(profile)] * 2])
    close(read_back("area", choice)[0], np.histogram(pt, EDGES, weights=w, density=True)[0])
    close(read_back("fb", choice)[:2] * np.diff(EDGES) * 3 / scale, [counts, squares**0.5])
    close(read_back("kind", choice)[0] / scale, [w[pt < 50].sum(), w[pt >= 50].sum()])
    close(read_back("twice", choice)[:2] / (2 * scale), [counts, squares**0.5])
    close(read_back("ratio", choice)[0], binned(pt, w * (pt > 45)) / counts)
    close(read_back("share", choice)[0], [w[pt > 45].sum() / w.sum()])

    passes = pt % 2 > 0.6
    value, down, up = read_back("odd", choice)
    close(value, binned(pt, w * passes) / counts)
    variance = binned(pt, (w * (passes - value[np.digitize(pt, EDGES) - 1])) ** 2) / counts**2
    trials = value * (1 - value) / variance
    close(
        np.transpose([value - down, value + up]), list(map(clopper_pearson, value * trials, trials))
    )


PAIRS = {
    "tags": ("jets.pt", "efficiency", "jets.btag"),
    "sparse": ("jets:map 'btag and pt or nil'", "profile", "jets:map 'eta > 0 and eta or nil'"),
    "of_event": ("met.pt", "profile", "jets.eta"),
    "for_each": ("jets.pt", "profile", "jets[2] and jets[2].pt"),
    "fourth": ("met.pt", "efficiency", "jets[4]"),
    "itself": ("jets.pt", "profile", "jets.pt"),
}


def test_objects_are_paired_alike_in_c_and_by_hand():
    bins = "bins = 6, from = 0, to = 300"
    declared = "".join(
        f'{name} = {{ {bins}, fill = "{x}", {kind} = "{y}" }},\n'
        f"{name}_by_hand = {{ {bins}, {kind} = true }},\n"
        for name, (x, kind, y) in PAIRS.items()
    )
    running.script(f"""histograms = {{ {declared} }}, event = function(ev, h)
      h.fourth_by_hand:fill(ev.met.pt, #ev.jets >= 4)
      for _, jet in ipairs(ev.jets) do
        h.tags_by_hand:fill(jet.pt, jet.btag)
        h.of_event_by_hand:fill(ev.met.pt, jet.eta)
        h.itself_by_hand:fill(jet.pt, jet.pt)
        if jet.btag and jet.eta > 0 then h.sparse_by_hand:fill(jet.pt, jet.eta) end
        if ev.jets[2] then h.for_each_by_hand:fill(jet.pt, ev.jets[2].pt) end
      end
    end""")
    assert "slow way" not in perigee("check", "a.lua").stdout
    outcome = running.only(running.run("a.lua", "-i", running.generated("t.lhe", 700, "ttbar")))
    assert outcome == running.only(running.run("a.lua", "-i", "t.lhe", "-j", 3))
    for name in PAIRS:
        assert np.sum(running.values(outcome, name)) > 100
        for part in "histograms", "moments":
            assert outcome[part][name] == outcome[part][f"{name}_by_hand"]


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("bins = 1, from = 0, to = 1, fill = 'jets.pt', profile = 'muons.pt'", "from one list"),
        ("bins = 1, from = 0, to = 1, fill = 'jets.pt', efficiency = 'jets.pt'", "a condition"),
        ("bins = 1, from = 0, to = 1, fill = 'met.pt', efficiency = 'jets'", "#LIST > 0"),
        ("bins = 1, from = 0, to = 1, fill = 'met.pt', profile = true", "fill it yourself"),
        ("categories = { 'a', 'bb' }, fill = [[met.pt > 9 and 'a' or 'b b']]", "mean 'bb'"),
        ("categories = { 1, 2 }, fill = '#jets'", "is none of the categories"),
        ("bins = 1, from = 0, to = 1, fill = 'met.pt', normalise = 'are'", "mean 'area'"),
    ],
)
def test_mistakes_name_their_line(spec, words):
    script = running.script(f"histograms = {{\n x = {{ {spec} }} }}")
    said = perigee("run", script, "-i", running.generated("t.lhe", 30, "ttbar"), status=1).stderr
    assert words in said and "a.lua:4" in said


def shards(**more):
    for k in 1, 2:
        run("--lumi", 3, "--shard", f"{k}/2", folder=f"s{k}", **more)
    assert "derived" not in running.only(results("s1"), "a")


def test_finalize_runs_again_after_a_merge(photons):
    whole = run("--lumi", 3, folder="whole")
    shards()
    perigee("merge", "s1", "s2", "-o", "out")
    assert running.only(whole, "a")["derived"].keys() == {"ratio", "twice", "share"}
    running.assert_close(results()["analyses"], whole["analyses"], 1e-9)

    Path("a.lua").write_text(Path("a.lua").read_text() + "-- changed")
    assert (
        "what its finalize derives is left out" in perigee("merge", "s1", "s2", "-o", "out").stderr
    )
    assert "derived" not in running.only(results(), "a")
    assert "finalize derives is left out" in Path("out/report.html").read_text()


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("return { x = h.ptt }", "a.lua:5: unknown histogram 'ptt'; did you mean 'pt'"),
        ("return { x = run.yeld }", "did you mean 'yield'"),
        ("return { pt = h.pt }", "give this one another"),
        ("return h.pt", "must return a table"),
        ("return { x = 'a' }", "must be a histogram"),
        ("return { x = run:of { sample = 'z' } }", "unknown sample 'z'"),
        ("return { x = run.variation and h.pt:rebin(2) or h.pt }", "with the variation 'muR=0.5"),
    ],
)
def test_a_failed_finalize_keeps_the_results(photons, code, words):
    script = running.script(
        f"histograms = {{ pt = {{ {BINS} }} }},\nfinalize = function(h, run)\n{code} end"
    )
    said = perigee("run", script, "-i", "photons.hepmc", status=1).stderr
    assert words in said and "finalize of a, for the sample photons" in said
    assert "derived" not in running.only(results())


def test_finalize_reaches_other_samples_with_their_variations(photons):
    pt, w = photons
    running.photons([(x, [1]) for x in pt[:150].tolist()], "data.hepmc")
    running.script(f"""detector = "card.lua", histograms = {{ pt = {{ {BINS} }} }},
      finalize = function(h, run)
        assert(not run:of {{ role = "signal" }})
        return run.role == "data" and {{ over = h.pt / run:of {{ role = "background" }}.pt }} or nil
      end""")
    Path(
        "study.lua"
    ).write_text("""return require("perigee").study { analyses = { "a.lua" }, lumi = 1,
      samples = { { name = "d", role = "data", files = "data.hepmc" },
        { name = "b1", role = "background", files = "photons.hepmc", xsec = 0.1 },
        { name = "b2", role = "background", files = "photons.hepmc", xsec = 0.05 } } }""")
    perigee("run", "study.lua", "--no-cache")
    for k, choice in enumerate(["", f'variation = "{WEIGHTS[1]}"']):
        predicted = binned(pt, w[:, k]) * 150 / w[:, 0].sum()
        close(
            read_back("over", f'{{ sample = "d", {choice} }}')[0],
            binned(pt[:150], None) / predicted,
        )
    figure = re.search('data-name="a/over".*?</figure>', Path("out/report.html").read_text(), re.S)
    assert ">Scale<" in figure[0]


def test_samples_with_other_bins_or_repeated_rows_are_kept_apart(photons):
    running.script(f"""histograms = {{ pt = {{ {BINS} }} }},
      selection = {{ {{ "cut", "photons[1].pt > 30" }}, {{ "cut", "photons[1].pt > 90" }} }},
      finalize = function(h, run)
        return {{ own = h.pt:rebin(run.sample == "a" and 1 or 2) }}
      end""")
    Path("study.lua").write_text("""return require("perigee").study { analyses = { "a.lua" },
      samples = { { name = "a", files = "photons.hepmc" },
        { name = "b", files = "photons.hepmc" } } }""")
    said = perigee("run", "study.lua", "--no-cache", "--detector", "card.lua").stdout
    rows = re.findall(r"^  cut +(\S+) ± \S+ +(\S+) ± ", said, re.M)
    assert len(set(rows)) == 2 and all(a == b for a, b in rows)
    names = re.findall('<figure data-name="(.*?)"', Path("out/report.html").read_text())
    assert names == ["a/own/a", "a/own/b", "a/pt"]


def test_a_reference_gives_bins_and_a_chi_square(photons):
    pt, w = photons[0], photons[1][:, 0]
    measured, down, up = np.array([[0.022, 0.015, 0.021, 0.017], [0.002] * 4, [0.004] * 4])
    rows = zip(EDGES[:-1], np.diff(EDGES), measured, down, up, strict=True)
    text = "".join(f"{x} 0 {width} {y} {low} {high}\n" for x, width, y, low, high in rows)
    Path("lab").mkdir()
    with gzip.open("lab/paper.yoda.gz", "wt") as file:
        file.write(f"BEGIN YODA_SCATTER2D_V2 /REF/PAPER/d01\n---\n{text}END YODA_SCATTER2D_V2\n")
    script = running.script(
        """histograms = {
      pt = { reference = pg.reference("paper.yoda.gz", "d01"), fill = "photons.pt",
        normalise = "pb" },
      raw = { reference = pg.reference("paper.yoda.gz", "d01"), fill = "photons.pt" } }""",
        "lab/a.lua",
    )
    said = perigee("run", script, "-i", "photons.hepmc", "--detector", "card.lua").stdout
    scale = 2.0 / w.sum() / np.diff(EDGES)
    gap = binned(pt, w) * scale - measured
    chi2 = (gap**2 / (binned(pt, w * w) * scale**2 + np.where(gap > 0, up, down) ** 2)).sum()
    assert re.search(rf"pt +photons +{chi2:.3g} +4 +{stats.chi2.sf(chi2, 4):.2g}\n", said)
    assert re.search("raw +photons +raw sums", said)
    report = Path("out/report.html").read_text()
    assert f"ndf = {chi2:.3g} / 4" in report and ">PAPER<" in report
    assert "the reference is left out" in report

    # The file counts as part of the script.
    before = results()["provenance"]["scripts"]
    with gzip.open("lab/paper.yoda.gz", "at") as file:
        file.write("# a remark\n")
    assert running.run(script, "-i", "photons.hepmc")["provenance"]["scripts"] != before


@pytest.fixture
def shown(photons):
    """What each histogram of a run says."""
    run("--lumi", 3)
    return {name: read_back(name) for name in ["mean", "odd", "area", "fb", "kind", "ratio"]}


@pytest.mark.parametrize("form", ["yoda", "yoda1", "hepdata"])
def test_exports_can_be_references(shown, form):
    perigee("export", "-f", form, "-o", "x", "--nominal")
    for name, wanted in shown.items():
        path = f"a_{name}" if form == "hepdata" else f"a/photons/{name}"
        found = lua(f"""local h = pg.reference("x", "{path}")
          return {{ h:values(), h:errors() }}""")
        close(found, wanted)


@pytest.mark.slow
def test_hepdata_takes_every_kind(shown):
    from hepdata_validator.full_submission_validator import FullSubmissionValidator

    perigee("export", "-o", "x.yaml")
    validator = FullSubmissionValidator()
    valid = validator.validate(file="x.yaml")
    assert valid, [m.message for found in validator.get_messages().values() for m in found]


def test_uhi_takes_every_kind(shown, photons):
    import hist
    import uhi.io.json
    import uhi.schema

    perigee("export", "-o", "x.json", "--sample", "photons")
    uhi.schema.validate(json.loads(Path("x.json").read_text()))
    loaded = json.loads(Path("x.json").read_text(), object_hook=uhi.io.json.object_hook)
    found = {path: hist.Hist(data) for path, data in loaded.items()}
    close([found["a/mean"].values(), error_of_mean(found["a/mean"])], shown["mean"][:2])
    for name in "area", "fb", "kind", "ratio":
        close([found[f"a/{name}"].values(), found[f"a/{name}"].variances() ** 0.5], shown[name][:2])
    assert list(found["a/kind"].axes[0]) == ["soft", '1 - 2, "hard"']
    close(found["a/odd"].values()[:, 1] / found["a/odd"].values().sum(1), shown["odd"][0])
    varied = boost_profile(photons[0], photons[1][:, 2])
    close(found[f"a/mean[{WEIGHTS[2]}]"].values(), varied.values())


@pytest.mark.slow
def test_root_takes_every_kind(shown):
    import uproot

    perigee("export", "-o", "x.root", "--sample", "photons")
    with uproot.open("x.root") as file:
        folder = file["a"]
        for name, (values, down, up) in shown.items():
            close(folder[name].values(), values)
            if name != "mean":
                close(folder[name].errors(), (down + up) / 2)
        # ROOT's error of a mean is without Bessel's correction.
        assert folder["mean"].classname == "TProfile"
        entries = folder["mean"].counts()
        close(folder["mean"].errors() * (entries / (entries - 1)) ** 0.5, shown["mean"][1])
        value, down, up = shown["odd"]
        close([folder["odd_low"].values(), folder["odd_high"].values()], [value - down, value + up])
        close(folder["odd_passed"].values() / folder["odd_total"].values(), value)
        assert folder["kind"].axis().labels() == ["soft", '1 - 2, "hard"']


def test_csv_takes_every_kind(shown, photons):
    def rows_of(*options):
        written = perigee("export", "-f", "csv", "-o", "-", "--nominal", *options).stdout
        return [row for row in csv.DictReader(written.splitlines()) if row["analysis"] == "a"]

    rows = rows_of()
    for name, wanted in shown.items():
        own = [row for row in rows if row["histogram"] == name]
        close([[row[key] for row in own] for key in ("value", "error_down", "error_up")], wanted)
    assert [row["x_category"] for row in rows if row["histogram"] == "kind"][1] == '1 - 2, "hard"'
    raw = rows_of("--raw")
    assert "ratio" not in {row["histogram"] for row in raw}
    close(
        [r["value"] for r in raw if r["histogram"] == "area"][1:-1],
        binned(photons[0], photons[1][:, 0]),
    )


@pytest.mark.slow
def test_many_regions_are_one_table_and_one_histogram(photons):
    pt, w = photons
    body = f"""detector = "card.lua", histograms = {{ pt = {{ {BINS} }}, eta = {{ {BINS} }} }},
      regions = (function(all)
        for i = 1, 174 do all[("<r%d"):format(i)] = {{ "photons[1].pt > " .. 20 + i / 2 }} end
        return all
      end) {{}}"""
    said = perigee("run", running.script(body), "-i", "photons.hepmc").stdout
    assert len(said.splitlines()) < 174 + 12 and "a: 174 regions" in said
    report = Path("out/report.html").read_text()
    assert (report.count("<figure"), report.count("<details")) == (2 + 4, 174)
    assert len(report) < 500_000 and "<r1" not in report
    perigee("report", "--region", "<r107")
    assert Path("out/report.html").read_text().count("<figure") == 2 + 4 + 2
    assert "did you mean '<r107'" in perigee("report", "--region", "r107", status=1).stderr

    written = json.loads(perigee("export", "-f", "uhi", "-o", "-").stdout)
    for k, path in enumerate(["a/photons/regions", f"a/photons/regions[{WEIGHTS[1]}]"]):
        close(
            written[path]["storage"]["values"], [w[pt > 20 + i / 2, k].sum() for i in range(1, 175)]
        )
    assert "| Region | photons |" in perigee("export", "-f", "markdown", "-o", "-").stdout
