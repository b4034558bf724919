"""The REPL, from a pipe and in a real terminal."""

import itertools
import re
import shlex
import subprocess
import time
import xml.etree.ElementTree
from pathlib import Path

import pytest
from conftest import PERIGEE, perigee
from running import counts, generated, only, photons, run, values


def piped(lines, *files, status=0):
    done = perigee("repl", *files, input="\n".join(lines) + "\n", status=status)
    return done.stdout + done.stderr


@pytest.mark.sanitize
def test_queries_give_what_the_events_hold():
    events = photons([(float(pt), [2.0]) for pt in range(21, 121)])
    said = piped(
        [
            'hard = ds:define("pt", "photons[1].pt"):where("pt > 100")',
            "#hard, hard:next().number, hard:next().number, hard:previous().pt, ds:find(7).pt",
            'table.concat(hard:hist("pt", 2, 100.5, 120.5):values(), " ")',
            'table.concat(hard:values("number", 3), " ")',
            'ds:where("photons[2].pt > 0"):count()',
            "n = 0 for ev in hard:events() do",
            "  n = n + ev.pt",
            "end",
            "n +",
            "0.5",
            'ds:hist("pt"):log():overlay(hard):save("plot.svg")',
        ],
        events,
        "--detector",
        "none",
    )
    assert said.splitlines() == [
        "20\t81\t82\t101.0\t27.0",
        "20.0 20.0",
        "81 82 83",
        "0",
        "2210.5",
        "Wrote plot.svg",
    ]
    assert "pt > 100" in "".join(xml.etree.ElementTree.parse("plot.svg").getroot().itertext())


@pytest.mark.sanitize
def test_a_selection_is_written_as_an_analysis_that_agrees():
    events = generated()
    said = piped(
        [
            'ds:objects("bjets", "jets", "btag"):define("ht", "sum(jets, \'pt\')")',
            'chosen = ds:where("bjets[1].pt > 60"):where("ht > 400", "busy")',
            'h = chosen:hist "jets[4].pt"',
            'print(("RESULT %d %.12g"):format(#chosen, h:integral()))',
            'chosen:write "mine.lua"',
        ],
        events,
    )
    count, integral = re.search(r"RESULT (\d+) (\S+)", said).groups()
    outcome = only(run("mine.lua", "-i", events))
    assert counts(outcome)[-1] == int(count) > 0
    assert sum(values(outcome, "jets_4_pt")[1:-1]) == pytest.approx(float(integral))


@pytest.mark.sanitize
def test_an_analysis_can_be_recut_and_questioned():
    events = generated()
    wanted = counts(only(run("bnu_bnu", "-i", events, "--set", "met_min=100", "--set", "b_pt=50")))[
        -1
    ]
    said = piped(
        [
            'a = ds:analysis "bnu_bnu"',
            "a.cuts.met_min = 100",
            'print("PASS", a:run({ b_pt = 50 })[4].events, #a:selected())',
            "a:why(a:selected()[1])",
            'a:why(ds:where("#leptons == 2")[1])',
            'a:hist "mt2"',
            "ds[1]:tree()",
            "ds[1]:display()",
            "ds[1]",
            'a:save "changed.lua"',
        ],
        events,
    )
    assert f"PASS\t{wanted}\t{wanted}" in said and "passes every cut" in said
    assert "fails 'no lepton'" in said and "#leptons = 2" in said
    assert "█" in said and "└─ " in said and "anti-S0" in said and "◄ met" in said
    assert counts(only(run("bnu_bnu", "-i", events, "--cuts", "changed.lua")))[-1] == wanted


def test_an_error_does_not_end_a_piped_session():
    said = piped(['ds:where "met.ptt > 1"', "ds:hits()", "1 + 1"], generated(events=3), status=1)
    assert said.startswith("2\n") and "line 1:" in said and "did you mean 'hist'?" in said


def test_help_knows_every_public_function():
    said = piped(
        [
            """
      for _, part in ipairs { "solve", "combine", "jets", "tag", "model", "stats", "plot" } do
        for name, member in pairs(pg[part]) do
          local internal = part == "tag" and (name == "apply" or name == "change")
          if type(member) == "function" and not internal then help(member) end
        end
      end
      for name in pairs(pg) do if name ~= "version" then help(pg[name]) end end
      help() help(ds) help(ds.where) help(ds[1]) help(ds[1].jets) help(ds[1].met)
      help "nearest_mass"
    """
        ],
        generated(events=3),
    )
    assert "no part of Perigee" not in said
    assert "pg.solve.mt2(a, b, miss" in said and "Dataset:where(condition" in said


class Terminal:
    numbers = itertools.count()

    def __init__(self, *words):
        # A killed server lingers on its socket, so no socket is used twice.
        socket = Path(f"tmux{next(self.numbers)}").resolve()
        self.tmux = ["tmux", "-u", "-S", str(socket), "-f", "/dev/null"]
        command = f"trap : INT; {shlex.join(map(str, [PERIGEE, *words]))}; echo status $?; sleep 60"
        subprocess.run(
            [*self.tmux, "new-session", "-d", "-x", "100", "-y", "60", "sh", "-c", command],
            check=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        subprocess.run([*self.tmux, "kill-server"], check=False)

    def type(self, text, *keys):
        subprocess.run([*self.tmux, "send-keys", "-l", text], check=True)
        if keys:
            subprocess.run([*self.tmux, "send-keys", *keys], check=True)

    def shows(self, pattern):
        for _ in range(600):
            screen = subprocess.check_output([*self.tmux, "capture-pane", "-p"], text=True)
            if re.search(pattern, screen.rstrip()):
                return
            time.sleep(0.05)
        raise AssertionError(f"no {pattern!r} in:\n{screen}")


def test_in_a_terminal():
    events = generated()
    with Terminal("repl", events) as terminal:
        terminal.shows(r"600 events[\s\S]*perigee>$")
        terminal.type("ds:whe", "Tab")
        terminal.type('("met.p', "t")
        terminal.type(' > 200"):hist', "(")
        terminal.type('"jets[1].rapi', "Tab")
        terminal.type('")', "Enter")
        terminal.shows(r"█[\s\S]*jets\[1\]\.rapidity\n.*met\.pt > 200: \d+ events")

        terminal.type("for i = 1, 2 do", "Enter")
        terminal.shows(r"\.\.\.$")
        terminal.type("print('turn ' .. i) end", "Enter")
        terminal.shows(r"turn 1\nturn 2\nperigee>$")

        terminal.type(
            "ds:where(function() print('a' .. 'wake') while true do end end):count()", "Enter"
        )
        terminal.shows("awake")
        terminal.type("", "C-c")
        terminal.shows(r"interrupted\nperigee>$")
        terminal.type("half a line")
        terminal.shows("half a line$")
        terminal.type("", "C-c")
        terminal.shows(r"line\^C\s+perigee>$")
        terminal.type("6 * 7", "Enter")
        terminal.shows(r"42\nperigee>$")
        terminal.type("", "C-d")
        terminal.shows("status 0")
    with Terminal("repl") as terminal:
        terminal.shows("perigee>$")
        terminal.type("", "Up", "Enter")
        terminal.shows(r"6 \* 7\n42")


@pytest.mark.slow
def test_a_long_run_shows_progress_on_a_terminal_only():
    Path(
        "slow.lua"
    ).write_text("""return require("perigee").analysis { name = "slow", event = function()
      local start = os.clock() while os.clock() < start + 0.0002 do end end }""")
    words = ["run", "slow.lua", "-i", generated(events=8000), "-j", 1, "-o", "out"]
    with Terminal(*words) as terminal:
        terminal.shows(r"█.*\d+%  \d+ events  \S+/s  \d+:\d\d left")
    assert "\r" not in perigee(*words, "--events", 4000).stderr


def test_expressions_take_the_prompt_s_numbers_as_they_are_then():
    events = photons([(float(pt), [1.0]) for pt in range(21, 121)])
    lines = [
        "low, pt, window = 100, 0, { 1, 2 }",
        'first = ds:where "photons[1].pt > low"',
        "low = 110",
        """second = first:where "any(photons, 'pt > low')" """,
        "low = -1",
        '#first, #second, #ds:where "1-low == 2"',
        'second:write "second.lua"',
        'ds:where "photons[1].pt > window[1]"',
    ]
    said = piped(lines, events, "--detector", "none", status=1)
    assert "20\t10\t100\n" in said and "'window' is a variable of the prompt" in said
    assert counts(only(run("second.lua", "-i", events, "--detector", "none"))) == [100, 20, 10]


def test_the_prompt_warns_of_slips():
    lines = ['#ds:where "#photons"', 'a = ds:analysis "bnu_bnu"', "a.met_min = 5"]
    said = piped(lines, generated(events=20))
    assert said.count("#photons is a number") == 1 and "its cut is in .cuts.met_min" in said
