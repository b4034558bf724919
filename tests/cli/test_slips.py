"""Legal Lua that is surely a mistake, and what is given to no effect: each draws one warning."""

from pathlib import Path

import pytest
from conftest import ROOT, perigee, results
from running import counts, generated, only, reproducible, run, script


@pytest.fixture(scope="module")
def events(tmp_path_factory):
    return generated(tmp_path_factory.mktemp("slips") / "events.lhe", 200)


def warnings(folder="out"):
    (sample,) = results(folder)["samples"].values()
    return [warning["text"] for warning in sample["warnings"]]


def row(condition):
    condition = condition if condition.startswith("function") else f'"{condition}"'
    return f"cuts = {{ n = 0, on = true }}, selection = {{ {{ 'mine', {condition} }} }}"


WITHOUT_EVENTS = [
    (row("#muons"), "the row 'mine': in \"#muons\": #muons is a number"),
    (row("met.pt > 9 and count(jets, 'btag')"), "count(jets, 'btag') is a number"),
    (row("not #leptons"), "#leptons is a number"),
    (row("n and #jets > 1"), "n is a number"),
    (row("#jets == 2 or 3"), "3 is a number"),
    (row("#jets > 1 and 1 or 0"), "1 is a number"),
    (row("max(jets, 'pt')"), "is a number"),
    (row("leptons"), "leptons is a list"),
    (row("jets.btag"), "jets.btag is a list"),
    (row("jets:filter 'btag'"), "is a list"),
    (row("met"), "met is an object that is always there"),
    (row("'yes'"), "is a string"),
    (row("any(jets, 'flavour')"), "flavour is a number"),
    (row("all(jets, 'btag ~= 0')"), "btag ~= 0 is always true"),
    (row("any(jets, [[self.btag == 'true']])"), "is never true"),
    (row("jets[1] and not jets[1].btag == 0"), "is never true"),
    (row("jets == 2"), "compares a list with a number"),
    (row("leptons ~= nil"), "is always true"),
    (row("on == 1"), "is never true"),
    (row("jets[n] ~= nil"), "jets[n] is never there"),
    (row("jets[-1] and jets[1].pt > 5"), "list[#list]"),
    (row("function(ev) return ev.jets[0] ~= nil end"), "the row 'mine': jets[0] is never there"),
    (row("function(e) return e.jets[1] and e.jets[1].btag == 1 end"), "'btag' is true or false"),
    (row("function(ev) if #ev.muons then return true end end"), "#ev.muons is a number"),
    (row("function(ev) local _ = ev.met.pt > 5 end"), "no `return`"),
    ("define = { nb = 'count(jets, [[btag]])' }, selection = { 'nb' }", "nb is a number"),
    ("objects = { b = { from = 'jets', where = 'flavour' } }", "the collection 'b'"),
    ("objects = { b = { from = 'jets', 'btag' } }", "an item without a name"),
    ("histograms = { x = { edges = { 0, 1 }, fill = 'jets[0] and 1' } }", "the histogram 'x'"),
    ("histograms = { x = { edges = { 0, 1 }, to = 9, fill = '1' } }", "beside 'edges'"),
    ("selection = { { 'x', 'true', weight = '2' } }", "no field 'weight'"),
    ("selection = { 'true', nil, 'false' }", "row 2 is nil"),
    ("regions = { r = { 'false', selection = { 'true' } } }", "beside its `selection`"),
    ("cuts = { a = 1, a = 2 }", "'a' is given twice"),
    ("event = function(ev) ev.weight = 2 * ev.weight end", "assigning ev.weight"),
    ("event = function(ev) ev.jets = ev.jets:first(1) end", "assigning ev.jets"),
    ("event = function(ev) ev:cut 'late' end", "no condition"),
]
WITH_EVENTS = [
    (row("function(ev) return #ev.muons end"), "the row 'mine': what it gives is a number"),
    (row("function(ev) return ev.jets:filter 'btag' end"), "is a list"),
    (row("function(ev) return ev.jets.any end"), "was not called"),
    (row("function(ev) return ev.jets:any 'btag == 1' end"), "is never true"),
    (row("function(ev) return ev.jets:any(function(j) return j.flavour end) end"), "is a number"),
    (row("function(ev) local j = ev.jets return j[0] == nil end"), "j[0] is never there"),
    (row("function(ev) for i = 0, 1 do if ev.jets[i] then return true end end end"), "i = 0"),
    ("objects = { b = { from = 'jets', where = function(j) return j.pt end } }, " + row("#b > 0"),
     "the collection 'b': what it gives is a number"),
    (row("function(ev) return ev.jets[1] and ev.jets[1]:with { x = 1 }.btag end"), "'btag' is nil"),
    ("event = function(ev) ev:cut('late', #ev.muons) end", "the row 'late'"),
    ("event = function(ev) local e = ev e.weight = e.weight / 2 end", "assigning ev.weight"),
]  # fmt: skip


@pytest.mark.parametrize("body, words", WITHOUT_EVENTS + WITH_EVENTS)
def test_a_slip_is_warned_of_once_with_its_line(events, body, words):
    said = perigee("run", script(body), "-i", events, "-q", "--no-report").stderr
    (kept,) = [text for text in warnings() if words in text]
    assert kept.startswith("a.lua:3: ") and said.count(kept) == 1
    assert len(warnings()) == (2 if "1 or 0" in body else 1)
    if (body, words) in WITHOUT_EVENTS:
        assert kept in perigee("check", "a.lua").stderr


def test_sound_lua_draws_no_warning(events):
    script("""cuts = { on = true, n = 1, btag = 1, window = { 1, 2 } },
      objects = { b = { from = "jets", where = "self.btag == true and (flavour == 5 or on)" } },
      define = { lead = "jets[1] and jets[1].pt", best = function(ev) return ev.jets[1] end },
      histograms = { x = { edges = { 0, 1 }, fill = "#b > 0 and b[1].pt or 0" } },
      selection = { "jets[2]", "jets[1] and jets[1].pt > 20", "jets[#jets]", "lead and lead > 1",
        "lead", "best", "not leptons[9]", "leptons[9] == nil", "min(jets, 'pt') ~= nil",
        "(on and n or 0) < window[2]", "max(jets, 'pt') and max(jets, 'pt') > 0", "on", "true",
        "any(jets.btag) or on", { "object", function(ev) return ev.jets[1] end },
        { "cuts", function(ev, cuts) return cuts.btag == 1 and (false or #ev.jets) > 0 end } },
      event = function(ev)
        ev.mine = ev.photons[#ev.photons] or ev.jets[#ev.jets - 2] or false
        local n = ev.mine and #ev.jets or 0
        for i = 1, n do ev:cut("ordered", not ev.jets[i - 1] or true) end
        ev:cut("a solution", { mass = 1 })
      end""")
    assert counts(only(run("a.lua", "-i", events)))[-1] > 50 and warnings() == []
    assert perigee("check", "a.lua").stderr == ""


@pytest.mark.slow
def test_no_shipped_analysis_draws_a_warning(events):
    scripts = sorted((ROOT / "analyses").glob("*/*.lua"))
    run(*scripts, "-i", events, "--n-minus-one")
    assert warnings() == []
    for study in ("full", "polarisation"):
        assert perigee("check", study).stderr == ""


@pytest.mark.threads
@pytest.mark.slow
def test_warnings_are_the_same_for_any_threads_and_through_a_merge():
    script("""selection = { "#jets",
      { "rare", function(ev) return ev.number ~= 3900 or 1 end } }""")
    events = generated(events=4000)
    for threads in (1, 3):
        run("a.lua", "-i", events, "-j", threads, folder=f"j{threads}")
    assert reproducible("j1") == reproducible("j3") and len(warnings("j1")) == 2
    for shard in (1, 2):
        run("a.lua", "-i", events, "--shard", f"{shard}/2", folder=f"s{shard}")
    perigee("merge", "s1", "s2", "-o", "merged", "--no-report")
    assert sorted(warnings("merged")) == warnings("j1")


@pytest.mark.parametrize("words", [["store", "-o", "a.h5"], ["export", "-f", "lhco", "-o", "a"]])
def test_where_is_looked_at_too(events, words):
    assert perigee(*words, "-i", events, "--where", "#muons").stderr.count("is a number") == 1


@pytest.mark.parametrize(
    "options, words",
    [
        (["--set", "spare=2"], "changing the cut 'spare' has no effect"),
        (["--exclusive"], "'exclusive' has no effect"),
        (["--overlap"], "'overlap' has nothing to compare"),
        (["--lumi", 1, "--lumi", 2], "--lumi is given twice"),
        (["--set", "early=2", "--set", "early=3"], "--set early is given twice"),
        (["--tag-weighting", "--detector", "bare.lua"], "tag weighting has no effect"),
        (["--set", "early=2", "--set", "late=2", "--tag-weighting"], None),
    ],
)
def test_an_option_without_effect(events, options, words):
    Path("bare.lua").write_text(
        'return { extends = "atlas2010", taggers = { btag = false, tautag = false } }'
    )
    script("""cuts = { early = 1, late = 1, spare = 1 }, selection = { "#jets > early" },
      event = function(ev, _, cuts) ev:cut("late", #ev.jets > cuts.late) end""")
    said = perigee("run", "a.lua", "-i", events, "-q", "--no-report", *options).stderr
    assert said.count("warning") == (1 if words else 0) and (words or "") in said


@pytest.mark.parametrize(
    "value, kind",
    [
        ("ds", "a dataset"),
        ("ds:hist 'met.pt'", "a drawing"),
        ("ds:analysis 'bnu_bnu'", "an analysis"),
    ],
)
def test_a_field_set_while_exploring_is_kept_with_a_warning(events, value, kind):
    Path("a.lua").write_text(f"""local ds = require("perigee").open "{events}"
      local value = {value}
      value.mine = 3 print(value.mine)""")
    done = perigee("exec", "a.lua")
    assert done.stdout == "3\n" and done.stderr.count("warning") == 1
    assert f"setting 'mine' on {kind} has no effect" in done.stderr


def test_a_study_says_each_warning_once(events):
    script("selection = { '#jets' }")
    Path("study.lua").write_text(f"""return require("perigee").study {{ analyses = {{ "a.lua" }},
      samples = {{ {{ name = "x", files = "{events}" }},
        {{ name = "y", files = "{events}", role = "data", xsec = 1 }} }} }}""")
    said = perigee("run", "study.lua", "--name", "z", "--no-report").stderr
    for words in ("#jets is a number", "--name has no effect", "data is never scaled"):
        assert said.count(words) == 1


def test_what_is_changed_after_it_was_made_counts(events):
    Path("a.lua").write_text("""local pg = require "perigee"
      local tagger = pg.tag.flavour { b = 0 }
      local a = pg.analysis { name = "a", cuts = { n = 0 }, taggers = { mine = tagger },
        selection = { "number <= n" } }
      a.cuts.n, tagger.b, tagger.c, tagger.light = 30, 1, 1, 1
      table.insert(a.selection, "all(jets, 'mine')")
      return a""")
    assert counts(only(run("a.lua", "-i", events))) == [200, 30, 30]


@pytest.mark.parametrize(
    "code",
    [
        "return ev.jets[4].pt > 0",
        "local a, b = ev.jets[4], ev.jets[9] return a.pt > 0 or b",
        "return pg.delta_r(ev.jets[4], ev.met) >= 0",
        "return (ev.jets[4] + ev.jets[4]).pt > 0",
        "return ev.fourth.pt > 0",
        "return ev.chosen.pt > 0",
        "return pg.combine.best_mass(ev.jets, 4, 100).pt > 0",
    ],
)
def test_a_missing_object_is_passed_over_in_silence(events, code):
    wanted = counts(only(run(script("selection = { '#jets >= 4' }"), "-i", events)))
    script(f"""skip_missing = true, selection = {{ {{ "x", function(ev) {code} end }} }},
      define = {{ fourth = "jets[4]",
        chosen = function(ev) if #ev.jets > 3 then return ev.met end end }}""")
    assert counts(only(run("a.lua", "-i", events, "--n-minus-one"))) == wanted
    assert 0 < wanted[1] < wanted[0] and warnings() == []


@pytest.mark.parametrize(
    "code",
    [
        "return limits.jets.pt",
        "local unused = ev.jets[99] return limits.jets.pt",
        "local sum = 0 for _, j in ipairs(ev.jets) do sum = j.pt end return limits.jets.pt",
        "if not ev.jets[99] then return limits.jets.pt end",
        "return pg.delta_r(ev.met, limits.jets)",
    ],
)
def test_another_nil_is_not_taken_for_a_missing_object(events, code):
    function = f"function(ev) local limits = {{}} {code} end"
    run(script(f"skip_missing = true, selection = {{ {{ 'x', {function} }} }}"), "-i", events)
    (warning,) = warnings()
    assert warning.startswith("a.lua:3: the row 'x': ") and "none of theirs" in warning


def test_an_error_is_never_known_by_its_words(events):
    script("""skip_missing = true, selection = { { "x", function(ev)
      return ev.jets[99] or error "attempt to index a nil value" end } }""")
    assert "a.lua:4: attempt" in perigee("run", "a.lua", "-i", events, status=1).stderr


def test_too_many_histograms_over_all_regions_are_refused_at_once(events):
    Path("a.lua").write_text("""local histograms, regions = {}, {}
      for i = 1, 500 do histograms["h" .. i], regions["r" .. i] = { edges = { 0, 1 } }, {} end
      return require("perigee").analysis { name = "a", histograms = histograms, regions = regions,
        event = function() end }""")
    done = perigee("run", "a.lua", "-i", events, status=1, timeout=20)
    assert "more than 200000 histograms" in done.stderr


@pytest.mark.parametrize("start, count", [("local n = 1", 1), ("local jet =", 0)])
def test_a_copy_that_is_thrown_away(events, start, count):
    body = f"event = function(ev)\n{start}\nev.met:with {{ pt = 5 }}\nend"
    run(script(body), "-i", events)
    assert sum("a.lua:5: event: :with gives a new" in text for text in warnings()) == count
