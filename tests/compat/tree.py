"""A build of Perigee, today's or a release's, seen as its users see it."""

import os
import re
import subprocess
from pathlib import Path

HERE = Path(__file__).resolve().parent
RELEASES = sorted(path.parent for path in HERE.glob("*/lua.txt"))


def call(*words, status=0, **options):
    words = list(map(str, words))
    done = subprocess.run(words, capture_output=True, text=True, **options)
    if status is not None and done.returncode != status:
        raise RuntimeError(f"{' '.join(words)}: exit {done.returncode}\n{done.stdout}{done.stderr}")
    return done


def text_of(root, *patterns):
    paths = sorted(path for pattern in patterns for path in root.glob(pattern))
    return "\n".join(path.read_text() for path in paths)


def read_list(path):
    """A recorded list, as the first word of each line and the rest of it."""
    return dict(re.findall(r"^(\S+) ?(.*)", path.read_text(), re.M))


def write_list(path, entries):
    path.write_text("".join(f"{name} {entries[name]}".strip() + "\n" for name in sorted(entries)))


class Tree:
    def __init__(self, source, build):
        self.source, self.build, self.command = source, build, build / "perigee"

    def run(self, *words, env=None, **options):
        """Runs the command in the working folder, which holds its cache too."""
        env = {**os.environ, "PERIGEE_CACHE": os.path.abspath("cache"), **(env or {})}
        return call(self.command, *words, env=env, timeout=300, **options)

    def install(self, prefix):
        call("cmake", "--install", self.build, "--prefix", prefix)
        self.headers = prefix / "include"
        self.library = next(prefix.glob("lib*/**/libperigee.so"))
        return self
