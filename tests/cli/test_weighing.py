"""Rows that weigh, and ev:weigh, against sums made one event at a time."""

import csv
import json
import re
from bisect import bisect_right
from pathlib import Path

import pytest
from conftest import perigee, results
from running import assert_close, only, photons, random_photons, reproducible, run, script, values
from samples import lhe, lhe_event

pytestmark = pytest.mark.sanitize

ROWS = random_photons(1500, n_weights=2)
EDGES = [20, 45, 70, 95, 120]
BODY = """detector = "none", cuts = { low = 30, high = 110 },
  define = { x = "photons[1].pt" },
  selection = {
    { "low", "x > low" },
    { "id", weight = "x / 100", up = "x / 90", down = %s },
    { "flat", weight = 0.5 },
    { "high", "x < high" },
  },
  histograms = { x = { edges = { 20, 45, 70, 95, 120 }, fill = "x" },
    early = { edges = { 20, 45, 70, 95, 120 } }, late = { edges = { 20, 45, 70, 95, 120 } } },
  event = function(ev, h)
    h.early:fill(ev.x)
    if ev.x > 60 then ev:weigh("trigger", 0.9, 0.95, 0.8) end
    if not ev:cut("gap", ev.x < 80 or ev.x > 85) then return end
    for _ = 1, ev.number %% 3 do ev:weigh("each", 1.25, 1.5, 1) end
    if ev.number == 1400 then ev:weigh("rare", 2, 3, 0) end
    h.late:fill(ev.x, 2)
  end"""
IN_C, IN_LUA = '"x / 110"', "function(ev) return ev.x / 110 end"
LABELS = ["all events", "low", "id", "flat", "high", "trigger", "gap", "each", "rare"]
SIDES = [
    f"{label}_{side}" for label in ("id", "trigger", "each", "rare") for side in ("up", "down")
]


def follow(number, x, w, varied=None, without=None):
    """The weight of one event at each row and histogram that it reaches."""

    def factor(label, nominal, up, down):
        return {f"{label}_up": up, f"{label}_down": down}.get(varied, nominal)

    yield "all events", w
    if x <= 30 and without != "low":
        return
    yield "low", w
    yield "id", (w := w * factor("id", x / 100, x / 90, x / 110))
    yield "flat", (w := w * 0.5)
    if x >= 110 and without != "high":
        return
    yield from (("high", w), ("x", w), ("early", w))
    yield "trigger", (w := w * (factor("trigger", 0.9, 0.95, 0.8) if x > 60 else 1))
    if 80 <= x <= 85 and without != "gap":
        return
    yield "gap", w
    yield "each", (w := w * factor("each", 1.25, 1.5, 1) ** (number % 3))
    yield "rare", (w := w * (factor("rare", 2, 3, 0) if number == 1400 else 1))
    yield "late", 2 * w


def slow(varied=None, weight=0):
    sums = {name: [0.0] * len(LABELS) for name in ("sum_w", "sum_w2", "events")}
    histograms = {
        name: {"values": [0.0] * 6, "variances": [0.0] * 6} for name in ("x", "early", "late")
    }
    for number, (x, weights) in enumerate(ROWS, 1):
        for place, w in follow(number, x, weights[weight], varied):
            if place in histograms:
                histograms[place]["values"][bisect_right(EDGES, x)] += w
                histograms[place]["variances"][bisect_right(EDGES, x)] += w * w
            else:
                for name, amount in zip(sums, (w, w * w, 1), strict=True):
                    sums[name][LABELS.index(place)] += amount
    return sums, histograms


def assert_as_slow(outcome):
    assert [row["cut"] for row in outcome["cutflow"]] == LABELS
    weighing = [row["cut"] for row in outcome["cutflow"] if row.get("weighs")]
    assert weighing == ["id", "flat", "trigger", "each", "rare"]
    sums, histograms = slow()
    assert_close({key: [row[key] for row in outcome["cutflow"]] for key in sums}, sums, 1e-9)
    for name, wanted in histograms.items():
        assert_close(values(outcome, name), wanted["values"], 1e-9)
    assert sorted(outcome["variations"]) == sorted([*SIDES, "other"])
    for name, varied in outcome["variations"].items():
        sums, histograms = slow(name, weight=int(name == "other"))
        assert_close(varied["cutflow"], {key: sums[key] for key in ("sum_w", "sum_w2")}, 1e-9, name)
        for histogram, wanted in histograms.items():
            got = {key: varied["histograms"][histogram][key] for key in wanted}
            assert_close(got, wanted, 1e-9, f"{name}/{histogram}")


@pytest.fixture
def events():
    return photons(ROWS, names=("nominal", "other"), xsec=2)


@pytest.mark.parametrize("down", [IN_C, IN_LUA], ids=["C", "Lua"])
def test_weights_and_their_variations_are_those_of_a_plain_loop(events, down):
    everything = run(script(BODY % down), "-i", events, "--lumi", 1)
    outcome = only(everything)
    assert_as_slow(outcome)
    assert outcome["scale"] == pytest.approx(2000 / sum(weights[0] for _, weights in ROWS))
    about = {key: outcome["variations"]["each_down"][key] for key in ("kind", "group", "place")}
    assert about == {"kind": "analysis", "group": "each", "place": -1}


@pytest.mark.threads
@pytest.mark.slow
def test_threads_stores_and_shards_give_the_same(events):
    analysis = script(BODY % IN_C)
    run(analysis, "-i", events, "-j", 1, folder="one")
    run(analysis, "-i", events, "-j", 3, folder="three")
    assert reproducible("one") == reproducible("three")
    perigee("store", "-i", events, "--detector", "none", "-o", "s.h5")
    assert_as_slow(only(run(analysis, "-i", "s.h5", folder="stored")))
    shards = [f"shard{k}" for k in (1, 2, 3)]
    found = [
        only(run(analysis, "-i", events, "--shard", f"{k}/3", folder=folder))
        for k, folder in enumerate(shards, 1)
    ]
    assert sum("rare_up" in outcome["variations"] for outcome in found) == 1
    perigee("merge", *shards, "-o", "merged")
    assert_as_slow(only(results("merged")))


def test_n_minus_one_plots_carry_all_weights(events):
    outcome = only(run(script(BODY % IN_C), "-i", events, "--n-minus-one"))
    assert sorted(name for name in outcome["histograms"] if name.startswith("n-1")) == [
        "n-1/gap",
        "n-1/high",
        "n-1/low",
    ]
    for varied in None, "id_up", "each_down":
        for left_out in "low", "high", "gap":
            reached = [
                (x, dict(follow(number, x, weights[0], varied, left_out)))
                for number, (x, weights) in enumerate(ROWS, 1)
            ]
            # The selection's plots do not apply ev:cut, and are weighed as far as an event goes.
            last = [
                (x, at.get("rare", at["trigger"]))
                for x, at in reached
                if ("rare" if left_out == "gap" else "high") in at
            ]
            name = f"n-1/{left_out}"
            got = outcome["variations"][varied]["histograms"][name]["values"] if varied else None
            got = got or values(outcome, name)
            assert sum(got) == pytest.approx(sum(w for _, w in last), rel=1e-9)
            if left_out == "gap":
                assert got[1] == pytest.approx(sum(w for x, w in last if 80 <= x <= 85), rel=1e-9)


def test_a_row_of_ev_cut_plots_its_quantity_for_the_events_that_pass_the_others(events):
    analysis = script("""detector = "none", selection = { { "even", "number % 2 == 0" } },
      event = function(ev)
        local x = ev.photons[1].pt
        if not ev:cut("hard", x > 50, x, 50) then return end
        if not ev:cut("thirds", ev.number % 3 == 0) then return end
        ev:cut("moving", x < 200, x, ev.number)
      end""")
    everything = run(analysis, "-i", events, "--n-minus-one")
    outcome, wanted = only(everything), [0.0] * 42
    for x, weights in ROWS[5::6]:
        wanted[int(x // 5) + 1] += weights[0]
    assert_close(values(outcome, "n-1/hard"), wanted, 1e-9)
    assert outcome["histograms"]["n-1/hard"]["metadata"]["cut_value"] == 50
    fails = sum(w[0] for n, (x, w) in enumerate(ROWS, 1) if x > 50 and n % 2 == 0 and n % 3)
    assert values(outcome, "n-1/thirds")[1] == pytest.approx(fails)
    assert len(values(outcome, "n-1/moving")) == 4
    assert "differs between events" in json.dumps(everything["samples"])


def test_n_minus_one_keeps_events_whose_weight_needs_the_cut_that_is_left_out():
    events = photons([(5.0, [1.0]), (50.0, [1.0]), (5.0, [1.0])])
    analysis = script("""detector = "none",
      objects = { hard = { from = "photons", where = "pt > 20" } },
      selection = { { "one", "#hard >= 1" }, { "id", weight = "hard[1].pt / 100" } }""")
    outcome = only(run(analysis, "-i", events, "--n-minus-one"))
    assert values(outcome, "n-1/one")[1:3] == pytest.approx([2, 0.5])


def test_tables_and_later_rows_see_the_weight_and_other_analyses_do_not(events):
    analysis = script(BODY % IN_C)
    perigee("export", analysis, "-i", events, "--column", "w=weight", "-o", "table.csv")
    got = {int(row[0]): row[1:] for row in list(csv.reader(open("table.csv")))[1:]}
    wanted = {n: dict(follow(n, x, w[0])).get("rare") for n, (x, w) in enumerate(ROWS, 1)}
    assert got.keys() == {n for n, w in wanted.items() if w is not None}
    for number, cells in got.items():
        assert [float(cell) for cell in cells] == pytest.approx([wanted[number]] * 2)
    heavy = '{ "heavy", "weight > 1.5" }'
    doubled = script(
        f'detector = "none", selection = {{ {{ "two", weight = 2 }}, {heavy} }}', "b.lua"
    )
    plain = script(f'detector = "none", selection = {{ {heavy} }}', "c.lua")
    everything = run(doubled, plain, "-i", events)
    for name, factor in ("b", 2), ("c", 1):
        passing = sum(factor * weights[0] > 1.5 for _, weights in ROWS)
        assert only(everything, name)["cutflow"][-1]["events"] == passing


def study(body):
    Path("study.lua").write_text(
        f'local pg = require "perigee"\nreturn pg.study {{ analyses = {{ "a.lua" }}, {body} }}'
    )
    return "study.lua"


def test_data_is_never_weighted(events):
    script(BODY % '"jets[9].pt"')
    ones = photons([(x, [1.0]) for x, _ in ROWS], "data.hepmc")
    outcome = only(run(study(f'samples = {{ {{ name = "d", role = "data", files = "{ones}" }} }}')))
    assert [row["cut"] for row in outcome["cutflow"]] == LABELS
    assert all(row["sum_w"] == row["events"] for row in outcome["cutflow"])
    assert not outcome["variations"]


def test_a_scan_counts_weighed_events(events):
    def scan(row, event, lumi):
        script(f"""detector = "none", cuts = {{ low = 30 }}, event = function(ev) {event} end,
          selection = {{ {row}, "photons[1].pt > low" }}""")
        inputs = (
            "--signal",
            events,
            "--background",
            photons(ROWS[::-1], "b.hepmc", ("nominal", "other"), 9),
        )
        shown = perigee("scan", "a.lua", *inputs, "--lumi", lumi, "--vary", "low=30,50,70").stdout
        return re.findall(r"[\d.]+ . [\d.]+", shown)

    weighed = scan('{ "w", weight = "number % 2 * 0.25" }', 'ev:weigh("two", 2, 9, 9)', 2)
    assert weighed and weighed == scan('"number % 2 == 1"', "", 1)


def test_rows_of_ev_weigh_do_not_depend_on_the_order_of_its_calls(events):
    looped = script("""detector = "none", event = function(ev)
        for k = 1, ev.number % 5 do
          if (k + ev.number) % 3 == 0 then ev:weigh("b", 0.8, 1, 0.5) else ev:weigh("a", 1.5) end
        end
      end""")
    count = "(number % 5 + number % 3) // 3"
    rows = script(
        f"""detector = "none", define = {{ n = "{count}" }}, selection = {{
          {{ "b", weight = "0.8 ^ n", up = 1, down = "0.5 ^ n" }},
          {{ "a", weight = "1.5 ^ (number % 5 - n)" }} }}""",
        "b.lua",
    )
    everything = run(looped, rows, "-i", events)
    for row in only(everything, "a")["cutflow"][1:]:
        del row["depth"]
    assert_close(only(everything, "a"), only(everything, "b"), 1e-9)


def test_an_event_keeps_the_weights_that_follow_a_cut_that_it_has_passed_once(events):
    analysis = script("""detector = "none", event = function(ev)
        for k = 1, 3 do ev:weigh("w", 0.5) ev:cut("any", k == ev.number % 5) end
      end""")
    passing = [weights[0] for n, (_, weights) in enumerate(ROWS, 1) if 1 <= n % 5 <= 3]
    last = only(run(analysis, "-i", events))["cutflow"][-1]
    assert last["sum_w"] == pytest.approx(sum(passing) / 8)
    assert last["sum_w2"] == pytest.approx(sum(w * w for w in passing) / 64)


def test_counter_events_keep_their_errors_or_a_warning_says_why_not():
    pairs = [lhe_event(10.0, 60) + lhe_event(-9.0, 40) for _ in range(20)]
    events = lhe("nlo.lhe", [f"<eventgroup>\n{pair}</eventgroup>\n" for pair in pairs], strategy=-4)

    def weighed(code):
        body = f'detector = "none", event = function(ev) local hard = ev.weight > 0 {code} end'
        everything = run(script(body), "-i", events)
        return only(everything), json.dumps(everything["samples"])

    outcome, said = weighed('ev:weigh("w", hard and 0.5 or 1, hard and 2 or 1, 1)')
    assert outcome["cutflow"][-1]["sum_w2"] == 20 * (5 - 9) ** 2 and "only some" not in said
    assert outcome["variations"]["w_up"]["cutflow"]["sum_w2"][-1] == 20 * (20 - 9) ** 2
    assert "only some events call" in weighed('if hard then ev:weigh("w", 0.5) end')[1]


def test_a_histogram_that_ev_weigh_cannot_reach_draws_a_warning(events):
    done = perigee("run", script(BODY % IN_C), "-i", events, "--no-report")
    assert "ev:weigh does not reach them" in done.stderr


def row(fields):
    return f'selection = {{ {{ "w", {fields} }} }}'


def call(code):
    return f"event = function(ev) {code} end"


@pytest.mark.parametrize(
    "body, message",
    [
        (row('weight = "1 / (number - 3)"'), "the weight is not finite: inf (event 3 "),
        (row('weight = 1, up = "sqrt(2 - number)", down = 1'), "the row 'w', up: in \"sqrt"),
        (row('weight = "number < 3 and 1"'), "must be a number, not false (event 3 "),
        (row('weight = "jets[1].pt"') + ", skip_missing = true", "asks for is not there"),
        (row('weight = 1e200 }, { "v", weight = 1e200'), "the row 'v': in"),
        (row('weight = "1", up = "2"'), "give both up and down"),
        (row('wieght = "1"'), "did you mean 'weight'"),
        (row('function(ev) ev:weigh("w", 2) return true end'), "works only on the event"),
        (call('ev:weigh("w", 1, 1, 1 / (ev.number - 3))'), "'w': its `down` is not finite: inf"),
        (call('ev:weigh("w", 1, 2)'), "a.lua:3: the row 'w': give both up and down"),
        (call("ev:weigh(0.9)"), "write ev:weigh(label, factor)"),
        (call('ev:weigh("a", 1e200) ev:weigh("b", 1e200)'), "is not finite (event 1 "),
        (call('ev:weigh("a", 1) ev:cut("a", true)'), "both an ev:cut and an ev:weigh"),
    ],
)
def test_a_bad_weight_is_an_error_that_names_the_row_and_the_event(body, message):
    events = photons(random_photons(5))
    failed = perigee("run", script(f'detector = "none", {body}'), "-i", events, status=1)
    assert message in failed.stderr
