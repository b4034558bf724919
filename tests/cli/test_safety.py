"""The sandbox, interrupts, and outputs that appear whole or not at all."""

import os
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest
from conftest import DATA, PERIGEE, perigee, results
from running import counts, generated, only, run, script

EVENTS = DATA / "events" / "small.lhco"


def loaded(code, *options, status=1):
    Path("a.lua").write_text(
        f'local pg = require "perigee"\n{code}\nreturn pg.analysis {{ name = "a" }}'
    )
    return perigee("run", "a.lua", "-i", EVENTS, "--no-report", *options, status=status)


@pytest.mark.sanitize
@pytest.mark.parametrize(
    "code",
    [
        "os.execute 'touch escaped'",
        "io.popen 'touch escaped'",
        "io.open('escaped', 'w')",
        "io.open('out/../escaped', 'a')",
        "io.open('out/link', 'w')",
        "io.output 'escaped'",
        "os.rename('a.lua', 'escaped')",
        "package.loadlib('libc.so.6', '*')",
        "require 'perigee.base.system'",
        "require 'os'",
        "debug.getregistry()",
        "pg.json.write('escaped', {})",
        "pg.json.write = nil assert(not pcall(function() return pg.json.write end)) pg.run()",
        "pg.open 'x'",
        "load 'return os'().execute 'touch escaped'",
        "setmetatable({}, { __gc = print })",
    ],
)
def test_what_a_script_may_not_do(code):
    Path("out").mkdir()
    Path("out/link").symlink_to("../escaped")
    said = loaded(code).stderr
    assert "a.lua:2" in said and "--trust" in said and not Path("escaped").exists()


def test_bytecode_is_refused():
    assert "binary chunk" in loaded("assert(load(string.dump(function() end)))").stderr


def test_a_script_cannot_change_what_perigee_calls():
    loaded(
        """
      string.format, table.concat, math.floor, pg.solve.mt2, pg.json.encode = nil
      assert(getmetatable "" == nil and getmetatable(pg.p4(0, 0, 0, 0)) == nil)
      for _, value in ipairs { pg.list(), pg.histogram { edges = { 0, 1 } } } do
        assert(type(getmetatable(value)) ~= "table")
      end
      assert(type(getmetatable(pg.json.object {})) ~= "table")
      local own = {}
      assert(getmetatable(setmetatable({}, own)) == own)""",
        status=0,
    )
    assert counts(only(results()))[0] > 0


def test_cards_cut_sets_and_expressions_are_confined_too():
    Path("bad.lua").write_text("os.execute 'touch escaped' return {}")
    events = generated(events=2)
    for words in (["--cuts", "bad.lua"], ["--detector", "bad.lua"]):
        assert "--trust" in perigee("run", "bnu_bnu", "-i", events, *words, status=1).stderr
    script("selection = { { 'x', 'os.execute [[touch escaped]]' } }")
    assert "unknown name 'os'" in perigee("run", "a.lua", "-i", events, status=1).stderr
    assert not Path("escaped").exists()


def test_the_output_folder_is_open_and_trust_opens_the_rest():
    loaded("assert(io.open('out/notes', 'w')):write('hello'):close()", status=0)
    loaded("os.execute 'touch allowed'", "--trust", status=0)
    assert Path("out/notes").read_text() == "hello" and Path("allowed").exists()


def test_a_script_writes_through_no_hard_link_and_over_no_script():
    Path("out").mkdir()
    Path("notes").write_text("mine\n")
    os.link("notes", "out/log")
    loaded("io.open('out/log', 'a'):write('more'):close()", "-j", 1, status=0)
    assert Path("notes").read_text() == "mine\n" and Path("out/log").read_text() == "mine\nmore"
    for _ in range(2):
        loaded("io.open('out/made.lua', 'w'):write('return 1'):close()", status=0)
    Path("other.lua").write_text("return 2")
    for name in ("a.lua", "other.lua"):
        assert "is not replaced" in loaded(f"io.open('{name}', 'w')", "-o", ".").stderr
    assert Path("other.lua").read_text() == "return 2"


WRITERS = {
    "store": lambda to: ["store", "-i", "events.lhe", "--detector", "card", "-o", to],
    "export": lambda to: ["export", "-ievents.lhe", "--detector=card", "-flhco", "-o", to],
    "write": "ds:write '%s'",
    "save": "ds:analysis 'bnu_bnu':save '%s'",
    "json": "pg.json.write('%s', { a = 1 })",
}


@pytest.mark.parametrize("writer", WRITERS.values(), ids=WRITERS)
def test_no_output_replaces_a_script_or_what_was_read(writer):
    generated(events=5)
    Path("card").write_text('return { extends = "atlas2010", jets = { pt = dofile "level" } }')
    Path("level").write_text("return 25")
    os.link("events.lhe", "hard")
    Path("soft").symlink_to(script(""))

    def write(name, status):
        if callable(writer):
            return perigee(*writer(name), status=status).stderr
        words = ["repl", "events.lhe", "--detector", "card"]
        return perigee(*words, input=writer % name, status=status).stderr

    for name in ("a.lua", "soft", "hard", "card", "level"):
        before = Path(name).read_bytes()
        assert f"{name}: " in write(name, 1) and Path(name).read_bytes() == before
    for _ in range(2):
        write("new", 0)


def test_results_and_filters_are_not_replaced_by_other_things():
    Path("keep.lua").write_text("return function() return true end")
    words = ["--process", "ttbar", "--events", 2, "--format", "lhe", "-o", "keep.lua"]
    assert "is not replaced" in perigee("generate", *words, status=1).stderr
    run(script(""), "-i", EVENTS)
    update = "at = 'out/results.json' r = pg.json.read(at) r.title = 'new' pg.json.write(at, %s)"
    assert "is not replaced" in perigee("repl", input=update % "{ a = 1 }", status=1).stderr
    perigee("repl", input=update % "r")
    assert results()["title"] == "new"


@pytest.mark.parametrize(
    "code", ["local t = {} while true do t[#t + 1] = {} end", "local s = ('x'):rep(1 << 30)"]
)
def test_memory_is_limited(code):
    assert "out of memory" in loaded(code, "--memory", 32).stderr
    script(f"event = function() {code} end")
    assert "--memory" in perigee("run", "a.lua", "-i", EVENTS, "--memory", 32, status=1).stderr


@pytest.mark.sanitize
@pytest.mark.slow
def test_no_misuse_of_the_api_crashes():
    """Calls every function that a script can reach, with every mix of values that it can get."""
    script("""histograms = { x = { bins = 2, from = 0, to = 1 } },
      event = function(ev, h, cuts)
        if ev.number > 1 then return end
        local histogram = pg.histogram { x = { edges = { 0, 1 } }, y = { edges = { 0, 1 } } }
        local junk = { ev, ev.jets, ev.jets[1], ev.met, h.x, cuts, histogram, histogram.sums,
          ev.particles, ev.particles[3], pg.p4(0 / 0, 0, 1 / 0, 0), pg.p4(0, 0, 0, 0),
          0, 2, -1, 0 / 0,
          1e308, math.mininteger, "", "pt", "S0", {}, { 1, 2 }, { {} }, { ev.met, 3 }, print == nil,
          function() return 0 / 0 end, function() error() end, pg.json.null,
          setmetatable({}, { __index = function() return ev.met end,
            __len = function() return 3 end }) }
        local calls = { pg.p4, pg.p4_polar, pg.mt, pg.list, pg.histogram, pg.analysis, pg.study,
          ev.cut, h.x.fill, h.x.mark, h.x.count, pg.json.encode, pg.json.decode }
        for _, name in ipairs { "solve", "combine", "jets", "tag", "model", "stats" } do
          for key, member in pairs(pg[name]) do
            -- This one takes an empty table as a request for dozens of integrations.
            if key ~= "crossover" then calls[#calls + 1] = member end
          end
        end
        for _, name in ipairs { "fill", "add", "scale", "rebin", "values", "sums", "nan", "uhi" } do
          calls[#calls + 1] = histogram[name]
          calls[#calls + 1] = histogram.sums[name]
        end
        for _, name in ipairs { "delta_r", "boost_into", "with", "fields", "rotate_z" } do
          calls[#calls + 1] = ev.met[name]
        end
        local refused = 0
        for _, call in ipairs(calls) do
          for trial = 1, 400 do
            local arguments = {}
            for i = 1, trial % 7 do arguments[i] = junk[math.random(#junk)] end
            refused = refused + (pcall(call, table.unpack(arguments)) and 0 or 1)
          end
        end
        print("refused", refused > 10000)
      end""")
    words = ["-i", generated(events=3), "--no-report", "--memory", 32]
    assert "refused\ttrue" in perigee("run", "a.lua", *words).stdout


def started(body, *words):
    """Starts a run, and waits until its script says that it is under way."""
    command = [PERIGEE, "run", script(body), *map(str, words)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    assert process.stdout.readline() == "under way\n"
    return process


STUCK = (
    "event = function(ev) if ev.number == 5000 then print 'under way' io.stdout:flush() %s end end"
)


@pytest.mark.parametrize(
    "loop",
    [
        "while true do end",
        "while true do pcall(function() while true do end end) end",
        "coroutine.wrap(function() while true do end end)()",
    ],
)
@pytest.mark.slow
def test_an_interrupt_stops_a_runaway_script_and_keeps_what_was_done(loop):
    process = started(STUCK % loop, "-i", generated(events=6000), "-j", 2)
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 130 and "partial" in process.stderr.read()
    assert results()["partial"] is True and 0 < counts(only(results()))[0] < 5000


@pytest.mark.slow
def test_a_killed_run_leaves_earlier_results_alone():
    events = generated(events=6000)
    perigee("run", script(""), "-i", events)
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    process = started(STUCK % "while true do end", "-i", events)
    process.kill()
    process.wait()
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


@pytest.mark.parametrize(
    "words, output",
    [
        (["run", "bnu_bnu", "-o", "out"], "out/results.json"),
        (["store", "-o", "out/events.h5"], "out/events.h5"),
        (["export", "--format", "lhco", "-o", "out/events.lhco"], "out/events.lhco"),
    ],
)
@pytest.mark.parametrize("room", [2000, 0.9])
def test_a_full_disk_leaves_earlier_results_alone(words, output, room):
    words = [*words, "-i", generated()]
    perigee(*words)
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    limit = room if room > 1 else int(room * Path(output).stat().st_size)
    done = perigee(
        *words,
        "--seed",
        2,
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert f"{output}: cannot write" in done.stderr
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


@pytest.mark.slow
def test_failed_allocations_are_errors():
    events, outcomes = generated(events=3000), set()
    for megabytes in range(36, 100, 3):
        limit = megabytes << 20
        done = subprocess.run(
            [PERIGEE, "run", "bnu_bnu", "-i", events, "-j", "1"],
            capture_output=True,
            text=True,
            preexec_fn=lambda limit=limit: resource.setrlimit(resource.RLIMIT_AS, (limit, limit)),
        )
        if "loading shared libraries" not in done.stderr:
            assert done.returncode == 0 or (done.returncode == 1 and "memory" in done.stderr), done
            outcomes.add(done.returncode)
    assert 0 in outcomes


@pytest.mark.slow
def test_watch_runs_again_when_a_script_is_saved():
    def until(words):
        while words not in (line := process.stdout.readline()):
            assert line, "it ended"

    events = generated(events=50)
    script("selection = { { 'first', 'number <= 10' } }")
    process = subprocess.Popen(
        [PERIGEE, "run", "a.lua", "-i", events, "--watch"],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    try:
        until("Watching")
        for body, words in [
            ("selection = 3", "must be table"),
            ("selection = { 'number <= 20' }", "Wrote"),
        ]:
            time.sleep(0.05)
            os.replace(script(body, "saved.lua"), "a.lua")
            until(words)
            until("Watching")
    finally:
        process.send_signal(signal.SIGINT)
    assert process.wait(30) == 130 and counts(only(results())) == [50, 20]
    assert run("a.lua", "-i", events, folder="once")["analyses"] == results()["analyses"]
