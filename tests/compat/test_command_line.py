"""A release's commands, options and exit statuses still hold."""

import re
import signal
import subprocess
from pathlib import Path

import command_interface
from conftest import PERIGEE, ROOT
from today import TODAY, each_release, lost, refuse
from today import isolated as isolated
from tree import read_list, text_of


def knows(command, option):
    """Whether the parser takes the option. --help keeps the command from doing anything."""
    return "unknown option" not in TODAY.run(command, "--help", option, status=None).stderr


@each_release
def test_no_option_is_lost(release):
    offered = read_list(release / "options.txt")
    refuse("options are lost or changed", lost(offered, command_interface.options(TODAY)))
    assert TODAY.run("--version").stdout.startswith("perigee ")


def test_no_option_is_missing_from_the_help():
    offered = command_interface.options(TODAY)
    assert knows("run", "--lumi") and not knows("run", "--no-such-option")
    shown = {name.partition(":")[2] for name in offered}
    source = text_of(ROOT, "bindings/cli/**/*.lua")
    declared = re.findall(r'\bname = "([a-z][a-z-]*)"', source)
    unshown = {f"--{name}" for name in declared} - shown
    commands = [name for name in offered if ":" not in name]
    hidden = [f"{name} {option}" for name in commands for option in unshown if knows(name, option)]
    refuse("options work but are in no --help", hidden)


def interrupted():
    Path("loop.lua").write_text('print "looping" io.stdout:flush() while true do end')
    with subprocess.Popen([PERIGEE, "exec", "loop.lua"], stdout=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            return process.wait(60)
        finally:
            process.kill()


@each_release
def test_exit_statuses_mean_what_they_meant(release):
    def status(*words):
        return TODAY.run(*words, status=None).returncode

    Path("bad.lua").write_text("error 'a mistake'")
    found = {
        "done": {status("check", release / "stored" / "analysis.lua")},
        "bad input or script": {status("info", "absent.lhe"), status("check", "bad.lua")},
        "wrong usage": {status(), status("no-such-command"), status("run", "--lumi")},
        "interrupted": {interrupted()},
    }
    for number, meaning in read_list(release / "statuses.txt").items():
        assert found[meaning] == {int(number)}, meaning
