"""Event files that are whole, however they were written."""

import json
import re
import subprocess
from pathlib import Path

import pyhepmc
import pytest
from conftest import on_files, perigee, results
from event_files import COMPRESSORS, NAMES, changed, events, info, sample, warnings, written

REAL = r"(?<= )(\d+\.\d*)e([+-]\d\d)"
SPELLINGS = {
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "byte-order mark": lambda text: "\ufeff" + text,
    "tabs": lambda text: re.sub(r" (?=[-.\d])", "\t", text),
    "blank lines": lambda text: text.replace("\n", "\n\n"),
    "trailing blanks": lambda text: text.replace("\n", "  \n"),
    "no last line break": str.rstrip,
    "plus": lambda text: re.sub(REAL, r"+\g<0>", text),
    "fortran d": lambda text: re.sub(REAL, r"\1D\2", text),
    "fortran without a letter": lambda text: re.sub(
        REAL, lambda m: f"{m[1]}{int(m[2]):+04d}", text
    ),
}


@on_files("expected.json", "corpus/expected.json", "events/expected.json")
def test_other_programs_files_give_their_expected_values(given):
    for name, expected in json.loads(given.read_text())["files"].items():
        got = json.loads(perigee("info", given.parent / name, "--json").stdout)
        for key in ["format", "events", "sum_weights", "n_weights", "n_final", "sum_pt", "sum_met",
                    "negative_weight_events", "xsec_pb"]:  # fmt: skip
            if expected.get(key) is not None:
                close = isinstance(expected[key], float)
                wanted = pytest.approx(expected[key], rel=1e-8) if close else expected[key]
                assert got[key] == wanted, (name, key)


@pytest.mark.parametrize(
    ("name", "kind", "sum_weights", "xsec"),
    [
        ("small.hepmc3", "hepmc3", 1.5, 2.5),
        ("small.hepmc2", "hepmc2", 1.5, 2.5),
        ("small.lhe", "lhe", 1.5, 2.5),
        ("small.hepevt", "hepevt", 2, None),
        ("short.hepevt", "hepevt", 2, None),
        ("small.lhco", "lhco", 2, 2.5),
    ],
)
def test_each_format_is_told_by_its_contents(name, kind, sum_weights, xsec):
    got = info(sample(name))
    assert (got["format"], got["events"], got["n_final"], got["sum_pt"]) == (kind, 2, 6, 215)
    assert (got["sum_weights"], got["xsec_pb"], got["warnings"]) == (sum_weights, xsec, [])


@pytest.mark.parametrize("name", NAMES[:-1])
def test_the_decay_tree_is_kept(name):
    first = events(sample(name))[0]["particles"]
    assert [row[6:] for row in first] == [[0, 2], [0, 2], [2, 3], [2, 0], [1, 0], [1, 0], [1, 0]]
    assert first[4][:6] == [13, 1, 60, -80, 0, pytest.approx(100, abs=1e-4)]


@pytest.mark.parametrize("name", ["tops.hepmc.gz", "tops.hepmc2"])
@pytest.mark.slow
def test_pythias_events_are_read_as_the_hepmc_library_reads_them(corpus, name):
    def row(p):
        return [p.pid, p.status, *p.momentum, len(p.parents), len(p.children)]

    with pyhepmc.open(corpus / name) as file:
        for got, wanted in zip(events((corpus / name).read_bytes()), file, strict=True):
            assert (got["number"], got["weights"]) == (wanted.event_number, wanted.weights)
            # The library reorders HepMC2.
            assert sorted(got["particles"]) == sorted(map(row, wanted.particles))


@on_files("expected.json", "corpus/expected.json")
@pytest.mark.slow
def test_every_corpus_file_runs_through_an_analysis(given):
    script = """return require "perigee".analysis { name = "a", histograms = {
      met = { bins = 1, from = 0, to = 1e9, fill = "#jets" } } }"""
    expected = json.loads(given.read_text())["files"]
    samples = ", ".join(f'{{ name = "{n}", files = "{given.parent / n}" }}' for n in expected)
    written(script, "a.lua")
    study = (
        f'return require "perigee".study {{ analyses = {{ "a.lua" }}, samples = {{{samples}}} }}'
    )
    perigee("run", written(study, "study.lua"), "--no-cache", "--no-report")
    for name, wanted in expected.items():
        got = results()["analyses"]["a"]["samples"][name]
        filled = sum(got["histograms"]["met"]["storage"]["values"])
        assert got["cutflow"][0]["events"] == wanted["events"]
        assert filled == pytest.approx(wanted["sum_weights"], rel=1e-8), name


@pytest.mark.slow
def test_the_locale_does_not_matter(monkeypatch):
    subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", "./de_DE"], check=True)
    monkeypatch.setenv("LOCPATH", ".")
    script = """assert(os.setlocale "de_DE" and ("%.1f"):format(0.5) == "0,5")
      local sum_pt = require("perigee").input.info(arg[1]).sum_pt
      os.setlocale "C"
      print(sum_pt)"""
    # So many digits are left to the C library.
    hard = written("E 0 0 1\nP 1 0 22 0.000000000000000000000025e23 0 0 2.5 0 1\n")
    assert perigee("exec", written(script, "locale.lua"), hard).stdout == "2.5\n"


def test_hepevt_columns_that_touch():
    rest = "       0       0       0       0 3.0 4.0 0.0 5.0 0.0\n"
    rows = events(f"E 0 2\n       41000822080{rest}      12-9000211{rest}")[0]["particles"]
    assert [row[:3] for row in rows] == [[1000822080, 4, 3], [-9000211, 12, 3]]


def test_events_without_numbers_count_from_one():
    assert [event["number"] for event in events(sample("short.hepevt") * 2)] == [1, 2, 3, 4]
    long = events(sample("small.lhe") * 1000)
    assert [event["number"] for event in long] == list(range(1, 2001))


@pytest.mark.parametrize("name", NAMES)
def test_spelling_does_not_matter(name):
    clean = info(sample(name))
    for spelling, respell in SPELLINGS.items():
        assert info(respell(sample(name))) == clean, spelling
    for order in ["le", "be"]:
        wide = ("\ufeff" + sample(name)).encode(f"utf-16-{order}")
        assert info(wide) == {**clean, "compression": "UTF-16"}


@pytest.mark.parametrize("compression", COMPRESSORS)
def test_compressed_files_and_pipes(compression):
    for name in NAMES:
        packed = COMPRESSORS[compression](sample(name).encode())
        assert info(packed) == {**info(sample(name)), "compression": compression}
        piped = perigee("info", "-", "--json", input=packed + packed, text=False)
        assert json.loads(piped.stdout)["sum_pt"] == 430


@pytest.mark.parametrize("name", NAMES)
def test_joined_files(name):
    text = ("\ufeff" + sample(name)).encode()
    assert info(text * 3)["sum_pt"] == 3 * 215
    mixed = b"".join(compress(text) + bytes(8) for compress in COMPRESSORS.values())
    assert info(mixed + text)["events"] == 10


def test_generations_of_hepmc_are_told_by_their_events():
    assert info(sample("small.hepmc2") + sample("small.hepmc3"))["sum_weights"] == 3
    lying = changed(sample("small.hepmc2"), "2.06.09", "3.02.06").replace("IO_GenEvent", "Asciiv3")
    assert info(lying) == info(sample("small.hepmc2"))


@pytest.mark.parametrize("name", NAMES[:2])
def test_one_event_without_header_or_end(name):
    text = sample(name)
    assert info(text[: text.index("E 8")])["n_final"] == 4
    assert info(text[text.index("E 8") : text.rindex("HepMC")])["n_final"] == 2


@pytest.mark.parametrize("name", NAMES[:2])
def test_units(name):
    text = sample(name)
    assert info(text.replace("U GEV MM\n", ""))["sum_pt"] == 215
    first_in_mev = changed(text, "U GEV MM", "U MEV CM")
    got = info(first_in_mev)
    assert got["sum_pt"] == pytest.approx(10.205)
    assert "--units GeV" in warnings(got)
    assert info(first_in_mev, "--units", "GeV") == info(text)


@pytest.mark.parametrize("mark", ["Weight", "Default", "nominal", "0", "", "Weight_MERGING=0.000"])
def test_the_nominal_weight_is_chosen_by_name(mark):
    for text in [
        sample("small.hepmc2").replace('"nominal"', f'"{mark}"'),
        changed(sample("small.hepmc3"), "nominal", mark),
    ]:
        assert info(text)["sum_weights"] == 1.5
        assert f"'{mark}', number 2 of 2" in perigee("info", "events").stderr
        assert info(text, "--weight", "scale")["sum_weights"] == 2
    assert "did you mean 'scale'" in perigee("info", "events", "--weight=scal", status=1).stderr


@pytest.mark.parametrize("name", ["a b  c ", "nasty( [1] <&>", "two\nlines", 'in"side', "µ=2"])
def test_weight_names_are_kept(name):
    second = sample("small.hepmc2").replace('"scale"', f'"{name}"')
    third = changed(sample("small.hepmc3"), "scale", '"' + name.replace("\n", r"\|") + '"')
    for text in [second, third]:
        assert info(text)["weight_names"] == [name, "nominal"]


def test_weights_without_names_or_in_changing_number():
    unnamed = changed(sample("small.hepmc3"), "W scale\\|nominal\n", "")
    assert info(unnamed)["weight_names"] == ["0", "1"]
    got = info(changed(unnamed, " -5.0000000000000000000000e-01", ""))
    assert (got["n_weights"], got["sum_weights"]) == ([1, 2], 2)
    assert "changes" in warnings(got)
    none = info(re.sub(r"(?m)^W .*\n", "", unnamed))
    assert (none["n_weights"], none["sum_weights"]) == (0, 2)


def test_weights_are_matched_by_name():
    head, _, tail = sample("small.hepmc2").rpartition('"scale" "nominal"')
    assert events(head + '"nominal" "scale"' + tail)[1]["weights"] == [-0.5, -1]
    text = sample("small.lhe")
    assert info(text)["weight_names"] == ["Weight", "1001: muR=2 muF=1", "loose"]
    assert info(text, "--weight", "1001")["sum_weights"] == 2
    partial = events(re.sub(r"(?s)<weights>.*</weights>", "<wgt id=loose>9</wgt>", text))
    assert [event["weights"] for event in partial] == [[2, 3, 4], [-0.5, -0.5, 9]]


def test_negative_weights():
    got = info(sample("small.hepmc3"))
    assert (got["negative_weight_events"], got["sum_weights"], got["sum_weights2"]) == (
        1,
        1.5,
        4.25,
    )


def test_vertex_counts():
    for text in [
        changed(sample("small.hepmc3"), "E 7 2 7", "E 7 5 7"),
        changed(sample("small.hepmc2"), "0 -1 2 1 2", "0 -1 5 1 2"),
    ]:
        assert (info(text)["n_final"], "vertex count" in warnings(info(text))) == (6, True)
    bare = info("E 0 0 1 @ 0 0 0 0\nP 1 0 22 3 4 0 5 0 1\n")
    assert (bare["sum_pt"], bare["warnings"]) == (5, [])


def test_parents_may_come_after_their_children():
    text = "E 0 2 4\nV -1 0 [4]\nP 1 -1 22 3 4 0 5 0 1\nP 2 3 22 3 4 0 5 0 1\n"
    rows = events(text + "P 3 0 111 3 4 0 5 0 2\nP 4 0 111 3 4 0 5 0 2\n")[0]["particles"]
    assert [row[6:] for row in rows] == [[1, 0], [1, 0], [0, 1], [0, 1]]


def test_globs_and_lists():
    Path("runs").mkdir()
    for name in ["a.lhe", "b c.lhe"]:
        written(sample("small.lhe"), f"runs/{name}")
    written("\ufeff# beside the list\r\na.lhe\r\n\r\nb c.lhe\r\n", "runs/all")
    written("runs/*.lhe\n".encode("utf-16"), "globs.txt")
    for word in ["runs/*.lhe", "runs/all", "@runs/all", "globs.txt"]:
        found = json.loads(perigee("info", word, "--json").stdout)
        assert [one["path"] for one in found] == ["runs/a.lhe", "runs/b c.lhe"]
    written("runs/a.lhe\nlost.lhe\n", "broken.txt")
    assert "broken.txt:2: lost.lhe: no such file" in perigee("info", "broken.txt", status=1).stderr
    assert "no file matches" in perigee("info", "*.gz", status=1).stderr
    assert "nest too deeply" in perigee("info", written("a.txt\n", "a.txt"), status=1).stderr
