"""The names that Lua scripts can reach, with their types."""

import json
import re
import shutil
from pathlib import Path

from tree import HERE, text_of

PROBE = HERE / "probe"


def modules(source):
    """The modules that users are shown: in a `require`, or as the type of a member of `pg`."""
    shown = text_of(source, "README.md", "docs/**/*.md", "docs/**/*.lua", "share/**/*.lua")
    shown += text_of(source, "analyses/**/*.lua")
    required = re.findall(r"""require\W{1,3}((?:perigee|common)\.[\w.]*\w)""", shown)
    return {*required, *re.findall(r"^---@field \w+ (perigee\.[a-z]\w*)\b", shown, re.M)}


def candidates(source):
    """Whatever in the source could be the name of a member."""
    lua = text_of(source, "bindings/**/*.lua", "share/annotations/*.lua")
    code = lua + text_of(source, "bindings/**/*.c", "engine/**/*.c", "engine/**/*.cpp")
    words = re.findall(r'"([a-z_]\w*)"', code)
    words += re.findall(r"(?:^function \w+[.:]|@field )(\w+)", lua, re.M)
    words += re.findall(r"\b(\w+) = (?:function|\"perigee\.)", lua)
    return {*words, *re.findall(r"^\w+\.(\w+) =", lua, re.M)}


def probe(tree, command, script, words, *arguments):
    Path("candidates.txt").write_text("\n".join(sorted({word.split(".")[-1] for word in words})))
    libraries = ";".join(f"{folder}/?.lua" for folder in sorted(tree.source.glob("analyses/*")))
    done = tree.run(command, PROBE / script, *arguments, env={"LUA_PATH": libraries})
    problems = re.findall(r"^no specimen: .*", done.stderr, re.M)
    return dict(re.findall(r"^(\S+)\t(\w+)$", done.stdout, re.M)), problems


def names(tree, known=()):
    """Probes a build, in the working folder. The names in `known` are looked for too."""
    shutil.copytree(HERE / "inputs", ".", dirs_exist_ok=True)
    tree.run("generate", "--process", "S0", "--mass", 400, "--events", 200, "-o", "events.lhe")
    tree.run("export", "-i", "events.lhe", "--format", "lhco", "-o", "events.lhco")
    required = {name.removeprefix("require:") for name in known if name.startswith("require:")}
    wanted = modules(tree.source)
    wanted |= {name for name in required if name.rpartition(".")[0] not in required}
    words = {*candidates(tree.source), *known}
    found, problems = probe(tree, "exec", "names.lua", words, *sorted(wanted))
    return found | probe(tree, "check", "sandboxed.lua", [*found, *known])[0], problems


def leaked_calls(tree, stored):
    return json.loads(tree.run("exec", PROBE / "leaked.lua", cwd=stored).stdout)
