#include <HepMC3/GenEvent.h>
#include <HepMC3/GenParticle.h>
#include <HepMC3/GenVertex.h>
#include <HepMC3/WriterAscii.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "io/hepmc_writer.h"

struct peri_hepmc_writer {
    std::shared_ptr<HepMC3::GenRunInfo> run;
    size_t n_weights;
    std::ostringstream stream;
    HepMC3::WriterAscii ascii;
    std::string header;

    peri_hepmc_writer(const std::shared_ptr<HepMC3::GenRunInfo> &info, size_t weights)
        : run(info), n_weights(weights), ascii(stream, info) {
        /* The library buffers the header until an event follows, so one is written and cut off. */
        ascii.write_event(HepMC3::GenEvent(run));
        header = drain();
        header.erase(header.rfind("\nE ") + 1);
    }

    std::string drain() {
        std::string written = stream.str();
        stream.str("");
        return written;
    }
};

namespace {

void add_particles(const peri_event &event, HepMC3::GenEvent &record) {
    std::vector<HepMC3::GenVertexPtr> vertices(event.n_vertices + 1);
    const auto vertex = [&](int32_t index) -> const HepMC3::GenVertexPtr & {
        auto &slot = vertices.at(static_cast<size_t>(index));
        if (!slot) {
            slot = std::make_shared<HepMC3::GenVertex>();
            record.add_vertex(slot);
        }
        return slot;
    };
    std::vector<HepMC3::GenParticlePtr> particles;
    particles.reserve(event.particles.count);
    for (size_t i = 0; i < event.particles.count; i++) {
        const peri_particle &from = event.particles.items[i];
        particles.push_back(std::make_shared<HepMC3::GenParticle>(
            HepMC3::FourVector(from.p.px, from.p.py, from.p.pz, from.p.e), from.pdg, from.status));
        particles[i]->set_generated_mass(from.mass);
        /* Readers expect vertices to be numbered in the order of their first products. */
        if (from.production > 0)
            vertex(from.production)->add_particle_out(particles[i]);
        else
            record.add_particle(particles[i]);
    }
    for (size_t i = 0; i < event.particles.count; i++) {
        const int32_t end = event.particles.items[i].end;
        if (end > 0 && vertices.at(static_cast<size_t>(end)))
            vertex(end)->add_particle_in(particles[i]);
    }
    for (size_t i = 0; i < event.places.count; i++) {
        const peri_place &place = event.places.items[i];
        if (const auto &placed = vertices.at(static_cast<size_t>(place.vertex)))
            placed->set_position(HepMC3::FourVector(place.x, place.y, place.z, place.t));
    }
}

} // namespace

peri_hepmc_writer *peri_hepmc_writer_new(size_t n_weights, const char *const *weight_names) try {
    const auto run = std::make_shared<HepMC3::GenRunInfo>();
    std::vector<std::string> names;
    for (size_t i = 0; i < n_weights; i++) {
        /* The library refuses a name that is empty or comes twice. */
        std::string name = *weight_names[i] ? weight_names[i] : std::to_string(i);
        while (std::find(names.begin(), names.end(), name) != names.end())
            name += "'";
        names.push_back(name);
    }
    if (n_weights > 0)
        run->set_weight_names(names);
    return new peri_hepmc_writer(run, n_weights);
} catch (const std::exception &) {
    return nullptr;
}

void peri_hepmc_writer_free(peri_hepmc_writer *writer) {
    delete writer;
}

const char *peri_hepmc_header(const peri_hepmc_writer *writer) {
    return writer->header.c_str();
}

bool peri_hepmc_append(peri_hepmc_writer *writer, const peri_event *event, peri_text *text,
                       peri_error *error) try {
    HepMC3::GenEvent record(writer->run, HepMC3::Units::GEV, HepMC3::Units::MM);
    record.set_event_number(static_cast<int>(event->number));
    record.weights().assign(event->weights.items, event->weights.items + event->weights.count);
    if (writer->n_weights > 0)
        record.weights().resize(writer->n_weights, 1);
    if (std::isfinite(event->xsec)) {
        const auto xsec = std::make_shared<HepMC3::GenCrossSection>();
        xsec->set_cross_section(event->xsec,
                                std::isfinite(event->xsec_error) ? event->xsec_error : 0);
        record.set_cross_section(xsec);
    }
    add_particles(*event, record);
    writer->ascii.write_event(record);
    const std::string written = writer->drain();
    return peri_text_append(text, written.data(), written.size()) || peri_out_of_memory(error);
} catch (const std::exception &problem) {
    return peri_fail(error, "HepMC3 cannot write event %lld: %s",
                     static_cast<long long>(event->number), problem.what());
}
