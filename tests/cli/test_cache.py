"""What is simulated follows from use, and the cache never gives what --no-cache would not."""

import os
from pathlib import Path

import pytest
from conftest import ROOT, perigee, results
from running import counts, generated, only, run, script, values

SIGNAL = 'generate = { process = "S0", mass = 400, events = 80%s }'


def study(sample=SIGNAL % "", more="", analyses='"a.lua"', name="study.lua"):
    Path(name).write_text(f"""return require("perigee").study {{ analyses = {{ {analyses} }}, {more}
      samples = {{ {{ name = "mine", {sample} }} }} }}""")
    return name


def stores():
    return {path: path.stat().st_mtime_ns for path in Path("cache/samples").iterdir()}


USES = {
    "tracks": '#ev["tra" .. "cks"]',
    "towers": 'ev["tow" .. "ers"]:sum "pt" / 100',
    "constituents": 'jet["consti" .. "tuents"]:sum "pt" / 100',
    "particles": '#ev["parti" .. "cles"]',
}


@pytest.mark.threads
@pytest.mark.parametrize("word", USES)
@pytest.mark.slow
def test_a_late_and_rare_use_gives_what_a_declared_one_does(word):
    body = f"""selection = {{ "#jets > 0" }},
      histograms = {{ x = {{ bins = 400, from = 0, to = 40 }} }},
      event = function(ev, h)
        local jet = ev.jets[1]
        local tagged = jet.btag
        if ev.number > 1500 and ev.number % 97 == 0 then h.x:fill({USES[word]}) end
        assert(tagged == jet.btag)
        ev:cut("tagged", ev.jets:any "btag")
      end"""
    events = generated(events=3000)
    wanted = only(run(script(f'uses = {{ "{word}" }}, {body}'), "-i", events))
    assert sum(values(wanted, "x")[2:]) > 10
    script(body)
    assert only(run("a.lua", "-i", events, "-j", 3)) == wanted
    assert only(run("a.lua", "-i", "-", input=Path(events).read_text())) == wanted
    assert only(run(study(f'files = "{events}"'), "-j", 2)) == wanted
    made = stores()
    assert only(run("study.lua")) == wanted and stores() == made


@pytest.mark.sanitize
@pytest.mark.parametrize(
    "body",
    [
        "selection = { '#tracks > 2' }",
        "selection = { 'any(jets, [[n_constituents > 1]])' }",
        "objects = { tracks = { from = 'tracks', where = 'pt > 60' } },selection = { 'tracks[1]' }",
        "taggers = { wide = function(jet) return #jet.constituents > 1 end },"
        "selection = { 'any(jets, [[wide]])' }",
    ],
)
def test_expressions_and_taggers_get_what_they_use(body):
    options = ["--detector", "atlas_systematics", "--events", 70]
    events = generated(events=100)
    perigee("store", "-i", events, "--bulky", "-o", "full.h5", *options)
    wanted = only(run(script(body), "-i", "full.h5"))
    assert 0 < counts(wanted)[1] < 70
    assert only(run("a.lua", "-i", events, *options)) == wanted
    assert only(run(study(f'files = "{events}"'), *options)) == wanted
    perigee("check", "a.lua")


def test_a_word_alone_has_nothing_kept():
    sizes = []
    for label in ("plain", "tracks, towers, constituents, particles"):
        script(f"selection = {{ {{ '{label}', '#jets > 0' }} }}")
        run(study())
        sizes += [(path.stat().st_size, made) for path, made in stores().items()]
    assert len(sizes) == 2 and sizes[0] == sizes[1]


def test_a_skim_may_use_what_the_store_does_not_keep():
    events = generated(events=3000)
    perigee("store", "-i", events, "--where", "#tracks > 2", "-j", 3, "-o", "skim.h5")
    wanted = counts(only(run(script("selection = { '#tracks > 2' }"), "-i", events)))
    assert counts(only(run(script("selection = { 'true' }"), "-i", "skim.h5"))) == wanted


READERS = {
    "require": 'require "level"',
    "dofile": 'dofile "level.lua"',
    "loadfile": 'loadfile "level.lua"()',
    "open": 'tonumber(io.open "level.txt":read "a")',
    "lines": 'tonumber(io.lines "level.txt"())',
    "json": 'require("perigee").json.read "level.txt"',
    "getenv": 'tonumber(os.getenv "LEVEL")',
}
READ_BY = {
    "card": 'return { extends = "atlas2010", jets = { pt = %s } }',
    "tagger": 'return { extends = "atlas2010",'
    "taggers = { btag = function(jet) return jet.pt > %s end } }",
    "filter": "return function(ev) return ev.met.pt > %s end",
}


@pytest.mark.parametrize(
    "reader, user, options",
    [(reader, user, []) for reader in READERS for user in READ_BY]
    + [("dofile", "filter", ["--trust"]), ("json", "tagger", ["--trust"])],
)
def test_a_sample_is_made_again_when_anything_that_it_read_changes(
    reader, user, options, monkeypatch
):
    Path("project").mkdir()
    Path("project/shaper.lua").write_text(READ_BY[user] % READERS[reader])
    script("selection = { 'met.pt > 200', 'any(jets, [[btag]])', '#jets > 1' }", "project/a.lua")
    sample = SIGNAL % (', filter = "shaper.lua"' if user == "filter" else "")
    card = "" if user == "filter" else 'detector = "shaper.lua",'
    words = [study(sample, card, name="project/study.lua"), "-j", 2, *options]
    outcomes = []
    for level in (30, 250):
        Path("project/level.lua").write_text(f"return {level}")
        Path("project/level.txt").write_text(str(level))
        monkeypatch.setenv("LEVEL", str(level))
        outcomes.append(only(run(*words)))
    assert outcomes[0] != outcomes[1] == only(run(*words, "--no-cache"))
    made = stores()
    assert only(run(*words)) == outcomes[1] and stores() == made


def test_a_module_that_comes_to_hide_another_is_noticed():
    Path("project").mkdir()
    Path("level.lua").write_text("return 10")
    script("selection = { 'met.pt > 200' }", "project/a.lua")
    name = study(SIGNAL % """, filter = "met.pt > require 'level'" """, name="project/study.lua")
    first = only(run(name))
    Path("project/level.lua").write_text("return 250")
    assert first != only(run(name)) == only(run(name, "--no-cache"))


def test_an_input_that_changes_under_its_old_date_is_noticed():
    events = Path(generated(events=20))
    script("")
    run(study(f'files = "{events}"'))
    made, status = stores(), events.stat()
    events.write_bytes(events.read_bytes())
    os.utime(events, ns=(status.st_atime_ns, status.st_mtime_ns))
    run("study.lua")
    assert stores() != made


def test_one_process_sees_edits_and_changes_of_the_model():
    Path("twice.lua").write_text("""local pg = require "perigee"
      local function go(n)
        io.open("a.lua", "w"):write(([[return require("perigee").analysis { name = "a",
          selection = { "number <= %d" } }]]):format(n)):close()
        local done = pg.run { analyses = { "a.lua" }, cache = true, quiet = true,
          samples = { { name = "t", generate = { process = "ttbar", events = 20 } } } }
        return done.analyses.a.samples.t.cutflow[2].events, done.samples.t.xsec_pb
      end
      local few, usual = go(3)
      pg.model.masses.top = 200
      local more, heavy = go(7)
      print(few, more, heavy < 0.7 * usual)""")
    assert perigee("exec", "twice.lua").stdout == "3\t7\ttrue\n"


@pytest.mark.parametrize("options", [[], ["--trust"]])
def test_no_script_changes_what_another_sees(options):
    Path("first.lua").write_text("""local pg = require "perigee"
      pg.model.masses.top, pg.tag.cone().tracks[2], math.pi = 200, 9, 3
      math.randomseed(77)
      return pg.analysis { name = "first", cuts = { window = { 1, 2 } },
        selection = { "(function() math.huge, pg.model.masses.W = 0, 0 return true end)()" },
        event = function(_, _, cuts) cuts.window[1] = 5 end }""")
    Path("a.lua").write_text("""local pg = require "perigee"
      return pg.analysis { name = "a", cuts = { window = { 1, 2 }, drawn = math.random(),
          top = pg.model.masses.top, tracks = pg.tag.cone().tracks },
        selection = { "math.huge > 1", "(function() return pg.model.masses.W > 1 end)()",
          { "window", function(_, cuts) return cuts.window[1] == 3 end } } }""")
    tops = 'generate = { process = "ttbar", events = 20 }, set = { window = { 3, 4 } }'
    alone = run(study(tops), "--no-cache", "-j", 1)
    both = run(study(tops, analyses='"first.lua", "a.lua"'), "-j", 1, *options)
    assert counts(only(both, "a")) == [20] * 4
    assert both["analyses"]["a"]["cuts"] == alone["analyses"]["a"]["cuts"]
    assert both["samples"]["mine"]["xsec_pb"] == alone["samples"]["mine"]["xsec_pb"]
    masses, window = both["samples"]["mine"]["warnings"]
    assert "pg.model.masses" in masses["text"] and "changes the cut 'window'" in window["text"]


def test_shards_that_read_other_files_do_not_merge():
    script("cuts = { unseen = dofile 'level.lua' * 0 }")
    events = generated(events=20)
    for shard in (1, 2):
        Path("level.lua").write_text(f"return {shard}")
        run("a.lua", "-i", events, "--shard", f"{shard}/2", folder=f"s{shard}")
    assert "other scripts" in perigee("merge", "s1", "s2", "-o", "all", status=1).stderr


def test_paths_start_from_the_script_and_modules_are_found_from_anywhere():
    Path("mine/search").mkdir(parents=True)
    events = generated(events=60)
    source = (ROOT / "analyses/leptoquark/tnu_tnu.lua").read_text()
    Path("mine/search/copy.lua").write_text(source)
    assert only(run("mine/search/copy.lua", "-i", events)) == only(run("tnu_tnu", "-i", events))

    Path("mine/common").mkdir()
    Path("mine/common/tops.lua").write_text("return 1")
    Path("mine/n.lua").write_text("return 10")
    Path("n.lua").write_text("return 20")
    Path("only_here.lua").write_text("return 100")
    Path("mine/card.lua").write_text('return { extends = "atlas2010", name = "beside" }')
    Path("card.lua").write_text('return { extends = "atlas2010", name = "working" }')
    script(
        """detector = "card.lua",
        cuts = { sum = require "common.tops" + dofile "n.lua" + dofile "only_here.lua" }""",
        "mine/a.lua",
    )
    assert run("mine/a.lua", "-i", events)["analyses"]["a"]["cuts"] == {"sum": 111}
    assert results()["provenance"]["detectors"][0]["name"] == "beside"
    typed = run(study(name="mine/study.lua"), "--detector", "card.lua")
    assert typed["provenance"]["detectors"][0]["name"] == "working"


def test_the_cache_is_listed_and_cleared():
    script("")
    assert "0 cached samples" in perigee("cache").stdout
    run(study())
    run("study.lua", "--seed", 2)
    others = [Path("cache/venv/bin/python"), Path("cache/history"), Path("cache/samples/my.h5")]
    for path in others:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("kept")
    _, first, _, total = perigee("cache").stdout.splitlines()
    assert (
        "mine S0 400 GeV, generated atlas2010 80" in " ".join(first.split())
        and "2 cached samples" in total
    )
    assert "Removed 0" in perigee("cache", "clear", "--older-than", 1).stdout
    assert "no cached sample" in perigee("cache", "clear", "venv", status=1).stderr
    assert "Removed 1" in perigee("cache", "clear", first.split()[0]).stdout
    assert "Removed 1" in perigee("cache", "clear").stdout
    assert {path for path in Path("cache").rglob("*") if path.is_file()} == set(others)
