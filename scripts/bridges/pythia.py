"""Showers events with Pythia 8, for engine/generate/shower.c.

Usage: pythia.py given|own SETTING...

With "given" the hard events come with each request; with "own" the settings name a process.
The messages, which channel.py carries, are:

  request  seed, count (int64); then for each given event, in doubles: its number of particles,
           scale and alpha_s, and a row of HARD_COLUMNS for each particle
  reply    cross section and error in pb (double); an EVENT for each event; a ROW for each entry

Pythia remembers a little from one event to the next. So each request is served by a fork of the
freshly initialised program, and its result does not depend on which bridge gets it.
"""

import math
import os
import re
import struct
import sys
import traceback
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # its idle threads cost time at every start and fork

import awkward as ak  # noqa: E402
import numpy as np  # noqa: E402
import pythia8mc  # noqa: E402
from channel import Channel  # noqa: E402
from pythia_settings import LEAST_LEPTOQUARK, STAND_IN, configured  # noqa: E402

HARD_COLUMNS = "pdg decayed parent colour anticolour px py pz e mass helicity".split()
EVENT = np.dtype([("first", "i8"), ("count", "i8"), ("weight", "f8")])
LINKS = ["id", "status", "mother1", "mother2", "daughter1"]
MOMENTUM = ["px", "py", "pz", "e"]
PLACE = ["xProd", "yProd", "zProd", "tProd"]  # in mm
REALS = [*MOMENTUM, "m", *PLACE]
ROW = np.dtype([(n, "i4") for n in LINKS] + [(n, "f8") for n in REALS], align=True)

GOOD_EVENTS = 4  # the number of Pythia's counter of events that came through
TRIES_PER_EVENT = 10.0
PILOT_EVENTS = 2500
MOST_ERRORS = 5
UNDECAYED = ". An undecayed top makes no hadrons: add 'HadronLevel:all = off'"
PB_PER_MB = 1e9


class HardEvents(pythia8mc.LHAup):
    """Hands Pythia the events of a request. One that fails to shower is offered again."""

    def __init__(self, pythia: Any) -> None:
        super().__init__()
        self.pythia = pythia
        self.events: list[tuple[float, float, list[list[float]]]] = []

    def load(self, numbers: Any) -> None:
        while len(numbers):
            count, scale, alpha_s = numbers[:3].tolist()
            rows, numbers = np.split(numbers[3:], [int(count) * len(HARD_COLUMNS)])
            self.events.append((scale, alpha_s, rows.reshape(int(count), -1).tolist()))

    def setInit(self) -> bool:
        energy = self.pythia.parm("Beams:eCM") / 2
        self.setBeamA(2212, energy)
        self.setBeamB(2212, energy)
        self.setStrategy(3)
        self.addProcess(1, 1.0, 0.0, 1.0)
        return True

    def setEvent(self, _process: int = 0) -> bool:
        scale, alpha_s, rows = self.events[self.pythia.infoPython().getCounter(GOOD_EVENTS)]
        self.setProcess(1, 1.0, scale, 1 / 128, alpha_s)
        for index, row in enumerate(rows):
            pdg, decayed, parent, colour, anticolour = map(int, row[:5])
            if abs(pdg) >= LEAST_LEPTOQUARK:
                pdg += (STAND_IN - LEAST_LEPTOQUARK) * (1 if pdg > 0 else -1)
            status = -1 if index < 2 else 1 + decayed
            mothers = (0, 0) if index < 2 else (1, 2) if parent < 0 else (parent + 1, 0)
            self.addParticle(
                pdg, status, *mothers, colour, anticolour, *row[5:10], 0.0, row[10] or 9.0, -1.0
            )
        return True


def failure(what: str) -> str:
    """Puts Pythia's own errors in the place of all that it has written to the log."""
    log = os.pread(1, os.fstat(1).st_size, 0).decode(errors="replace")
    os.ftruncate(1, 0)
    os.lseek(1, 0, os.SEEK_SET)
    errors = list(dict.fromkeys(re.findall(r"PYTHIA (?:Error|Abort) (?:in|from) (.*)", log)))
    return "\n  ".join([what, *errors[-MOST_ERRORS:]])


def initialise(pythia: Any) -> None:
    if not pythia.init():
        sys.exit(failure("Pythia could not start with these settings"))


def pilot_cross_section(settings: list[str]) -> tuple[float, float]:
    """From a fixed run of bare hard processes, so that every bridge states the same."""
    pythia = configured([*settings, "PartonLevel:all = off", "Check:event = off"])
    initialise(pythia)
    for _ in range(PILOT_EVENTS):
        pythia.next()
    info = pythia.infoPython()
    if info.nAccepted() == 0:
        sys.exit(failure("Pythia makes no hard process with these settings"))
    return info.sigmaGen() * PB_PER_MB, info.sigmaErr() * PB_PER_MB


def showered(pythia: Any, count: int) -> tuple[Any, Any]:
    """Reads the array's buffers directly: going through awkward's functions is far slower."""
    try:
        batch = pythia.nextBatch(count, TRIES_PER_EVENT)
    except RuntimeError:
        return (), ()
    record, info = batch.layout.content("prt"), batch.layout.content("info")
    offsets, entries = record.offsets.data, record.content
    events: Any = np.zeros(len(batch), EVENT)
    events["first"], events["count"] = offsets[:-1], np.diff(offsets)
    weights = info.content("weights")
    events["weight"] = weights.content.data[weights.offsets.data[:-1]]
    rows = np.zeros(offsets[-1], ROW)
    for name in [*LINKS, "m"]:
        rows[name] = entries.content(name).data
    for name in MOMENTUM:
        rows[name] = entries.content("p").content(name).data
    places = entries.content("vProd")
    index = places.index.data
    displaced = index >= 0
    for name, field in zip(PLACE, MOMENTUM, strict=True):
        rows[name][displaced] = places.content.content(field).data[index[displaced]]
    return events, rows


def unshowered(pythia: Any, count: int) -> tuple[Any, Any]:
    """Without the parton level, Pythia fills only its record of the hard process."""
    events: list[tuple[int, int, float]] = []
    rows: list[tuple[float, ...]] = []
    for _ in range(int(count * TRIES_PER_EVENT)):
        if len(events) < count and pythia.next():
            record = pythia.process
            events.append((len(rows), record.size(), pythia.infoPython().weight()))
            for i in range(record.size()):
                rows.append(tuple(getattr(record[i], name)() for name in [*LINKS, *REALS]))
    return np.array(events, EVENT), np.array(rows, ROW)


def answer(pythia: Any, given: HardEvents | None, request: bytes) -> bytes:
    seed, count = struct.unpack_from("qq", request)
    if given is not None:
        given.load(np.frombuffer(request, "f8", offset=16))
    pythia.rndm.init(seed)
    events, rows = (showered if pythia.flag("PartonLevel:all") else unshowered)(pythia, count)
    if len(events) != count:
        advice = "" if pythia.flag("ProcessLevel:resonanceDecays") else UNDECAYED
        sys.exit(failure(f"Pythia fails on nearly every event with these settings{advice}"))
    codes = rows["id"]
    stand_ins = np.abs(codes) // 100000 == STAND_IN // 100000
    codes[stand_ins] += np.sign(codes[stand_ins]) * (LEAST_LEPTOQUARK - STAND_IN)
    return bytes(events.tobytes() + rows.tobytes())


def main(origin: str, *words: str) -> None:
    settings = list(words)
    xsec = pilot_cross_section(settings) if origin == "own" else (math.nan, math.nan)
    pythia, given = configured(settings), None
    if origin == "given":
        given = HardEvents(pythia)
        pythia.readString("Beams:frameType = 5")
        pythia.setLHAupPtr(given)
    initialise(pythia)
    ak.from_buffers(*ak.to_buffers(ak.Array([{"loads what each fork would": [0.0]}])))

    channel = Channel()
    for request in channel.requests():
        if os.fork() == 0:
            try:
                channel.reply(struct.pack("dd", *xsec) + answer(pythia, given, request))
            except SystemExit as stop:
                print(stop, file=sys.stderr, flush=True)
                os._exit(1)
            except BaseException:
                traceback.print_exc(limit=0)
                os._exit(1)
            os._exit(0)
        status = os.waitstatus_to_exitcode(os.wait()[1])
        if status != 0:
            sys.exit(f"Pythia died of signal {-status}" if status < 0 else status)


if __name__ == "__main__":
    main(*sys.argv[1:])
