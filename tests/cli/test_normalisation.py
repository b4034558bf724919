"""A sample's cross section and sum of weights, by every route that leads to a yield."""

import gzip
import json
import random
from collections import defaultdict
from pathlib import Path

import pytest
from conftest import perigee, results
from pytest import approx
from running import run, script
from samples import PHOTONS, Measured, hepmc, hepmc_event, joined, lhe, lhe_event, measured


def by_store(*words):
    perigee("store", "--detector", "none", "-o", "s.h5", "-i", *words)
    return measured("s.h5")


def by_shards(*words):
    for index in (1, 2, 3):
        measured(*words, "--shard", f"{index}/3", folder=f"part{index}")
    perigee("merge", "part1", "part2", "part3", "--no-report")
    return Measured(results())


def by_cache(*words):
    """Makes the sample's store, and then uses it."""
    files = [word for word in words if Path(str(word)).exists()]
    Path("study.lua").write_text(
        f'return require "perigee".study {{ lumi = 0.001, analyses = {{ "{script(PHOTONS)}" }},'
        f' samples = {{ {{ name = "s", files = {{ {", ".join(map(repr, files))} }} }} }} }}'
    )
    first, second = (Measured(run("study.lua", *words[len(files) :])) for _ in range(2))
    assert (first.rate, first.warned) == (second.rate, second.warned)
    return second


every_route = pytest.mark.parametrize("route", [measured, by_store, by_shards, by_cache])


def info(path, *options):
    return json.loads(perigee("info", path, "--json", *options).stdout)


@every_route
def test_a_placeholder_gives_way_to_the_trials(route):
    events = [lhe_event(30.0, tag=f" trials='{trials}'") for trials in (1, 4, 2, 5)]
    found = route(lhe("a.lhe", events, ["1 1"]))
    assert (found.rate, found.warned) == (approx(10), "")
    assert "trials" in found.sample["xsec_from"]


@pytest.mark.parametrize(
    "stated, strategy, weight, header, rate, words",
    [
        ("-1 -1", -4, 7.0, "", 7, ""),
        ("0 0", 4, 7.0, "", 7, ""),
        ("1 1", 4, 7.0, "", 7, ""),
        ("0 0", 1, 7.0, "", 7, ""),
        ("1 1", 3, 7.0, "", None, "placeholder"),
        ("1 1", 4, 1.0, "", None, "placeholder"),
        ("0 0", -4, 7.0, "sum = event_norm", None, ""),
        ("1 0.02", 3, 7.0, "", 1, ""),
        ("-5 0.1", -3, -1.0, "", -5, ""),
        ("280 1", -4, 7.0, "", 280, ""),  # the weights sum to it
        ("900 1", -4, 7.0, "sum = event_norm", 900, ""),
        ("900 1", -4, 7.0, "", 900, "mean weight is 7 pb"),
        ("900 1", -4, 7.0, "<!-- POWHEG-BOX -->", 7, "the mean is taken"),
    ],
)
def test_weight_strategies(stated, strategy, weight, header, rate, words):
    found = measured(lhe("a.lhe", [lhe_event(weight)] * 40, [stated], strategy, header))
    assert found.rate == (rate and approx(rate))
    assert words in found.warned and bool(words) == bool(found.warned)
    assert info("a.lhe")["xsec_pb"] == (rate and approx(rate))


@every_route
@pytest.mark.parametrize("strategy, rates", [(2, ["90 1", "10 1"]), (1, ["0 0", "0 0"])])
def test_processes_that_the_reader_must_mix(route, strategy, rates):
    weights = (90.0, 10.0) if strategy == 1 else (1.0, 1.0)
    events = [lhe_event(weights[0], 20.0)] * 3 + [lhe_event(weights[1], process=2)] * 9
    found = route(lhe("a.lhe", events, rates, strategy))
    assert (found.sample["xsec_pb"], found.rate) == (approx(100), approx(10))


def growing(count):
    return [hepmc_event(i, [0.25], xsec=f"{0.25 * i} 0") for i in range(1, count + 1)]


@every_route
def test_fewer_events_keep_the_rate_of_a_running_sum(route):
    found = route(hepmc("a.hepmc", growing(400)), "--events", 7)
    assert (found.sample["events"], found.rate, found.warned) == (7, approx(100), "")


def test_a_running_sum_in_other_places():
    text = Path(hepmc("a.hepmc", growing(400))).read_text()
    Path("a.gz").write_bytes(gzip.compress(text.encode()))
    assert measured("a.gz", "--events", 150).rate == approx(100)
    piped = measured("-", "--events", 150, input=text)
    assert piped.rate is None and "still changing" in piped.warned
    assert measured("-", "--events", 150, "--xsec", 3, input=text).warned == ""
    Path("cut.hepmc").write_text(text[: text.index("P 1", len(text) // 2)])
    assert "still growing" in measured("cut.hepmc", "--keep-going").warned


@pytest.mark.slow
def test_the_end_of_a_large_file_is_found():
    padding = "A 0 note " + "x" * 200000 + "\n"
    found = measured(hepmc("a.hepmc", [one + padding for one in growing(400)]), "--events", 2)
    assert found.rate == approx(100)


def test_pieces_of_one_run_are_pointed_out():
    assert "their sum, 20 pb" in measured(hepmc("a.hepmc", growing(40) * 2)).warned


@every_route
@pytest.mark.parametrize("xsec", ["10 0.1", "10 0.1 -1 -1 10 0.1"])
def test_a_chosen_weight_has_the_rate_of_its_variation(route, xsec):
    events = [hepmc_event(i, [2.0, 3.0 * i], 20.0 * i, xsec) for i in range(1, 5)]
    path = hepmc("a.hepmc", events, ["Weight", "rwgt_1"])
    assert measured(path).varied("rwgt_1") == approx(10 * 21 / 8)
    assert route(path, "--weight", "rwgt_1").rate == approx(10 * 21 / 8)
    assert info(path, "--weight", "rwgt_1")["xsec_pb"] == approx(10 * 30 / 8)


def test_a_chosen_weight_survives_a_store_and_an_export():
    path = lhe("a.lhe", [lhe_event(1.0, more={"rwgt_1": 4.0})] * 4)
    by_store(path)
    assert measured("s.h5", "--weight", "rwgt_1").rate == approx(40)
    by_store(path, "--weight", "rwgt_1")
    assert measured("s.h5", "--weight", "Weight").rate == approx(10)
    perigee("export", "-i", path, "--weight", "rwgt_1", "--format", "hepmc3", "-o", "b.hepmc")
    assert measured("b.hepmc").rate == approx(10)
    assert measured("b.hepmc", "--weight", "rwgt_1").rate == approx(40)


@every_route
def test_each_weight_may_have_its_own_cross_section(route):
    """The weights here do not tell the rates: each has its own normalisation."""
    events = [hepmc_event(i, [1.0, 2.0, 1.0], xsec="13 1 -1 -1 8 1 10 1") for i in range(4)]
    path = hepmc("a.hepmc", events, ["MUR=0.5", "MUR=2", "Weight"])
    found = route(path)
    assert (found.rate, found.varied("MUR=0.5"), found.varied("MUR=2")) == approx((10, 13, 8))
    assert route(path, "--weight", "MUR=2").rate == approx(8)


def slices(kind, *rates):
    """A soft process, and then hard ones."""
    for i, rate in enumerate(rates):
        pt = 60.0 if i else 20.0
        if kind == "lhe":
            yield lhe(f"{i}.lhe", [lhe_event(pt=pt)] * (5 + i), [rate])
        else:
            yield hepmc(f"{i}.hepmc", [hepmc_event(n, pt=pt, xsec=rate) for n in range(5 + i)])


@every_route
@pytest.mark.parametrize("kind", ["lhe", "hepmc"])
def test_two_processes_are_not_averaged(route, kind):
    paths = list(slices(kind, "80 0.5", "30 0.2"))
    for words in (paths, [joined("all", *paths)]):
        found = route(*words)
        assert found.rate is None and "not of one process" in found.warned
    found = route(*paths, "--add-processes")
    assert (found.rate, found.sample["xsec_pb"], found.warned) == (approx(30), approx(110), "")


@pytest.mark.parametrize("kind", ["lhe", "hepmc"])
def test_runs_of_one_process_and_the_limit_on_events(kind):
    paths = list(slices(kind, "80 0.5", "81 0.5"))
    # Files are averaged by their events, and runs within a file by their errors.
    for words, mean in [(paths, (5 * 80 + 6 * 81) / 11), ([joined("all", *paths)], 80.5)]:
        found = measured(*words)
        assert (found.sample["xsec_pb"], found.warned) == (approx(mean), "")
    assert "counts twice" in measured(*paths, "--add-processes").warned
    assert "too far apart" in measured(*slices(kind, "80 0.1", "84 0.1")).warned
    paths = list(slices(kind, "80 0.5", "30 0.2"))
    for words in (paths, [joined("all", *paths)]):
        assert "not of one process" in measured(*words, "--events", 3).warned
    assert measured(*paths, "--add-processes", "--events", 3).rate == approx(30)


def test_many_runs_of_one_process_draw_no_warning():
    draw = random.Random(5)
    rates = [draw.gauss(80, 2) for _ in range(150)]
    found = measured(*slices("lhe", *[f"{rate} 2" for rate in rates]))
    events = range(5, 155)
    mean = sum(count * rate for count, rate in zip(events, rates, strict=True)) / sum(events)
    assert (found.sample["xsec_pb"], found.warned) == (approx(mean), "")


@every_route
def test_weights_that_cancel(route):
    events = [lhe_event(weight) for weight in [-2.0, -2.0, 2.0] + [2.0, 2.0, 2.0, -2.0] * 300]
    path = lhe("a.lhe", events, ["1 0.01"], -4)
    assert route(path).warned == ""
    found = route(path, "--events", 3)
    assert found.rate is None and "cancel" in found.warned


@pytest.mark.parametrize(
    "header, warns",
    [
        ("<MGRunCard>\n 3 = ickkw ! FxFx\n</MGRunCard>", True),
        (" 0 = ickkw\n 30d0 = ktdurham", True),
        ("generate p p > z [QCD] @0\nadd process p p > z j QED=1 [QCD] @1\n 0 = ickkw", True),
        ("generate p p > w+ j\nadd process p p > w- j\n 0 = ickkw\n -1.0 = ktdurham", False),
        ("generate p p > z\nadd process p p > z j\ngenerate p p > z j\n# 1 = ickkw", False),
    ],
)
def test_unmerged_multiplicities(header, warns):
    path = lhe("a.lhe", [lhe_event()] * 3, header=header)
    assert ("count twice" in measured(path).warned) == warns
    assert ("count twice" in by_store(path).warned) == warns


def trials(count, seed):
    """Each is a list of (pT, weight): an event, and up to four counter-events near it."""
    draw = random.Random(seed)
    for i in range(count):
        pt, weight = draw.uniform(40, 105), draw.uniform(20, 60)
        others = draw.randint(0 if i else 1, 4)
        yield [(pt, weight)] + [
            (pt + draw.uniform(-2, 2), (1 - weight) / others) for _ in range(others)
        ]


def written_groups(kind, groups):
    if kind == "hepmc":
        padding = "A 0 note " + "x" * 300 + "\n"
        return hepmc(
            "a.hepmc",
            [hepmc_event(i, [w], pt) + padding for i, one in enumerate(groups) for pt, w in one],
        )
    events = ["".join(lhe_event(w, pt) for pt, w in one) for one in groups]
    tagged = [f"<eventgroup>\n{text}</eventgroup>\n" for text in events]
    return lhe(
        "a.lhe", [a if one[1:] else b for a, b, one in zip(tagged, events, groups, strict=True)]
    )


def assert_squares(found, groups):
    bins, passing = defaultdict(float), 0
    for group in groups:
        sums = defaultdict(float)
        for pt, weight in group:
            if pt > 50:
                sums[min(int((pt - 40) // 10), 6)] += weight
        passing += sum(sums.values()) ** 2
        for index, total in sums.items():
            bins[index] += total**2
    assert found.sample["events"] == sum(map(len, groups))
    assert found.sample["sum_w2"][0] == approx(sum(sum(w for _, w in one) ** 2 for one in groups))
    assert found.last["sum_w2"] == approx(passing)
    variances = found.outcome["histograms"]["pt"]["storage"]["variances"]
    assert variances == approx([bins[index] for index in range(7)])


@pytest.mark.sanitize
@pytest.mark.parametrize("kind", ["lhe", "hepmc"])
@pytest.mark.slow
def test_counter_events_are_one_event_for_the_errors(kind):
    """The files take several blocks, as does the store."""
    groups = list(trials(7000, seed=2))
    path = written_groups(kind, groups)
    whole = measured(path, "-j", 1)
    assert_squares(whole, groups)
    assert measured(path, "-j", 3).outcome == whole.outcome == by_store(path).outcome
    assert_squares(by_shards("s.h5"), groups)
    assert_squares(by_shards(path), groups)
    assert_squares(by_store(path, "--where", "photons[1].pt > 45"), groups)
    assert info(path)["sum_weights2"] == approx(whole.sample["sum_w2"][0])


@pytest.mark.threads
@pytest.mark.parametrize("kind", ["lhe", "hepmc"])
def test_the_limit_on_events_does_not_part_counter_events(kind):
    groups = list(trials(3500, seed=3))
    path = written_groups(kind, groups)
    by_store(path)
    for limit in (1, 8191, 8192):
        count, total = 0, 0
        while total < limit:
            count, total = count + 1, total + len(groups[count])
        for source in (path, "s.h5"):
            assert_squares(measured(source, "--events", limit, "-j", 2), groups[:count])


def test_groups_give_the_number_of_trials_and_one_number_for_all_gives_no_groups():
    group = f"<eventgroup>\n{lhe_event(50.0)}{lhe_event(-47.0)}</eventgroup>\n"
    assert measured(lhe("a.lhe", [group] * 5, ["-1 -1"], -4)).rate == approx(3)
    assert measured(hepmc("a.hepmc", [hepmc_event(0)] * 9)).last["sum_w2"] == 9


@pytest.mark.parametrize(("repeats", "sum_w2"), [(3, 3**2 + 1), (8, 8 + 1)])
def test_the_look_ahead_for_a_second_event_number_is_bounded_in_bytes(repeats, sum_w2):
    megabyte = hepmc_event(0).replace("P 1", f"A 0 padding {'x' * 1_000_000}\nP 1")
    path = hepmc("a.hepmc", [megabyte] * repeats + [hepmc_event(1)])
    assert measured(path).last["sum_w2"] == sum_w2
