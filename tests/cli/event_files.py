"""Small event files of our own making, and ways to look into them."""

import bz2
import gzip
import json
import lzma
import subprocess
from pathlib import Path

from conftest import DATA, perigee

NAMES = ["small.hepmc3", "small.hepmc2", "small.lhe", "small.hepevt", "short.hepevt", "small.lhco"]
COMPRESSORS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda data: subprocess.check_output(["zstd", "-cq"], input=data),
}

DUMP = """
local events = {}
for event in require("perigee.input").events(arg[1]) do
  local rows = {}
  for i, p in ipairs(event.particles or {}) do
    rows[i] = { p.pdg, p.status, p.px, p.py, p.pz, p.e, #p.parents, #p.children }
  end
  events[#events + 1] = { number = event.number, weights = event.weights, particles = rows }
end
print(require("perigee.json").encode(events))
"""


def sample(name):
    return (DATA / "events" / name).read_text()


def written(contents, name="events"):
    Path(name).write_bytes(contents.encode() if isinstance(contents, str) else contents)
    return name


def changed(text, old, new, count=1):
    assert old in text
    return text.replace(old, new, count)


def info(contents, *options):
    """What `perigee info` says of a file with these contents."""
    return json.loads(perigee("info", written(contents), "--json", *options).stdout)


def refusal(contents, *options):
    return perigee("info", written(contents), *options, status=1).stderr


def warnings(summary):
    return " ".join(warning["text"] for warning in summary["warnings"])


def events(contents):
    return json.loads(perigee("exec", written(DUMP, "dump.lua"), written(contents)).stdout)
