"""Each export, read back by the library that its users have."""

import csv
import json
import re
import subprocess
from pathlib import Path

import made_results as made
import numpy as np
import pytest
from conftest import perigee, shared

RUN = "search@tight"


@pytest.fixture
def signal():
    return made.write()["analyses"][RUN]["samples"]["S0"]


def wanted(signal, name, key="values", variation=None):
    source = signal["histograms"][name]["storage"] | signal["moments"][name]
    if variation:
        source = signal["variations"][variation]["histograms"][name]
    return np.array(source[key]) * signal["scale"] ** {"variances": 2, "entries": 0}.get(key, 1)


def same(got, expected):
    np.testing.assert_allclose(np.array(got, dtype=float), expected, rtol=1e-14)


@pytest.mark.filterwarnings("ignore:yoda is not available")
@pytest.mark.parametrize("generation", ["yoda", "yoda1"])
@pytest.mark.slow
def test_yoda(signal, generation):
    import babyyoda
    import yaml

    perigee("export", "--format", generation, "-o", "x.yoda")
    assert ("_V3" if generation == "yoda" else "_V2") in Path("x.yoda").read_text()
    objects = babyyoda.read("x.yoda")
    mass, plane = objects[f"/{RUN}/S0/mass"], objects[f"/{RUN}/S0/plane"]
    same(sorted(mass.xEdges()), made.MASS_EDGES)
    for method, key in dict(
        sumW="values", sumW2="variances", sumWX="sum_wx", sumWX2="sum_wx2", numEntries="entries"
    ).items():
        same([getattr(b, method)() for b in mass.bins(True)], wanted(signal, "mass", key))
    same(plane.values(), wanted(signal, "plane")[1:-1, 1:-1])
    same([b.sumWXY() for b in plane.bins()], wanted(signal, "plane", "sum_wxy")[1:-1, 1:-1].T.flat)

    varied = objects[f"/{RUN}/S0/mass[muR=2_(up)___x__second_line]"]
    assert yaml.safe_load(varied.annotation("Variation")) == made.WEIGHT
    same(varied.values(), wanted(signal, "mass", variation=made.WEIGHT)[1:-1])
    open_ended = objects[f"/{RUN}/S0/n-1/missing_ET"]
    same([b.sumW() for b in open_ended.bins(True)], wanted(signal, "n-1/missing ET")[:-1])
    same(objects[f"/{RUN}/S0/cutflow"].values(), [row["yield"] for row in signal["cutflow"]])


def test_uhi(signal):
    import hist
    import uhi.io.json
    import uhi.schema

    perigee("export", "-o", "x.json")
    uhi.schema.validate(json.loads(Path("x.json").read_text()))
    loaded = json.loads(Path("x.json").read_text(), object_hook=uhi.io.json.object_hook)
    histograms = {path: hist.Hist(data) for path, data in loaded.items()}
    plane = histograms[f"{RUN}/S0/plane"]
    same(plane.values(flow=True), wanted(signal, "plane"))
    same(plane.variances(flow=True), wanted(signal, "plane", "variances"))
    assert plane.axes[0].label == "Re z_{2}"
    varied = histograms[f"{RUN}/S0/mass[{made.WEIGHT}]"]
    same(varied.values(flow=True), wanted(signal, "mass", variation=made.WEIGHT))
    assert histograms[f"{RUN}/S0/cutflow"]["all events"].value == signal["cutflow"][0]["yield"]


@pytest.mark.parametrize("older", [None, *shared("corpus/uhi/histogram.schema.json")])
def test_uhi_follows_the_published_schema(signal, older):
    """The schema in the package is of one histogram, and the older one of a whole file."""
    import jsonschema
    import uhi.schema

    schema = json.loads((older or uhi.schema.histogram_file).read_text())
    done = perigee("export", "-f", "uhi", "-o", "-", "--sample", "S0", "--analysis", RUN)
    written = json.loads(done.stdout)
    assert f"{RUN}/plane" in written
    for part in [written] if older else written.values():
        jsonschema.validate(part, schema)


@pytest.mark.slow
def test_root(signal):
    import uproot

    perigee("export", "--format", "root")
    with uproot.open("out/results.root") as file:
        folder = file["search_tight/S0"]
        for name in ["mass", "plane"]:
            same(folder[name].values(flow=True), wanted(signal, name))
            same(folder[name].variances(flow=True), wanted(signal, name, "variances"))
        same(folder["mass"].member("fTsumwx"), wanted(signal, "mass", "sum_wx")[1:-1].sum())
        assert folder["plane"].member("fYaxis").member("fTitle") == "#Delta#phi"
        same(folder["n_1/missing_ET"].axis().edges(), made.MET_EDGES[:-1])
        varied = folder["mass__muR_2__up____x__second_line"]
        assert varied.title == f"[{made.WEIGHT}]"
        same(varied.values(flow=True), wanted(signal, "mass", variation=made.WEIGHT))
        assert folder["cutflow"].axis().labels() == ["all events", "M_{T2} [GeV]"]


@pytest.mark.parametrize(
    ("words", "tlatex"),
    [
        ("m_{\\ell\\ell}", "m_{#it{l}#it{l}}"),
        ("Z \\to τ^{+}ν, n ≥ 2", "Z #rightarrow #tau^{+}#nu, n #geq 2"),
        ("m_{t\\bar{t}}^{2} / \\sqrt{s}", "m_{t#bar{t}}^{2} / #sqrt{s}"),
        ("\\slashed{E}_{\\mathrm{\\tau}}", "#slash{E}_{#tau}"),
    ],
)
@pytest.mark.slow
def test_root_titles_are_tlatex(words, tlatex):
    import uproot

    made.write(words=words)
    assert perigee("export", "-q", "-o", "x.root", "--nominal").stdout == ""
    with uproot.open("x.root") as file:
        assert file["search_tight/S0/mass"].member("fXaxis").member("fTitle") == tlatex


def test_a_failed_bridge_leaves_no_file(signal, monkeypatch):
    monkeypatch.setenv("PERIGEE_PYTHON", "/bin/false")
    assert "PERIGEE_PYTHON" in perigee("export", "-o", "x.root", status=1).stderr
    assert not Path("x.root").exists()


def hepdata_tables(*options):
    import yaml
    from hepdata_validator.full_submission_validator import FullSubmissionValidator

    perigee("export", "-o", "x.yaml", "--analysis", RUN, *options)
    validator = FullSubmissionValidator()
    valid = validator.validate(file="x.yaml")
    assert valid, [m.message for found in validator.get_messages().values() for m in found]
    return {t.get("name"): t for t in yaml.load_all(Path("x.yaml").read_text(), yaml.CSafeLoader)}


def test_hepdata(signal):
    table = hepdata_tables("--sample", "S0")[f"{RUN}_n-1_missing_ET"]
    (axis,) = table["independent_variables"]
    assert axis["header"] == {"name": "E$_{T}{}^{miss}$", "units": "GeV"}
    assert [row["high"] for row in axis["values"]] == list(made.MET_EDGES[1:])
    columns = {c["qualifiers"][-1]["value"]: c["values"] for c in table["dependent_variables"]}
    same([row["value"] for row in columns[10]], wanted(signal, "n-1/missing ET")[1:-1])
    same(
        [row["errors"][0]["symerror"] ** 2 for row in columns[made.WEIGHT]],
        wanted(signal, "n-1/missing ET", "variances", made.WEIGHT)[1:-1],
    )


def csv_rows(*options):
    perigee("export", "-o", "x.csv", *options)
    with open("x.csv", newline="") as file:
        return list(csv.DictReader(file))


def test_csv_and_the_options(signal):
    rows = csv_rows("--analysis", RUN, "--sample", "S0")
    assert {(row["analysis"], row["sample"]) for row in rows} == {(RUN, "S0")}
    plane = [row for row in rows if (row["histogram"], row["variation"]) == ("plane", made.WEIGHT)]
    same([row["value"] for row in plane], wanted(signal, "plane", variation=made.WEIGHT).T.flat)
    assert [plane[1][key] for key in ("x_low", "x_high", "y_low")] == ["-3", "-2.5", "-inf"]

    rows = csv_rows("--analysis", RUN, "--sample", "S0", "--raw", "--nominal")
    assert {row["variation"] for row in rows} == {""}
    same([r["value"] for r in rows if r["cut"]], [row["sum_w"] for row in signal["cutflow"]])


def test_cutflow_tables(signal):
    last = signal["cutflow"][-1]
    value, error = f"{last['yield']:.1f}", f"{last['sum_w2'] ** 0.5 * signal['scale']:.1f}"
    latex = perigee("export", "-f", "latex", "-o", "-").stdout
    assert f"M$_{{T2}}$ {{[}}GeV{{]}} & ${value} \\pm {error}$ & " in latex
    assert "Cut & S$_{0}\\bar{S}_{0}$ & t$\\bar{t}$ & W + jets & Data \\\\" in latex
    markdown = perigee("export", "-f", "markdown", "-o", "-").stdout
    assert f"| M<sub>T2</sub> \\[GeV\\] | {value} ± {error} | " in markdown


@pytest.mark.parametrize(
    "words", [made.HOSTILE, "τ → μν_{τ}, Δφ ≥ 2, √s, é", "\\slashed{E}_{\\ell\\ell}^{2}^{\\bar{t}}"]
)
def test_latex_compiles(words):
    made.write(words=words)
    perigee("export", "-o", "x.tex")
    Path("paper.tex").write_text(r"\documentclass{article}\begin{document}\input{x}\end{document}")
    options = ["-draftmode", "-no-shell-escape", "-interaction=nonstopmode"]
    done = subprocess.run(["pdflatex", *options, "paper.tex"], capture_output=True, check=False)
    assert done.returncode == 0, done.stdout
    assert b"Missing character" not in Path("paper.log").read_bytes()


@pytest.mark.filterwarnings("ignore:yoda is not available")
@pytest.mark.slow
def test_labels_stay_text():
    import babyyoda
    import yaml

    words = "=1+1 " + made.HOSTILE + "\nEND YODA_HISTO1D_V3 \\end{table} x^{\\write18{id}} \x1b é"
    made.write(words=words)
    assert "'" + words in {row["sample"] for row in csv_rows()}
    assert len(hepdata_tables("--nominal")) == 5

    perigee("export", "-o", "x.yoda", "--nominal")
    objects = babyyoda.read("x.yoda")
    assert len(objects) == 32 == Path("x.yoda").read_text().count("END ")
    assert yaml.safe_load(objects[f"/{RUN}/S0/cutflow"].annotation("Cut2")) == words

    latex = perigee("export", "-f", "latex", "-o", "-").stdout
    assert not re.search(r"\\(input|write)|(?<!\\)[%#]", latex)
    assert latex.count("\\end{table}") == 2
    markdown = perigee("export", "-f", "markdown", "-o", "-").stdout
    assert set(re.findall(r"(?<!\\)</?(\w+)", markdown)) <= {"sub", "sup"}
    rows = [line for line in markdown.splitlines() if line.startswith("|")]
    assert {len(re.findall(r"(?<!\\)\|", row)) for row in rows} == {6}


def test_mistakes(signal):
    assert "give --format" in perigee("export", status=2).stderr
    assert "did you mean 'ttbar'" in perigee("export", "-fcsv", "--sample=tbar", status=1).stderr
    assert "no such folder" in perigee("export", "nowhere", "-fcsv", status=1).stderr
    assert "the results themselves" in perigee("export", "-o", "out/results.json", status=2).stderr
    Path("out/results.json").write_text('{"format": 2}')
    assert "format 1" in perigee("export", "-fcsv", status=1).stderr
