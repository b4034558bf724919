"""What is done with a release's own scripts and files: by it when recorded, and by today's build.

Each function works in the current folder, and gives numbers under names.
"""

import csv
import json
import shutil
from pathlib import Path

import c_interface
from stored_files import SIGNALS
from tree import call


def summary(label, folder="out"):
    """Cutflows in full. A histogram is its sum, its first moment and its sum of variances."""

    def moments(sums):
        def flat(cells):
            return [x for cell in cells for x in flat(cell)] if isinstance(cells, list) else [cells]

        values = flat(sums["values"])
        return [sum(values), sum(i * x for i, x in enumerate(values)), sum(flat(sums["variances"]))]

    found = {}
    for analysis, entry in json.loads(Path(folder, "results.json").read_text())["analyses"].items():
        for sample, outcome in entry["samples"].items():
            name = f"{label}: {analysis} on {sample}"
            found[f"{name}: events"] = [row["events"] for row in outcome["cutflow"]]
            found[f"{name}: yield"] = [outcome["cutflow"][end]["yield"] for end in (0, -1)]
            for key, histogram in outcome["histograms"].items():
                found[f"{name}: histogram {key}"] = moments(histogram["storage"])
            for key, variation in outcome.get("variations", {}).items():
                found[f"{name}: variation {key}"] = variation["cutflow"]["sum_w"]
    return found


def run(tree, label, *words):
    tree.run("run", *words, "--no-report", "-j", 1)
    return summary(label)


def scripts(release, pattern):
    return sorted((release / "source").glob(pattern))


def on_stores(tree, release, pattern):
    found = {}
    for process in SIGNALS:
        store = release / "stored" / f"{process}.h5"
        found |= run(tree, "store", *scripts(release, pattern), "-i", store, "--lumi", 10)
    return found


def generated(tree, process, *words):
    tree.run("generate", "--process", process, *words, "--events", 400, "-o", f"{process}.lhe")
    return f"{process}.lhe"


def adl(tree, release):
    return on_stores(tree, release, "analyses/adl/*.lua")


def channels(tree, release):
    return on_stores(tree, release, "analyses/leptoquark/*.lua")


def examples(tree, release):
    found, events = {}, generated(tree, "S12-", "--mass", 400)
    for path in scripts(release, "analyses/examples/*.lua") + scripts(release, "share/templates/*"):
        found |= run(tree, path.stem, path, "-i", events)
    return found


def quick_study(tree, release):
    (study,) = scripts(release, "analyses/leptoquark/study/quick.lua")
    return run(tree, "quick", study, "--events", 1500)


def cards(tree, release):
    found, stored, events = {}, release / "stored", generated(tree, "ttbar")
    for card in [*scripts(release, "share/cards/*.lua"), stored / "card.lua"]:
        found |= run(tree, card.stem, stored / "analysis.lua", "-i", events, "--detector", card)
    return found


def cut_sets(tree, release):
    found, stored = {}, release / "stored"
    for path in scripts(release, "share/cuts/*.lua"):
        analyses = scripts(release, "analyses/leptoquark/*.lua")
        found |= run(tree, path.stem, *analyses, "-i", stored / "S0.h5", "--cuts", path)
    for path in sorted(stored.glob("cuts.*")):
        found |= run(
            tree, path.name, stored / "analysis.lua", "-i", stored / "S0.h5", "--cuts", path
        )
    return {name: numbers for name, numbers in found.items() if name.endswith("events")}


def stores(tree, release):
    found, stored = {}, release / "stored"
    for path in sorted(stored.glob("*.h5")):
        found |= run(tree, "store", stored / "analysis.lua", "-i", path, "--lumi", 10)
    bulk = "#particles", "sum(tracks, 'pt')", "sum(towers, 'e')", "#jets[1].constituents"
    columns = [word for i, column in enumerate(bulk) for word in ("--column", f"c{i}={column}")]
    table = tree.run("export", "-i", stored / "whole.h5", *columns, "-f", "table").stdout
    for i, row in enumerate(table.splitlines()[1:], 1):
        found[f"whole: event {i}"] = [float(cell) for cell in row.split(",")]
    return found


def shards(tree, release):
    shutil.copytree(release / "stored", ".", dirs_exist_ok=True)
    tree.run("merge", "shard1", "shard2", "-o", "out")
    return summary("merged")


def results(tree, release):
    """Every bin and cutflow row comes out again, and the saved likelihood has the same yields."""
    # A copy, since `limit` adds to the report beside the results.
    found, stored = {}, Path(shutil.copytree(release / "stored", "stored", dirs_exist_ok=True))
    for name in ("study", "weighted"):
        table = tree.run("export", stored / name, "--format", "csv", "-o", "-").stdout
        for row in csv.DictReader(table.splitlines()):
            place = [row[key] for key in ("analysis", "sample", "histogram", "variation")]
            sums = found.setdefault(f"{name}: {' '.join(filter(None, place))}", [0, 0, 0])
            sums[0] += 1
            sums[1] += sums[0] * float(row["value"])
            sums[2] += float(row["error"])
    for words in (["workspace.json"], ["study", "--channel", "kept:pt"]):
        limit = json.loads(tree.run("limit", stored / words[0], *words[1:], "--json").stdout)
        limit = limit["signals"]["S0"][-1] if "signals" in limit else limit
        found[f"limit: {words[0]}"] = [limit["signal"], limit["background"]]
    return found


def c_examples(tree, release, headers=None):
    """With the release's own headers, these are the binaries that its users have."""
    headers = headers or release / "source" / "include"
    shutil.copytree(release / "source/docs/examples", ".", dirs_exist_ok=True)
    feed = c_interface.build(tree, headers, "feed/feed.c", "feed/feed")
    rows = call(feed, cwd="feed").stdout.splitlines()
    found = {f"feed: bin {i}": list(map(float, row.split())) for i, row in enumerate(rows)}
    solver = "solver/contransverse"
    c_interface.build(tree, headers, f"{solver}.c", f"{solver}.so", "-shared", "-fPIC")
    store = release / "stored" / "S0.h5"
    return found | run(tree, "solver", "solver/two_jets.lua", "-i", store, "--trust")


def loadable(tree, release):
    """The scripts that `perigee check` accepts; the others are their modules."""
    paths = scripts(release, "analyses/**/*.lua")
    good = [path for path in paths if tree.run("check", path, status=None).returncode == 0]
    return {str(path.relative_to(release / "source")): "" for path in good}


ANALYSES = [adl, channels, examples, quick_study]
STORED = [cards, cut_sets, stores, shards, results]
