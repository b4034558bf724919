"""Pythia's own events, with no part played by Perigee."""

import pyhepmc
import pylhe
import pythia8mc

PB_PER_MB = 1e9


def pythia_with(*settings):
    pythia = pythia8mc.Pythia("", False)
    for setting in ["Print:quiet = on", *settings]:
        assert pythia.readString(setting)
    assert pythia.init()
    return pythia


def stepped(count, *settings):
    """Yields the number of each event at 14 TeV, and a Pythia that has just made it."""
    pythia = pythia_with("Beams:eCM = 14000", "Random:setSeed = on", "Random:seed = 1", *settings)
    for number in range(1, count + 1):
        assert any(pythia.next() for _ in range(10))
        yield number, pythia


def as_hepmc(pythia, number, weights):
    """The full record. `weights` are by name."""
    event = pyhepmc.GenEvent()
    event.run_info = pyhepmc.GenRunInfo()
    event.run_info.weight_names = list(weights)
    event.event_number, event.weights = number, list(weights.values())
    entries = [pythia.event[i] for i in range(1, pythia.event.size())]
    particles, vertices = [], []
    for one in entries:
        momentum = pyhepmc.FourVector(one.px(), one.py(), one.pz(), one.e())
        particles.append(pyhepmc.GenParticle(momentum, one.id(), one.statusHepMC()))
        particles[-1].generated_mass = one.m()
    for one, particle in zip(entries, particles, strict=True):
        if mothers := [particles[i - 1] for i in one.motherList() if i > 0]:
            vertex = next((mother.end_vertex for mother in mothers if mother.end_vertex), None)
            if not vertex:
                place = pyhepmc.FourVector(one.xProd(), one.yProd(), one.zProd(), one.tProd())
                vertices.append(vertex := pyhepmc.GenVertex(place))
            for mother in mothers:
                if not mother.end_vertex:
                    vertex.add_particle_in(mother)
            vertex.add_particle_out(particle)
    event.add_tree(particles)
    info = pythia.infoPython()
    event.cross_section = xsec = pyhepmc.GenCrossSection()
    xsec.set_cross_section(info.sigmaGen() * PB_PER_MB, info.sigmaErr() * PB_PER_MB)
    return event


def as_lhe(pythia, weight):
    """The hard process, without Pythia's first three entries: the system and the beams."""
    particles = []
    for one in (pythia.process[i] for i in range(3, pythia.process.size())):
        status = -1 if one.status() == -21 else 1 if one.isFinal() else 2
        links = max(one.mother1() - 2, 0), max(one.mother2() - 2, 0), one.col(), one.acol()
        momentum = one.px(), one.py(), one.pz(), one.e(), one.m()
        particles.append(pylhe.LHEParticle(one.id(), status, *links, *momentum, 0.0, 9.0))
    info = pylhe.LHEEventInfo(len(particles), 1, weight, pythia.process.scale(), 0.0078, 0.118)
    return pylhe.LHEEvent(info, particles)
