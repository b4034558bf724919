"""Regions share their work, and each still gives what it would as an analysis of its own."""

import random

import pytest
from conftest import perigee, results
from running import generated, only, photons, random_photons, reproducible, run, script

pytestmark = pytest.mark.sanitize

COMMON = """
  objects = {
    jets = { from = "jets", scale = "boost", where = "pt > jet_pt",
      variations = { jes_up = { scale = "1.1 * boost" } } },
    tagged = { from = "jets", where = "btag", fields = { over = "pt - b_pt" } },
  },
  define = { ht = "sum(jets, 'pt')", hard = "count(jets, rule)",
    lua_ht = function(ev, cuts) return ev.jets:sum "pt" - cuts.ht_min end },
  functions = { above = function(x) return x end },
  histograms = { ht = { bins = 4, from = 0, to = 2000, fill = "ht - ht_min" },
    taus = { bins = 3, from = 0, to = 3, fill = "#taus" } },
  event = function(ev, _, cuts) ev:weigh("end", cuts.boost, 2, 0.5) end,"""
CUTS = {
    "jet_pt": (30, 90),
    "b_pt": (50, 150),
    "boost": (1, 1.2),
    "ht_min": (300, 600),
    "met_min": (50, 150),
    "rule": ('"pt > 100"', '"pt > b_pt"'),
}
ROWS = [
    '"#jets >= 3"',
    '"#jets >= 3 and ht > ht_min"',
    '"met.pt > met_min"',
    "\"any(tagged, 'over > 0')\"",
    '"#taus == 0"',
    '"hard >= 2"',
    '"lua_ht > 0"',
    "\"above(met.pt) > cuts['met' .. '_min']\"",
    '{ "w", weight = "ht / ht_min", up = 2, down = "boost" }',
    '"weight > 0.9"',
    '{ "f", by_function }',
]
HEAD = "local function by_function(ev, cuts) return ev.met.pt > cuts.met_min end\n"


def table(items):
    return "{ " + ", ".join(items) + " }"


def analysis(name, cuts, rows, regions=()):
    given = table(f"{key} = {value}" for key, value in cuts.items())
    path = script(
        f"{COMMON} cuts = {given}, selection = {table(rows)}, regions = {table(regions)}", name
    )
    with open(path, "r+") as file:
        text = file.read()
        file.seek(0)
        file.write(HEAD + text)
    return path


@pytest.mark.threads
@pytest.mark.parametrize("seed", range(3))
def test_each_region_gives_what_it_would_alone(seed):
    draw, events = random.Random(seed), generated(events=400)
    cuts, base = {key: values[0] for key, values in CUTS.items()}, draw.sample(ROWS, 2)
    regions, alone = [], []
    for k in range(14):
        changed = {key: CUTS[key][1] for key in draw.sample(sorted(CUTS), draw.randint(0, 2))}
        rows = [draw.choice(ROWS[:3]), *draw.sample(ROWS, 2)]
        given = table(f"{key} = {value}" for key, value in changed.items())
        regions.append(f"r{k} = " + table([*rows, f"cuts = {given}"]))
        alone.append(analysis(f"r{k}.lua", cuts | changed, base + rows))
    together = run(analysis("a.lua", cuts, base, regions), "-i", events, "-j", 1)
    apart = run(*alone, "-i", events, folder="apart")
    for k in range(14):
        outcome = only(together, f"a/r{k}")
        del outcome["shares_with"]
        assert outcome == only(apart, f"r{k}"), regions[k]
    assert len({only(apart, name)["cutflow"][-1]["sum_w"] for name in apart["analyses"]}) > 6
    run("a.lua", "-i", events, "-j", 3, folder="three")
    assert reproducible("out") == reproducible("three")


def test_results_name_the_regions_that_share_an_event():
    events = photons(random_photons(1500))
    script("""detector = "none", regions = (function()
        local regions = { late = { "number == 1470 or number == 3" }, none = { "false" } }
        for k = 0, 69 do regions[("m%02d"):format(k)] = { "number % 70 == " .. k } end
        return regions
      end)()""")
    for k in 1, 2:
        run("a.lua", "-i", events, "--shard", f"{k}/2", folder=f"shard{k}")
    perigee("merge", "shard1", "shard2", "-o", "merged")
    for everything in run("a.lua", "-i", events), results("merged"):
        sharing = {
            name: only(everything, name).get("shares_with") for name in everything["analyses"]
        }
        assert {name: others for name, others in sharing.items() if others != []} == {
            "a": None,
            "a/late": ["a/m00", "a/m03"],
            "a/m00": ["a/late"],
            "a/m03": ["a/late"],
        }


def test_an_error_names_the_row_that_meets_it_though_another_has_the_same_words():
    analysis = script("""detector = "none", regions = {
      a = { { "guarded", "#jets > 0 and jets[1].pt > 50" } },
      b = { { "rash", "number > 0 and jets[1].pt > 50" } } }""")
    failed = perigee("run", analysis, "-i", photons(random_photons(3)), status=1)
    assert "a.lua:5: the row 'rash'" in failed.stderr
