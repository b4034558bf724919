"""The tuned anti-kt beside FastJet, and what each detector adds to the time of reading."""

from collections.abc import Iterator

import inputs
from frame import ROOT, Bench, Row, agree, faster


def rows(bench: Bench) -> Iterator[Row]:
    path, program = inputs.hadron_events(bench), bench.program("cluster_perigee")
    runs = bench.race(*([program, way, path] for way in ["tuned", "portable", "fastjet"]))
    tuned, portable, fastjet = (run.json() for run in runs)
    events = fastjet["events"]

    def cost(seconds: float) -> str:
        return f"{1e3 * seconds / events:.2f} ms an event"

    for work, ours in [("Anti-kt on particles", tuned), ("The same without vector code", portable)]:
        for key in ["jets", "sum_pt"]:
            agree(f"{work}: {key}", ours[key], fastjet[key], 1e-13)
        peer = f"FastJet, {cost(fastjet['seconds'])}"
        yield faster(work, cost(ours["seconds"]), peer, fastjet["seconds"] / ours["seconds"])

    cards = ["atlas2010", "atlas", "cms", "none"]
    run = [bench.perigee, "run", ROOT / "share/templates/everything.lua", "-i", path, "-j", 1]
    reading, *jobs = bench.race(
        [bench.program("read_perigee"), "detector", path],
        *([*run, "--detector", card, "-o", bench.folder / "out" / card] for card in cards),
    )
    for card, job in zip(cards, jobs, strict=True):
        extra = job.seconds - reading.seconds
        share = f"{extra / reading.seconds:.1f} of its time"
        peer = f"reading alone, {cost(reading.seconds)}"
        yield Row(f"Detector, jets and tags of {card}", cost(extra), peer, share)
