"""Builds a commit, and writes what it offers and stores to tests/compat/COMMIT."""

import argparse
import contextlib
import json
import shutil
import sys
import tempfile

import c_interface
import command_interface
import lua_interface
import outcomes
import stored_files
from tree import HERE, Tree, call, write_list

ROOT = HERE.parents[1]
FROZEN = ["analyses", "share/cards", "share/cuts", "share/templates", "docs/examples"]


def build(commit, folder):
    source = folder / "source"
    source.mkdir(parents=True, exist_ok=True)
    call("git", "-C", ROOT, "archive", "-o", folder / "source.tar", commit)
    call("tar", "-xf", folder / "source.tar", "-C", source)
    call("cmake", "-S", source, "-B", folder / "build", "-G", "Ninja")
    call("cmake", "--build", folder / "build")
    return Tree(source, folder / "build").install(folder / "prefix")


@contextlib.contextmanager
def scratch():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        yield


def write_json(path, entries):
    """One entry a line, for diffs."""
    lines = [
        f"{json.dumps(key)}: {json.dumps(entries[key], sort_keys=True)}" for key in sorted(entries)
    ]
    path.parent.mkdir(exist_ok=True)
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def copy_sources(tree, record):
    for folder in FROZEN:
        shutil.copytree(tree.source / folder, record / "source" / folder)
    shutil.copytree(tree.headers, record / "source" / "include")
    # Files that the release itself kept as examples of its formats.
    for folder in tree.source.glob("tests/data/format-*"):
        shutil.copytree(folder, record / folder.name)


def write_interface(tree, record):
    names, problems = lua_interface.names(tree)
    if problems:
        sys.exit("\n".join(problems))
    write_list(record / "lua.txt", names)
    write_list(record / "options.txt", command_interface.options(tree))
    write_list(record / "statuses.txt", command_interface.statuses(tree))
    write_list(record / "symbols.txt", c_interface.symbols(tree))
    write_list(record / "prototypes.txt", c_interface.prototypes(tree.headers))
    write_list(record / "layouts.txt", c_interface.layouts(tree.headers))
    write_list(record / "loadable.txt", outcomes.loadable(tree, record))


def write_outcomes(tree, record):
    answers = lua_interface.leaked_calls(tree, record / "stored")
    if failed := [name for name in answers if "failed" in answers[name]]:
        sys.exit("\n".join(f"{name}: {answers[name]['failed']}" for name in failed))
    write_json(record / "outcomes" / "leaked.json", answers)
    for job in [*outcomes.ANALYSES, *outcomes.STORED, outcomes.c_examples]:
        with scratch():
            write_json(record / "outcomes" / f"{job.__name__}.json", job(tree, record))


def check_portable(record):
    for path in record.rglob("*.*"):
        for place in (ROOT, tempfile.gettempdir()):
            if f"{place}/".encode() in path.read_bytes():
                sys.exit(f"{path.relative_to(record)} holds a path under {place}")


def main():
    parser = argparse.ArgumentParser("scripts/record-release", description=__doc__)
    parser.add_argument("commit", nargs="?", default="HEAD")
    named = f"{parser.parse_args().commit}^{{commit}}"
    commit = call("git", "-C", ROOT, "rev-parse", "--verify", named).stdout[:7]
    folder = ROOT / "build" / f"release-{commit}"
    print(f"Building {commit} in {folder}", file=sys.stderr)
    tree = build(commit, folder)
    # An earlier record is replaced only by a whole one.
    record = folder / "record"
    shutil.rmtree(record, ignore_errors=True)
    with scratch():
        copy_sources(tree, record)
        stored_files.write(tree, record / "stored")
        write_interface(tree, record)
        write_outcomes(tree, record)
    check_portable(record)
    shutil.rmtree(HERE / commit, ignore_errors=True)
    shutil.move(record, HERE / commit)
    print(f"Wrote {(HERE / commit).relative_to(ROOT)}")


if __name__ == "__main__":
    try:
        main()
    except RuntimeError as problem:
        sys.exit(str(problem))
