"""Runs Rivet, and compares its histograms with those of analyses/rivet. Needs no other package."""

import gzip
import math
import os
import re
import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
ATLAS = "ATLAS_2015_I1404878"
ANALYSES = [ATLAS, "MC_TTBAR", "MC_JETS", "MC_FSPARTICLES"]
GENERATE = ["generate", "--process", "ttbar", "--shower", "pythia8", "--seed", 13]
# In the order of the paper's tables. Each is followed by its normalised twin.
MEASURED = "pair_mass pair_pt pair_y top_pt top_y p_out dphi ht y_boost chi r_wt".split()
# Where YODA has each of our sums. Those of the filled values test each object to seven digits.
COLUMNS = {"values": 0, "variances": 1, "sum_wx": 2, "sum_wy": 4}


def home():
    """The folder of an installation: PERIGEE_RIVET, or one that is made now. None if neither."""
    if "PERIGEE_RIVET" in os.environ:
        return Path(os.environ["PERIGEE_RIVET"])
    folder = ROOT / "build" / "peers" / "rivet"
    if not (folder / "bin" / "rivet").exists():
        if not shutil.which("micromamba"):
            return None
        create = ["micromamba", "create", "-qy", "-p", folder, "-c", "conda-forge", "rivet=4.1"]
        subprocess.run(create, check=True, stdout=subprocess.DEVNULL)
    return folder


def command(folder, analyses, events, output):
    """The beams are ignored, since the events are not at the measurement's energy."""
    path = f"PATH={folder / 'bin'}{os.pathsep}{os.environ['PATH']}"
    options = ["--quiet", "--ignore-beams", "-a", ",".join(analyses), "-o", output]
    return ["env", path, "rivet", *options, events]


def our_name(analysis, name):
    if analysis == ATLAS:
        place = int(name[1:3]) - 1
        return MEASURED[place // 2] + "_norm" * (place % 2)
    if name.startswith("TMP/"):
        return name[4:].replace("Rap", "Rapidity")
    return name.removeprefix("onelep_").removeprefix("_")


def text_of(path):
    data = Path(path).read_bytes()
    return (gzip.decompress(data) if str(path).endswith(".gz") else data).decode()


def raw_histograms(path, analysis):
    """By our name: the edges, and the columns of each bin with the flow bins."""
    blocks = (
        rf"BEGIN YODA_(?:HISTO1D|PROFILE1D|BINNEDHISTO<I>)_V3 /RAW/{analysis}/([\w/-]+)\n(.*?)\nEND"
    )
    found = {}
    for name, body in re.findall(blocks, text_of(path), re.S):
        edges = [float(edge) for edge in re.search(r"Edges\(A1\): \[(.*)\]", body)[1].split(",")]
        rows = [list(map(float, line.split())) for line in body.split("numEntries")[1].splitlines()]
        rows = [row for row in rows if row]
        if "BinnedHisto<i>" in body:  # one bin for each integer, after one for all others
            edges = [edge - 0.5 for edge in edges] + [edges[-1] + 0.5]
            rows = [[0] * len(rows[0]), *rows[1:], rows[0]]
        found[our_name(analysis, name)] = edges, rows
    return found


def edges_of(axis):
    if "edges" in axis:
        return axis["edges"]
    width = (axis["upper"] - axis["lower"]) / axis["bins"]
    return [axis["lower"] + i * width for i in range(axis["bins"] + 1)]


def compare(results, path, analysis):
    """The number of bins that Rivet filled, and a line for each that differs."""
    (sample,) = results["analyses"][analysis]["samples"].values()
    theirs, filled, differences = raw_histograms(path, analysis), 0, []
    assert theirs.keys() == sample["histograms"].keys(), theirs.keys() ^ sample["histograms"].keys()
    for name, (edges, rows) in theirs.items():
        histogram = sample["histograms"][name]
        sums = histogram["storage"] | sample["moments"][name]
        ours = {key: sums[key] for key in COLUMNS if key in sums}
        if len(histogram["axes"]) == 2:  # a profile, with one bin for its value
            ours = {key: [cells[1] for cells in column] for key, column in ours.items()}
        pairs = [("edge", edges_of(histogram["axes"][0]), edges)]
        pairs += [(key, ours[key], [row[COLUMNS[key]] for row in rows]) for key in ours]
        for what, got, wanted in pairs:
            differences += [
                f"{name}, {what} {i}: {a} here and {b} in Rivet"
                for i, (a, b) in enumerate(zip(got, wanted, strict=True))
                if not math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-5)
            ]
        filled += sum(row[0] != 0 for row in rows)
    return filled, differences


def compare_finished(ours, theirs, analysis):
    """The same for what is normalised or derived at the end, from two YODA files."""

    def estimates(path, folder):
        blocks = (
            rf"BEGIN YODA_ESTIMATE1D_V3 /{analysis}/{folder}([\w-]+)\n.*?# value.*?\n(.*?)\nEND"
        )
        return {
            name: [float(line.split()[0]) for line in body.splitlines()[1:-1]]
            for name, body in re.findall(blocks, text_of(path), re.S)
        }

    found, filled, differences = estimates(ours, r"[^/\n]+/"), 0, []
    for name, values in estimates(theirs, "").items():
        if name == "EtaSumEt":  # exported as a profile, whose sums `compare` tests
            continue
        for i, (a, b) in enumerate(zip(found[our_name(analysis, name)], values, strict=True)):
            filled += b > 0
            if b > 0 and not math.isclose(a, b, rel_tol=1e-5):
                differences.append(f"{name}, bin {i + 1}: {a} here and {b} in Rivet")
    return filled, differences


def lines_of_atlas():
    """Of the analysis and its card, with comments and blank lines."""
    folder = ROOT / "analyses" / "rivet"
    paths = folder / f"{ATLAS}.lua", folder / "cards" / "atlas_top.lua"
    return sum(len(path.read_text().splitlines()) for path in paths)
