"""The generator on one core, with every decay and no file, and Pythia's bare top pairs."""

import time
from collections.abc import Iterator

from frame import Bench, Row

PACKAGES = ["pythia8mc"]
EVENTS, PEER_EVENTS, TARGET = 600_000, 20_000, 200_000

SCRIPT = """
require("perigee.events.generate").survey { process = arg[1], mass = tonumber(arg[3]),
  events = tonumber(arg[2]), threads = 1 }
"""


def pythia_rate() -> float:
    import pythia8mc

    pythia = pythia8mc.Pythia("", False)
    for setting in ["Print:quiet = on", "Top:gg2ttbar = on", "Top:qqbar2ttbar = on"]:
        pythia.readString(setting)
    for setting in ["Beams:eCM = 14000", "PartonLevel:all = off", "Check:event = off"]:
        pythia.readString(setting)
    pythia.init()
    start = time.process_time()
    for _ in range(PEER_EVENTS):
        pythia.next()
    return PEER_EVENTS / (time.process_time() - start)


def rows(bench: Bench) -> Iterator[Row]:
    script = bench.folder / "generate.lua"
    script.write_text(SCRIPT)
    for title, process, *mass in [
        ("S0 pairs", "S0", "400"),
        ("S12+ pairs, all to t tau", "S12+", "400"),
        ("top pairs", "ttbar"),
    ]:
        [run] = bench.race([bench.perigee, "exec", script, process, EVENTS, *mass])
        rate, peer = EVENTS / run.seconds, None if mass else pythia_rate()
        yield Row(
            f"Generating and decaying {title}",
            f"{rate:,.0f} events/s",
            f"Pythia 8, taus undecayed, {peer:,.0f} events/s" if peer else "",
            f"{rate / peer:.1f} times as fast" if peer else "",
            f"{TARGET:,} events/s",
            rate >= TARGET,
        )
