"""What users are told when a script or a command line is wrong; and perigee check and new."""

from pathlib import Path

import pytest
from conftest import DATA, ROOT, perigee, results
from running import counts, generated, only, run, script

pytestmark = pytest.mark.sanitize
EVENTS = DATA / "events" / "small.lhco"
HISTOGRAM = "histograms = { met = { bins = 4, from = 0, to = 400 } },"


@pytest.mark.parametrize(
    "body, message",
    [
        (
            "\nselction = {}",
            "a.lua:4: pg.analysis: unknown field 'selction'; did you mean 'selection'?",
        ),
        ("selection = { { 'x' } }", "selection: row 1 must be { label, condition }"),
        ("\n\ncuts = { 1 + }", "a.lua:5: unexpected symbol"),
        ("cuts = { a = undefined }", "a.lua:3: unknown name 'undefined'"),
        (
            "\nselection = { { 'x', '#jest > 1' } }",
            "a.lua:4: in \"#jest > 1\": unknown name 'jest'",
        ),
        (
            "\nobjects = { b = { from = 'jets', where = 'btga' } }",
            'a.lua:4: in "btga": unknown name',
        ),
        ("objects = { b = { from = 'jts' } }", "did you mean 'jets'?"),
        ("selection = { { 'x', 'jets[9].pt > 1' } }", "is not there"),
        ("selection = { { 'x', 'any(jets, [[toptag]])' } }", "no tagger fills 'toptag'"),
        (
            "event = function(ev)\n return ev.jest end",
            "a.lua:4: unknown collection or field of an event",
        ),
        (
            "event = function(ev)\n return ev.met.ptt end",
            "a.lua:4: unknown field 'ptt'; did you mean 'pt'?",
        ),
        (
            HISTOGRAM + "event = function(_, h)\n h.mte:fill(1) end",
            "a.lua:4: unknown histogram 'mte'",
        ),
        (
            HISTOGRAM + "event = function(_, h)\n h.met:fill(nil) end",
            "a.lua:4: bad argument #1 to 'fill'",
        ),
        (
            "cuts = { a = 1 }, event = function(_, _, c)\n return c.b end",
            "a.lua:4: unknown cut 'b'",
        ),
        ("event = function()\n\n error 'mine' end", "a.lua:5: mine (event 7 of "),
        ("event = function() error {} end", "(event 7 of "),
        (
            "event = function(ev) if kept then return kept.jets end kept = ev end",
            "unknown name 'kept'",
        ),
        ("event = function() local function f() return 1 + f() end f() end", "stack overflow"),
    ],
)
def test_a_script_error_names_its_place(body, message):
    done = perigee("run", script(body), "-i", EVENTS, status=1)
    assert message in done.stderr and "a.lua" in done.stderr
    assert not Path("out").exists()


@pytest.mark.threads
@pytest.mark.slow
def test_the_first_failing_event_is_named_for_any_threads():
    script("event = function(ev) assert(ev.number < 2500, 'late') end")
    events = generated(events=6000)
    for threads in (1, 4):
        done = perigee("run", "a.lua", "-i", events, "-j", threads, status=1)
        assert "a.lua:3: late (event 2500 of events.lhe)" in done.stderr


@pytest.mark.parametrize(
    "use, message",
    [("kept.jet.btag", "kept from an earlier event"), ("kept.ev.photons", "kept past its time")],
)
def test_what_is_kept_never_shows_another_event(use, message):
    Path("a.lua").write_text(f"""local kept
      return require("perigee").analysis {{ name = "a", event = function(ev)
        if kept then assert(kept.jet.pt == kept.pt and {use} ~= nil) end
        kept = ev.jets[1] and {{ ev = ev, jet = ev.jets[1], pt = ev.jets[1].pt }}
      end }}""")
    assert message in perigee("run", "a.lua", "-i", generated(), "-j", 1, status=1).stderr


def test_nan_fills_are_counted_and_reported():
    script("histograms = { x = { bins = 2, from = 0, to = 1, fill = '0 / 0' } }")
    done = perigee("run", "a.lua", "-i", generated(events=7))
    assert "7 fills of 'x' with NaN" in done.stderr and only(results())["moments"]["x"]["nan"] == 7


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le"])
def test_files_saved_on_windows(encoding):
    plain = run(
        script("cuts = { n = 1 }, -- τ\nselection = { { 'τ', '#jets > n' } }"), "-i", EVENTS
    )
    for name, text in {
        "a.lua": Path("a.lua").read_text(),
        "cuts.json": '{\n"n": 1\n}',
        "card.lua": 'return {\nextends = "none" }',
    }.items():
        Path(name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert (
        run("a.lua", "-i", EVENTS, "--cuts", "cuts.json")["analyses"]["a"]["samples"]
        == (plain["analyses"]["a"]["samples"])
    )
    assert counts(only(run("a.lua", "-i", generated(events=5), "--detector", "card.lua")))[0] == 5


def test_a_legacy_code_page_is_named():
    Path("a.lua").write_bytes("-- one\n-- caf\xe9\nreturn {}".encode("latin-1"))
    assert "a.lua:2: is not UTF-8" in perigee("run", "a.lua", "-i", EVENTS, status=1).stderr


@pytest.mark.parametrize(
    "words, message",
    [
        (["rn"], "did you mean 'run'?"),
        (["run"], "name the analyses"),
        (["run", "bnu_bnu"], "-i FILE"),
        (["run", "bnu_bnu", "-i", "x", "--lumy", "1"], "did you mean '--lumi'?"),
        (["run", "bnu_bnu", "-i", "x", "--lumi", "-1"], "above zero"),
        (["run", "bnu_bnu", "-i", "x", "-j", "0"], "at least 1"),
        (["run", "bnu_bnu", "-i", "x", "--shard", "3/2"], "K from 1 to N"),
        (["run", "bnu_bnu", "-i", "x", "--set", "a"], "KEY=VALUE"),
        (["store", "-i", "x"], "--output is required"),
    ],
)
def test_wrong_usage(words, message):
    assert message in perigee(*words, status=2).stderr


def test_every_command_has_help():
    overview = perigee("--help").stdout
    for line in overview.split("Commands:\n")[1].split("\n\n")[0].splitlines():
        assert perigee(line.split()[0], "--help").stdout.startswith("Usage: perigee ")


def test_check_finds_every_mistake_without_events():
    script("""cuts = { low = 1 },
      selection = { { "a", "#jest > 0" }, { "b", "met.pt > lwo" } },
      histograms = { x = { bins = 1, from = 0, to = 1 } },
      event = function(e, plots, cuts)
        plots.y:fill(e.mte.pt + cuts.high)
      end""")
    errors = perigee("check", "a.lua", status=1).stderr
    for words in [
        "a.lua:4",
        "'jest'",
        "'lwo'",
        "a.lua:7: unknown histogram 'y'",
        "'mte'",
        "'high'",
    ]:
        assert words in errors


def test_check_says_what_is_slow():
    script("selection = { { 'a', '#jets > 1' },\n { 'b', 'tostring(#jets) ~= [[0]]' } }")
    said = perigee("check", "a.lua").stdout
    assert 'a.lua:4: "tostring(#jets) ~= [[0]]"' in said and "#jets > 1" not in said


def test_the_shipped_analyses_run_in_c():
    scripts = sorted((ROOT / "analyses").glob("*/*.lua"))
    assert perigee("check", *scripts).stdout.count("all of its expressions run in C") >= len(
        scripts
    )


def test_new_writes_a_working_analysis():
    perigee("new", 'my "first"')
    outcome = only(run('my "first".lua', "-i", generated()), 'my "first"')
    assert (
        counts(outcome)[-1] > 100 and sum(outcome["histograms"]["mjj"]["storage"]["values"]) > 100
    )
    assert "is there already" in perigee("new", 'my "first"', status=1).stderr
