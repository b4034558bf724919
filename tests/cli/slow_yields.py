"""Parton-level yields by another route than a study's: plain tags, and the slow channels."""

import slow_channels
from conftest import perigee
from margins import binomial_error
from running import generated
from slow_channels import Event, Jet
from stores import collection, momentum

EVENTS = 100000
# Looser than every channel. It spares Python most of the events.
SKIM = (
    "count(jets, 'btag') >= 2 and met.pt > 240 or count(jets, 'tautag') >= 2"
    " or count(jets, 'tautag and pt > 110') >= 1 and met.pt > 110"
)


def stored_events(path):
    columns = (collection(path, name) for name in ("jets", "leptons", "met"))
    for jets, leptons, met in zip(*columns, strict=True):
        tags = [
            "tau" if tau else "b" if b else "light"
            for tau, b in zip(jets.tautag, jets.btag, strict=True)
        ]
        yield Event(list(map(Jet, momentum(jets), tags)), list(momentum(leptons)), momentum(met)[0])


def slow_yields(state, channels, produced):
    """For each channel, how many of `produced` pairs of 400 GeV pass, and the error of that."""
    events = generated("slow.lhe", EVENTS, state, "--seed", 2)
    perigee("store", "-i", events, "--seed", 2, "--where", SKIM, "-o", f"{state}.h5")
    kept, found = list(stored_events(f"{state}.h5")), {}
    for name in channels:
        rate = sum(bool(getattr(slow_channels, name)(event)) for event in kept) / EVENTS
        found[name] = produced * rate, produced * binomial_error(rate, EVENTS)
    return found
