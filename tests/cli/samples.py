"""Samples whose cross sections, weights and vertices are whatever a test needs."""

from pathlib import Path

from running import only, run, script

PHOTONS = """detector = "none", selection = { { "hard", "photons[1].pt > 50" } },
  histograms = { pt = { bins = 5, from = 50, to = 100, fill = "photons[1].pt" } },"""


def lhe_event(weight=1.0, pt=60.0, more=None, process=1, tag=""):
    """A photon. `more` has the other weights by id."""
    rwgt = "".join(f"<wgt id='{name}'> {value!r} </wgt>\n" for name, value in (more or {}).items())
    return (
        f"<event{tag}>\n1 {process} {weight!r} 91 0.0078 0.118\n"
        f"22 1 0 0 0 0 {pt!r} 0 0 {pt!r} 0 0 9\n{rwgt and f'<rwgt>{rwgt}</rwgt>'}</event>\n"
    )


def lhe(name, events, processes=("10 0.1",), strategy=3, header=""):
    lines = "".join(f"{rate} 1 {number}\n" for number, rate in enumerate(processes, 1))
    Path(name).write_text(
        f'<LesHouchesEvents version="3.0">\n<header>\n{header}\n</header>\n<init>\n'
        f"2212 2212 6500 6500 0 0 0 0 {strategy} {len(processes)}\n{lines}</init>\n"
        f"{''.join(events)}</LesHouchesEvents>\n"
    )
    return name


def declared(group, weights, combine="envelope"):
    tags = "".join(f"<weight id='{name}'> {about} </weight>\n" for name, about in weights.items())
    return f'<weightgroup name="{group}" combine="{combine}">\n{tags}</weightgroup>\n'


def hepmc_event(number, weights=(1.0,), pt=60.0, xsec="10 0.1"):
    stated = f"A 0 GenCrossSection {xsec}\n" if xsec else ""
    return (
        f"E {number} 0 1\nU GEV MM\nW {' '.join(map(repr, weights))}\n{stated}"
        f"P 1 0 22 {pt!r} 0 0 {pt!r} 0 1\n"
    )


def hepmc(name, events, names=("Weight",)):
    declared = "\\|".join(names)
    Path(name).write_text(
        f"HepMC::Version 3.02.06\nHepMC::Asciiv3-START_EVENT_LISTING\nW {declared}\n"
        f"{''.join(events)}HepMC::Asciiv3-END_EVENT_LISTING\n"
    )
    return name


def joined(name, *parts):
    Path(name).write_bytes(b"".join(Path(part).read_bytes() for part in parts))
    return name


class Measured:
    """The hard photons in 1/pb, so that a yield reads as a cross section."""

    def __init__(self, everything):
        self.results, self.outcome = everything, only(everything)
        (self.sample,) = everything["samples"].values()
        self.last = self.outcome["cutflow"][-1]
        self.rate = self.last["yield"] if self.outcome["normalised"] else None
        self.warned = " ".join(warning["text"] for warning in self.sample["warnings"])

    def varied(self, name):
        return self.outcome["variations"][name]["cutflow"]["sum_w"][-1] * self.outcome["scale"]


def measured(*words, **options):
    return Measured(run(script(PHOTONS), "--lumi", 0.001, "-i", *words, **options))
