"""pg.correction, against correctionlib."""

import gzip
import json
import math
from pathlib import Path

import correctionlib
import pytest
from conftest import perigee
from mappings import called, refusal
from random_corrections import OUTPUT, Maker
from running import (
    counts,
    generated,
    only,
    photons,
    random_photons,
    reproducible,
    run,
    script,
    values,
)


@pytest.mark.parametrize("seed", range(6))
def test_random_files_agree_with_the_library(seed):
    maker, jobs, wanted = Maker(seed), [], []
    for number in range(4):
        file, path = maker.file(), f"{number}.json" + ".gz" * (number % 2)
        text = json.dumps(file, indent=number or None, ensure_ascii=number < 2).encode()
        Path(path).write_bytes(gzip.compress(text) if number % 2 else text)
        library = correctionlib.CorrectionSet.from_file(path)
        for each in file["corrections"] + file["compound_corrections"]:
            theirs = (library.compound if "stack" in each else library)[each["name"]]
            rows = [maker.row(each["inputs"]) for _ in range(40)]
            jobs.append(("correction", [path, each["name"]], rows))
            wanted.append([outcome_of(theirs, row) for row in rows])
    n_finite = n_refused = 0
    for job, ours, theirs in zip(jobs, called(jobs)[0], wanted, strict=True):
        assert isinstance(ours, list), ours
        for row, got, expected in zip(job[2], ours, theirs, strict=True):
            if expected is None:
                assert "outside its range" in got or "is none of" in got, (job[1], row)
            else:
                assert got == pytest.approx(expected, rel=1e-12, nan_ok=True), (job[1], row)
            n_refused += expected is None
            n_finite += expected is not None and math.isfinite(expected)
    assert n_finite > 2500 and n_refused > 30


def outcome_of(correction, row):
    try:
        return correction.evaluate(*row)
    except (RuntimeError, IndexError):
        return None


def scale_factors(path="sf.json", nominal=(0.9, 1.0, 1.1), **changes):
    def bins(content):
        edges = [20.0, 50.0, 80.0, 120.0]
        binning = {"nodetype": "binning", "input": "pt", "edges": edges, "flow": "error"}
        return {**binning, "content": content, **changes}

    keys = {"nominal": bins(nominal), "up": bins([1.5, 2.5, 3.5])}
    by_syst = {
        "nodetype": "category",
        "input": "syst",
        "content": [{"key": key, "value": value} for key, value in keys.items()],
    }
    inputs = [("pt", "real"), ("count", "int"), ("syst", "string")]
    correction = {
        "name": "photon_id",
        "version": 1,
        "inputs": [{"name": name, "type": kind} for name, kind in inputs],
        "output": OUTPUT,
        "data": {
            "nodetype": "category",
            "input": "count",
            "content": [{"key": 1, "value": by_syst}],
        },
    }
    Path(path).write_text(json.dumps({"schema_version": 2, "corrections": [correction]}, indent=1))
    return path


FUNCTIONS = 'detector = "none", functions = { id = pg.correction("sf.json", "photon_id") },'


def test_a_call_that_fails_names_file_correction_input_and_value():
    cases = [
        ([120.0, 1, "up"], "'pt' is 120, outside its range [20, 120)"),
        ([math.nan, 1, "up"], "'pt' is nan, outside its range [20, 120)"),
        ([30.0, 1, "donw"], "'syst' is 'donw', which is none of 'nominal', 'up'"),
        ([30.0, 2, "up"], "'count' is 2, which is none of 1"),
        ([30.0, 1.5, "up"], "input 2 ('count') must be an integer below 2^53, not 1.5"),
        (["30", 1, "up"], "input 1 ('pt') must be a number, not '30'"),
        ([False, 1, "up"], "input 1 ('pt') must be a number, not false; say which number"),
        ([30.0, 1, 0], "input 3 ('syst') must be a string, not 0"),
        ([30.0, 1], "takes 3 inputs (pt, count: integer, syst: string), not 2"),
    ]
    (got,), _ = called([("correction", [scale_factors(), "photon_id"], [row for row, _ in cases])])
    for message, (_, wanted) in zip(got, cases, strict=True):
        assert message.startswith("'photon_id' of sf.json") and wanted in message


def formula(expression, **more):
    node = {"nodetype": "formula", "parser": "TFormula", "variables": ["pt"]}
    return {"nominal": [1.0, {**node, "expression": expression, **more}, 1.0]}


def test_a_damaged_file_is_refused_with_its_line():
    cases = [
        ({"edges": [20.0, 50.0, 50.0, 120.0]}, "the edges of 'pt' do not rise"),
        ({"edges": [20.0, 50.0]}, "there are 1 bins, and content for 3"),
        ({"edges": {"n": 3, "low": 5.0, "high": 5.0}}, "a finite low below high"),
        ({"flow": "clip"}, "the flow 'clip' is none that Perigee knows: clamp, wrap, error"),
        ({"flow": None}, "'flow' is missing"),
        ({"input": "eta"}, "'eta' is not among the inputs"),
        ({"input": "syst"}, "the input 'syst' is of type string"),
        ({"nodetype": "spline"}, "the nodetype 'spline'"),
        ({"flow": {"nodetype": "formularef", "index": 0, "parameters": []}}, "none of the 0"),
        (formula("2*y"), "at character 4: the formula's 'variables' are too few"),
        (formula("[0]+[2]", parameters=[1.0]), "the formula needs 3 parameters, and has 1"),
        (formula("TMath::Log(x)"), "at character 1: there is no such function"),
        (formula("x 2"), "at character 3: an operator is due"),
        (formula("pow(x)"), "the function takes two arguments"),
        (formula("(" * 300 + "x" + ")" * 300), "nested more than 200 deep"),
    ]
    paths = [scale_factors(f"{i}.json", **changes) for i, (changes, _) in enumerate(cases)]
    messages, _ = called([("correction", [path, "photon_id"], []) for path in paths])
    for path, message, (_, wanted) in zip(paths, messages, cases, strict=True):
        name, line, _ = message.split(":", 2)
        assert name == path and int(line) > 20 and wanted in message, message


def test_what_is_no_correction_is_refused():
    text = Path(scale_factors()).read_text()
    Path("cut.json.gz").write_bytes(gzip.compress(text.encode())[:-30])
    Path("half.json").write_text(text[:300])
    Path("old.json").write_text(text.replace('"schema_version": 2', '"schema_version": 1'))
    Path("other.json").write_text("[1, 2]")
    assert "did you mean 'photon_id'?" in refusal("correction", "sf.json", "photon_ID")
    assert "needs one of its names too: photon_id" in refusal("correction", "sf.json")
    assert refusal("correction", "cut.json.gz", "a").startswith("cut.json.gz: ")
    assert "not valid JSON: it is cut off" in refusal("correction", "half.json", "a")
    assert "its schema_version is 1" in refusal("correction", "old.json", "a")
    assert "no file of corrections" in refusal("correction", "other.json", "a")
    assert "absent.json: No such file" in refusal("correction", "absent.json", "a")


def test_expressions_give_what_the_library_does_and_run_in_c():
    theirs = correctionlib.CorrectionSet.from_file(scale_factors())["photon_id"]
    rows = random_photons(3000) + [(500.0, [1.0])]
    script(f"""{FUNCTIONS} cuts = {{ syst = "nominal" }},
      objects = {{ good = {{ from = "photons", where = "pt < 120 and id(pt, 1, syst) > 0.95" }} }},
      selection = {{ {{ "good", "#good == 1" }} }},
      regions = {{ up = {{ cuts = {{ syst = "up" }} }} }},
      histograms = {{ id = {{ bins = 4, from = 0, to = 4,
        fill = "id(good[1].pt, #good, 'up')" }} }},""")
    assert "all of its expressions run in C" in perigee("check", "a.lua").stdout
    events = photons([(pt, [1.0]) for pt, _ in rows])
    found = run("a.lua", "-i", events, "-j", 1)
    for name, syst in [("a", "nominal"), ("a/up", "up")]:
        kept = [pt for pt, _ in rows if pt < 120 and theirs.evaluate(pt, 1, syst) > 0.95]
        factors = [int(theirs.evaluate(pt, 1, "up")) for pt in kept]
        assert counts(only(found, name))[-1] == len(kept)
        assert values(only(found, name), "id")[1:-1] == [factors.count(k) for k in range(4)]
    run("a.lua", "-i", events, "-j", 3, folder="three")
    assert reproducible("out") == reproducible("three")


def test_a_value_out_of_range_names_the_row_and_the_event():
    scale_factors()
    script(FUNCTIONS + """\nselection = { { "id", "id(photons[1].pt, 1, 'up') > 1" } },""")
    events = photons([(30.0, [1.0])] * 700 + [(500.0, [1.0])])
    message = perigee("run", "a.lua", "-i", events, "-o", "out", status=1).stderr
    assert "a.lua:4" in message and "event 701" in message
    assert "'photon_id' of sf.json: 'pt' is 500, outside its range [20, 120)" in message


@pytest.mark.parametrize(
    "call, wanted",
    [
        ("id(met.pt, 1, 'nomnal')", "'syst' is 'nomnal', which is none of 'nominal', 'up'"),
        ("id(met.pt, 1)", "takes 3 inputs (pt, count: integer, syst: string), not 2"),
        ("id('up', 1, met.pt)", "input 1 ('pt') must be a number, not 'up'"),
        ("id(photons.pt, 1, 'up')", "input 1 ('pt') must be a number, not a list"),
        ("id(1, 1, 'up', jets:max 'pt')", "gives several values"),
    ],
)
def test_check_finds_a_call_that_no_event_would_suit(call, wanted):
    scale_factors()
    script(FUNCTIONS + f'\nselection = {{ {{ "id", "{call} > 1" }} }},')
    message = perigee("check", "a.lua", status=1).stderr
    assert "a.lua:4" in message and wanted in message


def test_a_string_may_be_guarded_or_chosen_for_each_event():
    scale_factors()
    script(f"""{FUNCTIONS} cuts = {{ syst = "none" }}, selection = {{
      {{ "guarded", "syst == 'none' or id(photons[1].pt, 1, syst) > 9" }},
      {{ "chosen", "id(photons[1].pt, 1, number == 2 and 'up' or 'nominal') > 1" }} }},""")
    assert counts(only(run("a.lua", "-i", photons([(30.0, [1.0])] * 3))))[-2:] == [3, 1]


def test_a_field_that_hides_the_function_is_named():
    scale_factors()
    script("""functions = { btag = pg.correction("sf.json", "photon_id") },
      objects = { good = { from = "jets", where = "btag(pt, 1, 'up') > 1" } },""")
    assert "'btag' is a field here, which hides" in perigee("check", "a.lua", status=1).stderr


def test_a_correction_may_be_the_rate_of_a_tagger():
    file = json.loads(Path(scale_factors()).read_text())
    rate = {"nodetype": "binning", "input": "pt", "edges": [0.0, 50.0, "inf"], "flow": "error"}
    file["corrections"][0].update(
        inputs=[{"name": name, "type": "real"} for name in ("pt", "eta")],
        data={**rate, "content": [0.0, 1.0]},
    )
    Path("sf.json").write_text(json.dumps(file))
    script("""taggers = { hard = pg.tag.flavour { b = pg.correction("sf.json", "photon_id") } },
      selection = { { "any", "any(jets, 'hard')" },
        { "right", "all(jets, 'hard == (flavour == 5 and pt >= 50)')" } },""")
    *_, tagged, right = counts(only(run("a.lua", "-i", generated(events=200))))
    assert right == tagged > 50


def test_the_file_is_found_beside_the_script_and_counts_as_part_of_it():
    Path("folder").mkdir()
    path = script(
        FUNCTIONS + """selection = { { "id", "id(photons[1].pt, 1, 'nominal') > 1" } },""",
        "folder/a.lua",
    )
    events = photons([(30.0, [1.0])] * 2)
    for shard, factor in enumerate([0.5, 1.5], 1):
        scale_factors("folder/sf.json", [factor] * 3)
        assert counts(only(run(path, "-i", events)))[-1] == 2 * (factor > 1)
        perigee("run", path, "-i", events, "--shard", f"{shard}/2", "-o", f"shard{shard}")
    message = perigee("merge", "shard1", "shard2", "-o", "both", status=1).stderr
    assert "was made with other scripts" in message


def test_arguments_out_of_order_draw_a_warning():
    scale_factors()
    script(FUNCTIONS + """selection = { { "id", "id(#jets, jets[1].pt, 'up') > 1" } },""")
    assert "jets[1].pt is given as 'count', and not as 'pt'" in perigee("check", "a.lua").stderr
