"""Event files that are cut off, damaged, too large, or not event files."""

import gzip
import re
import resource
import signal
import subprocess
from pathlib import Path

import pytest
from conftest import DATA, PERIGEE, perigee, results
from event_files import COMPRESSORS, NAMES, changed, info, refusal, sample, warnings, written


def line_of(text, position):
    return text.count("\n", 0, position) + 1


@pytest.mark.parametrize("name", NAMES)
def test_a_file_cut_off_inside_an_event(name):
    text = sample(name)
    cut = text.rindex("10.00" if name == "small.lhco" else "4.0")
    number = 2 if name in ["small.lhe", "short.hepevt"] else 8
    for end in [cut + 2, text.rindex("\n", 0, cut) + 1]:
        message = refusal(text[:end])
        assert f"events:{line_of(text, end - 1)}: event {number}: the file is cut off" in message
        got = info(text[:end], "--keep-going")
        assert (got["events"], got["damaged_events"], got["sum_pt"]) == (1, 1, 205)


def test_hepmc2_cut_off_between_vertices():
    text = sample("small.hepmc2")
    assert "cut off after 1 of 2 vertices" in refusal(text[: text.index("V -2")])


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("bad", ["nan", "-inf", "1e999", "1.5x", "1,5", "1.0.0", "1e200"])
def test_a_bad_number_even_in_a_particle_that_the_detector_skips(name, bad):
    text = sample(name)
    place = re.search(r"-4\.0+e\+01|100\.00", text)
    broken = text[: place.start()] + bad + text[place.end() :]
    assert re.search(
        rf"events:{line_of(text, place.start())}: event \d: expected p\w, found '{re.escape(bad)}'",
        refusal(broken),
    )
    assert info(broken, "--keep-going")["sum_pt"] == 10


@pytest.mark.sanitize
def test_lines_are_counted_across_chunks():
    text = sample("small.hepmc3") * 4000
    place = text.rindex("9.101")
    broken = (text[:place] + "x" + text[place + 1 :]).encode()
    for contents in [broken, gzip.compress(broken, 1)]:
        assert f"events:{line_of(text, place)}: event 7: expected the mass" in refusal(contents)


@pytest.mark.parametrize("compression", COMPRESSORS)
@pytest.mark.sanitize
def test_damaged_streams(compression):
    packed = COMPRESSORS[compression](sample("small.hepmc3").encode())
    assert re.search(rf"events:\d+: .*event \d: the {compression} stream is cut off",
                     refusal(packed + packed[:-100]))  # fmt: skip
    assert 2 <= info(packed + packed[:-100], "--keep-going")["events"] < 4
    flipped = packed[:-6] + bytes([packed[-6] ^ 0xFF]) + packed[-5:]
    assert f"the {compression} stream is" in refusal(flipped)
    assert "binary data" in refusal(sample("small.hepmc3").encode() + packed)


@pytest.mark.parametrize("writer_stops", [True, False])
def test_an_interrupt_that_cuts_a_pipe_short_keeps_what_was_done(writer_stops):
    script = written('return require "perigee".analysis { name = "a" }', "a.lua")
    command = [PERIGEE, "run", script, "-i", "-", "-j", "1", "--no-report"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as run:
        run.stdin.write((sample("small.lhe") * 3000)[:-200].encode())
        run.stdin.flush()
        run.send_signal(signal.SIGINT)
        if writer_stops:
            run.stdin.close()
        assert run.wait(60) == 130
    assert results()["partial"] and results()["samples"]["stdin"]["events"] > 0


def test_damage_reads_the_same_whatever_lay_in_memory(monkeypatch):
    messages = set()
    for filling in ["1", "85", "255"]:
        monkeypatch.setenv("MALLOC_PERTURB_", filling)
        messages.add(perigee("info", DATA / "events" / "bad_codes.gz", "--keep-going").stderr)
    assert len(messages) == 1 and "the gzip stream is damaged" in messages.pop()


def test_a_store_with_damaged_names(monkeypatch):
    monkeypatch.setenv("MALLOC_PERTURB_", "85")
    message = perigee("info", DATA / "fuzz" / "bad_names.h5", status=1).stderr
    assert "the store is damaged: cannot read 'jets'" in message


def test_weights_that_differ_from_their_declaration():
    third = changed(sample("small.hepmc3"), "scale", r"a\|b\|c\|d")
    assert "events:7: event 7: 5 weights are declared, but 2 are given" in refusal(third)
    second = changed(sample("small.hepmc2"), "12345 2 ", "12345 5 ")
    assert "events:3: event 7: 5 weights are declared, but 2 are given" in refusal(second)
    swapped = changed(sample("small.hepmc3"), r"scale\|nominal", r"nominal\|scale")
    assert "declare different weights" in refusal(sample("small.hepmc3") + swapped, "--keep-going")


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("small.hepmc3", "E 7 2 7", "E 7 2 6", "more particles than the 6 declared"),
        ("small.hepmc3", "P 5 3", "P 6 3", "expected particle 5, found 6"),
        ("small.hepmc3", "[1,2]", "[1,20]", "no particle 20"),
        ("small.hepmc3", "E 8 1 3\n", "", "more particles"),
        ("small.hepmc3", "E 7 2 7\n", "", "before the first event"),
        ("small.hepmc3", "U GEV", "U KEV", "GEV or MEV"),
        ("small.hepmc2", "V -2", "V -1", "listed twice"),
        ("small.lhe", " 7 1 2.0", " 6 1 2.0", "more particles than the 6 declared"),
        ("small.lhe", " 7 1 2.0", " 8 1 2.0", "8 particles are declared, but 7"),
        ("small.lhe", "13 1 3 3", "13 1 3 9", "not among the 7 particles"),
        ("small.lhe", "<event>\n", '<event>\n0 1 1\n<wgt id="\n<event>\n', "cut off before its >"),
        ("small.lhe", "</event>", "", "cut off before </event>"),
        ("small.lhe", '<event npLO=" 1 ">', "", "lacks its <event> tag"),
        ("small.lhe", "<event>\n", "", "lacks its <event> tag"),
        ("small.lhe", ">4.0e+00<", ">NaN<", "not a finite number"),
        ("small.lhco", "  0             8   3603\n", "", "2 rows of missing energy"),
        ("short.hepevt", "7\n", "6\n", "the start of an event"),
    ],
)
def test_events_that_contradict_themselves(name, old, new, words):
    assert words in refusal(changed(sample(name), old, new))


def test_lhe_without_its_closing_tag_is_read_with_a_warning():
    got = info(sample("small.lhe").partition("</LesHouches")[0])
    assert (got["events"], "unfinished" in warnings(got)) == (2, True)


@pytest.mark.parametrize(
    ("contents", "words"),
    [
        (b"", "empty"),
        (gzip.compress(b""), "empty"),
        (b"Dear colleague,\n", "text of no known format"),
        (bytes(range(256)), "binary data"),
        (b"PK\3\4....", "zip archive"),
        (gzip.compress(b"root\0\0\0\0"), "ROOT file"),
        (gzip.compress(gzip.compress(b"E 0 0 0")), "compressed twice"),
        (sample("small.lhe").encode("utf-16-le"), "iconv"),
        (sample("small.lhe").replace("\n", "\r"), "bare CR"),
        (sample("small.lhe")[:200], "cut off before its first event"),
        (sample("small.hepmc3")[:70], "cut off before its first event"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_other_files_are_named_for_what_they_are(contents, words):
    assert words in refusal(contents)


def test_a_folder_and_a_missing_file():
    Path("runs").mkdir()
    assert "runs: this is a folder" in perigee("info", "runs", status=1).stderr
    assert "lost: no such file" in perigee("info", "lost", status=1).stderr


def capped():
    resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
    if b"libasan" not in PERIGEE.read_bytes():  # which reserves terabytes
        resource.setrlimit(resource.RLIMIT_DATA, (200 << 20, 200 << 20))


def test_limits_are_refused_quickly():
    endless = gzip.compress(b"1" * (1 << 24), 1) * 64
    for contents, words in [
        ("E 0 0 2000001\n", "more than the limit of 2000000"),
        ("E 0 0 2000000\n", "cut off after 0 of 2000000"),
        (changed(sample("small.lhe"), " 7 1 2.0", " 99999999999 1 2.0"), "more than the limit"),
        ("E 0 0 0\nW" + " 1" * 10001, "more weights than the limit of 10000"),
        (gzip.compress(b"E 0 0 1\nP ") + endless, "a line is longer than the limit of 16 MB"),
    ]:
        assert words in perigee("info", written(contents), status=1, preexec_fn=capped).stderr


def test_an_event_that_memory_cannot_hold_is_an_error():
    lines = gzip.compress((b"A 1 " + b"x" * 1019 + b"\n") * (1 << 14), 1) * 40
    name = written(gzip.compress(b"E 0 0 1\n") + lines)
    message = perigee("info", name, status=1, preexec_fn=capped).stderr
    assert "out of memory" in message or "limit of 512 MB" in message


@pytest.mark.slow
def test_large_events_are_read_under_a_cap_on_time():
    """Each shape would take minutes if any step were quadratic."""
    n = 200000
    fan = "".join(
        f"V {-1024 * i} 0 [1]\nP {i} {-1024 * i} 22 3 4 0 5 0 1\n" for i in range(1, n + 1)
    )
    nested = "".join(
        f"1 22 {max(n // 2 - i, 1)} {min(n // 2 + i, n)} 0 0 3 4 0 5 0\n" for i in range(n)
    )
    for text in [f"E 0 {n} {n}\n{fan}", f"E 0 {n}\n{nested}"]:
        assert f" {n}\n" in perigee("info", written(text), preexec_fn=capped).stdout
