"""Runs spread over MPI ranks and over Slurm tasks give the results of a single run."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from conftest import PERIGEE, ROOT, perigee, results

STUDY = """
local pg = require "perigee"
return pg.study {
  lumi = 10,
  analyses = { "jets.lua" },
  samples = { { name = "S0", generate = { process = "S0", mass = 400, events = 6000 } } },
  conclude = function(all)
    return { tables = { { title = "t", columns = { "n" }, rows = { { all.samples.S0.events } } } } }
  end,
}
"""
ANALYSIS = """
PREAMBLE
return require("perigee").analysis {
  name = "jets",
  cuts = { least = 100 },
  selection = { { "missing ET", "met.pt > least" } },
  histograms = { met = { bins = 10, from = 0, to = 500, fill = "met.pt" } },
}
"""
MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--mca", "btl", "self,vader",
          "--mca", "pml", "ob1", "--mca", "oob_tcp_if_include", "lo"]  # fmt: skip


def write_study(preamble=""):
    Path("study.lua").write_text(STUDY)
    Path("jets.lua").write_text(ANALYSIS.replace("PREAMBLE", preamble))


def assert_close(got, wanted):
    if isinstance(wanted, dict):
        assert got.keys() == wanted.keys()
        for key in wanted.keys() - {"provenance"}:
            assert_close(got[key], wanted[key])
    elif isinstance(wanted, list):
        for pair in zip(got, wanted, strict=True):
            assert_close(*pair)
    else:
        assert got == (pytest.approx(wanted, rel=1e-12) if isinstance(wanted, float) else wanted)


def assert_like_a_single_run(folder, *options):
    perigee("run", "study.lua", "--no-cache", "--no-report", "-o", "single", *options)
    assert results("single")["tables"][0]["rows"] == [[6000]]
    assert_close(results(folder), results("single"))


def mpirun(ranks, *words):
    if not shutil.which("mpirun") or not PERIGEE.with_name("perigee_mpi.so").exists():
        pytest.skip("built without MPI")
    command = [*MPIRUN, "-n", str(ranks), PERIGEE, *words]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


@pytest.mark.slow
def test_ranks_share_a_study():
    write_study()
    done = mpirun(3, "run", "study.lua")
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("Wrote") == 1
    assert results()["provenance"]["merged_shards"] == 3
    assert_like_a_single_run("out")


@pytest.mark.slow
def test_a_rank_that_fails_fails_the_run():
    write_study('assert(os.getenv "OMPI_COMM_WORLD_RANK" ~= "1", "one bad node")')
    done = mpirun(2, "run", "study.lua", "--trust")
    assert done.returncode == 1 and "one bad node" in done.stderr
    assert not Path("out/results.json").exists()


def test_a_build_without_mpi_refuses_to_repeat_the_work(monkeypatch):
    write_study()
    monkeypatch.setenv("OMPI_COMM_WORLD_SIZE", "2")
    alone = shutil.copy(PERIGEE, "alone")
    done = subprocess.run([f"./{alone}", "run", "study.lua"], capture_output=True, text=True)
    assert done.returncode == 1 and "this build has no MPI" in done.stderr
    perigee("run", "study.lua", "--no-mpi", "--events", 10)


def test_a_dry_run_needs_no_slurm():
    write_study()
    words = ["submit", "study.lua", "--shards", 5, "--dry-run", "--slurm", "time=5", "-j", 2]
    shown = perigee(*words).stdout
    assert all(word in shown for word in ["--array=1-5", "--time=5", "--cpus-per-task=2"])
    (script,) = Path("out/shards").glob("*/shard.sh")
    subprocess.run(["sh", script], env={**os.environ, "SLURM_ARRAY_TASK_ID": "3"}, check=True)
    assert "--array=1-2,4-5" in perigee(*words).stdout
    write_study("-- edited")
    shown = perigee(*words).stdout
    assert "have changed" in shown and "--array=1-5" in shown


SMALL_SLURM = """
import json, os, sys
from pathlib import Path

command, words = Path(sys.argv[0]).name, sys.argv[1:]
queue = json.loads(Path("queue").read_text())
if command == "scontrol":
    print("MaxArraySize = 4\\nMaxJobCount = 50")
elif command == "squeue":
    for job, entry in queue.items():
        for index in entry["indices"] or ["N/A"]:
            print(job, index, entry["comment"])
elif command == "scancel":
    queue = {job: entry for job, entry in queue.items() if job not in words}
else:
    entry = dict(word[2:].partition("=")[::2] for word in words if word.startswith("--"))
    ranges = [part.split("-") for part in entry.get("array", "").split("%")[0].split(",") if part]
    entry["indices"] = [i for ends in ranges for i in range(int(ends[0]), int(ends[-1]) + 1)]
    entry["script"] = [word for word in words if not word.startswith("--")]
    assert all(index < 4 for index in entry["indices"])
    if len(queue) >= int(os.environ.get("MOST_JOBS", 99)):
        sys.exit("sbatch: error: QOSMaxSubmitJobPerUserLimit")
    job = 1 + max(map(int, queue), default=0)
    queue[job] = entry
    print(job)
Path("queue").write_text(json.dumps(queue))
"""


@pytest.fixture
def small_slurm(monkeypatch):
    """Stands in for a Slurm with arrays of three tasks. Returns what reads its queue."""
    Path("bin").mkdir()
    for command in ["sbatch", "scontrol", "squeue", "scancel"]:
        Path("bin", command).write_text(f"#!{sys.executable} -S\n{SMALL_SLURM}")
        Path("bin", command).chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path('bin').resolve()}:{os.environ['PATH']}")
    Path("queue").write_text("{}")
    write_study()
    return lambda: json.loads(Path("queue").read_text())


@pytest.mark.slow
def test_shards_beyond_the_size_of_an_array_go_in_further_arrays(small_slurm):
    words = ["submit", "study.lua", "--shards", 7, "--at-once", 2]
    assert "Submitted shards 1-7 as jobs 1, 2, 3." in perigee(*words).stdout
    assert "7 under way, 0 to run" in perigee(*words).stdout
    jobs = list(small_slurm().values())
    waits = [job.get("dependency") for job in jobs]
    assert waits == [None, "afterany:1", "afterany:2", "afterany:1:2:3"]
    for job in jobs:
        for index in job["indices"] or [""]:
            environment = {**os.environ, "SLURM_ARRAY_TASK_ID": str(index)}
            subprocess.run(["sh", *job["script"]], env=environment, check=True)
    assert_like_a_single_run("out")


@pytest.mark.parametrize("most_jobs", [1, 3])
def test_a_refusal_leaves_nothing_in_the_queue(small_slurm, monkeypatch, most_jobs):
    monkeypatch.setenv("MOST_JOBS", str(most_jobs))
    said = perigee("submit", "study.lua", "--shards", 7, status=1).stderr
    assert "perigee: nothing new" in said and "QOSMaxSubmitJobPerUserLimit" in said
    assert "MaxJobCount of 50" in perigee("submit", "study.lua", "--shards", 50, status=1).stderr
    assert small_slurm() == {}


@pytest.fixture
def slurm(monkeypatch):
    command = [ROOT / "scripts" / "with-slurm", "sh", "-c", 'echo "$SLURM_CONF"; cat']
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as node:
        configuration = node.stdout.readline().strip()
        if not configuration:
            assert node.wait() == 77
            pytest.skip("Slurm cannot start here")
        monkeypatch.setenv("SLURM_CONF", configuration)
        yield


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@pytest.mark.slow
def test_only_a_killed_task_runs_again(slurm):
    write_study("""
local task = os.getenv "SLURM_ARRAY_TASK_ID"
if task == "2" and io.open "hold" then os.execute "echo $PPID > held; sleep 90" end""")
    Path("hold").touch()
    folder = "it's 100%a $(out)"
    options = ["--trust", "--set", "least=150"]
    words = ["submit", "study.lua", "--shards", 3, "-o", folder, *options]
    assert "Submitted shards 1-3 " in perigee(*words).stdout
    wait_until(lambda: Path("held").exists() and len(list(Path(folder).rglob("results.json"))) == 2)
    assert "0 to run" in perigee(*words).stdout
    assert "still at work" in perigee(*words, "--seed", 2, status=1).stderr

    subprocess.run(["scancel", "--full", "--signal=KILL", "1_2"], check=True)
    wait_until(lambda: not subprocess.check_output(["squeue", "--noheader"]))
    (log,) = Path(folder).rglob("merge.log")
    assert "a shard is missing: 2/3" in log.read_text()
    assert not Path(folder, "results.json").exists()

    Path("hold").unlink()
    finished = {path: path.stat().st_mtime_ns for path in Path(folder).rglob("results.json")}
    assert "Submitted shards 2 " in perigee(*words, "--wait").stdout
    assert "Wrote" in log.read_text()
    assert all(path.stat().st_mtime_ns == then for path, then in finished.items())
    assert_like_a_single_run(folder, *options)
