"""Calls corrections and learned functions, from Lua and in expressions."""

import json
import os
from pathlib import Path

import numpy as np
from conftest import perigee

os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # before the tests' own ONNX Runtime starts
import onnxruntime  # noqa: E402, F401

CALLER = """
local pg = require "perigee"
local outcomes = {}
for i, job in ipairs(pg.json.read "jobs.json") do
  local ok, f = pcall(pg[job.maker], table.unpack(job.made_from))
  outcomes[i] = ok and {} or f
  for k, row in ipairs(ok and job.rows or {}) do
    for j, value in ipairs(row) do
      if type(value) == "table" then row[j] = (string.unpack("d", string.pack("j", value[1]))) end
    end
    outcomes[i][k] = select(2, pcall(f, table.unpack(row)))
  end
end
pg.json.write("outcomes.json", outcomes)
"""


def exactly(value):
    """A float as its bits, which JSON carries also for NaN and -0."""
    is_float = isinstance(value, float | np.floating)
    return [int(np.float64(value).view(np.int64))] if is_float else value


def called(jobs):
    """For each (maker, its arguments, rows): its error, or the number or error of each row."""
    listed = [
        {"maker": maker, "made_from": given, "rows": [list(map(exactly, row)) for row in rows]}
        for maker, given, rows in jobs
    ]
    Path("jobs.json").write_text(json.dumps(listed))
    Path("caller.lua").write_text(CALLER)
    warnings = perigee("exec", "caller.lua").stderr

    def read(value):
        return float(value) if value in ("nan", "inf", "-inf") else value

    outcomes = json.loads(Path("outcomes.json").read_text())
    return [each if isinstance(each, str) else list(map(read, each)) for each in outcomes], warnings


def learned(path, rows, **options):
    (outcome,), warnings = called([("learned", [path, options], rows)])
    return outcome, warnings


def refusal(maker, *given, row=None):
    """The error of making a function, or of calling it on one row."""
    (outcome,), _ = called([(maker, given, [] if row is None else [row])])
    message = outcome if row is None else outcome[0]
    assert isinstance(message, str), outcome
    return message
