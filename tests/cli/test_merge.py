"""Shards, and perigee merge."""

from pathlib import Path

import pytest
from conftest import perigee, results
from running import (
    CHANNELS,
    assert_close,
    counts,
    generated,
    only,
    photons,
    random_photons,
    run,
    script,
)

pytestmark = pytest.mark.sanitize

RARE_ROWS = """histograms = { n = { bins = 5, from = 0, to = 5, fill = "#jets" } },
  event = function(ev)
    if ev.number == 3 then ev:cut("early", true) end
    if ev.number == 2900 then ev:cut("late", true) end
    ev:cut("always", ev.number % 3 == 0)
  end"""


def shards(count, *words):
    for index in range(1, count + 1):
        run(*words, "--shard", f"{index}/{count}", folder=f"part{index}")
    return [f"part{index}" for index in range(1, count + 1)]


@pytest.mark.parametrize("source", ["files", "limited", "weights", "store", "generated"])
@pytest.mark.slow
def test_merged_shards_equal_a_single_run(source):
    words = [*CHANNELS[:2], script(RARE_ROWS), "--cuts", "loose", "--lumi", 10, "--overlap", "-i"]
    if source == "generated":
        Path("study.lua").write_text("""return require("perigee").study { lumi = 1,
          analyses = { "bnu_bnu", "a.lua" }, samples = { { name = "s", generate = {
            process = "S0", mass = 400, events = 5000, bias = 2 } } },
          conclude = function(r) return { tables = { { title = "n", columns = { "n" },
            rows = { { r.samples.s.events } } } } } end }""")
        words = ["study.lua"]
    elif source == "weights":
        words += [photons(random_photons(30000, 2), names=["nominal", "up"], xsec=2)]
    elif source == "store":
        perigee(
            "store",
            "-i",
            generated(events=5000),
            "events.lhe",
            "--where",
            "met.pt > 20",
            "--detector",
            "none",
            "-o",
            "events.h5",
        )
        words += ["events.h5"]
    else:
        words += [generated("events.lhe.zst", 3000, "S0", "--bias", 2), generated(events=500)]
        words += ["--events", 3200] if source == "limited" else []
    wanted = run(*words, folder="single")
    parts = shards(3, *words)
    assert counts(only(results("part2"), "a"))[0] > 0
    perigee("merge", *reversed(parts), "-o", "merged")
    got = results("merged")
    assert_close({**got, "provenance": 0}, {**wanted, "provenance": 0})


@pytest.mark.parametrize(
    "change, message",
    [
        (["--set", "n=2"], "part2: shard 2/2 was made with other cuts"),
        (["--seed", 5], "another seed"),
        (["--detector", "none"], "another detector"),
        (["--lumi", 5], "another luminosity"),
        (["-i", "events.lhe"], "other inputs"),
        (["--n-minus-one"], "other options"),
        (["--shard", "2/3"], "is one of 3 shards"),
        (["--shard", "1/2"], "shard 1/2 is there twice: part1 and part2"),
        ([], "other scripts"),
    ],
)
def test_a_shard_that_does_not_belong_is_named(change, message):
    words = [script("cuts = { n = 1 }, selection = { '#jets > n' }"), "-i", generated(events=20)]
    parts = shards(2, *words)
    if not change:
        script("cuts = { n = 1 }, selection = { '#jets >= n' }")
    run(*words, "--shard", "2/2", *change, folder="part2")
    assert message in perigee("merge", *parts, "-o", "merged", status=1).stderr
    assert not Path("merged").exists()


def test_a_missing_shard_is_named():
    parts = shards(3, script(""), "-i", generated(events=20))
    assert "a shard is missing: 2/3" in perigee("merge", parts[0], parts[2], status=1).stderr
