#include "kinematics/truth.h"

enum { PX, PY, PZ, ENERGY, PDG, STATUS, PRODUCTION, END, N_FIELDS };
static const char *const field_names[N_FIELDS] = {"px",  "py",     "pz",         "e",
                                                  "pdg", "status", "production", "end"};

bool peri_truth_append(peri_batch *batch, const peri_event *event, peri_error *error) {
    peri_collection *rows = peri_batch_declare(batch, "particles", error);
    if (!rows)
        return false;
    for (int i = 0; i < N_FIELDS; i++)
        if (!peri_collection_declare(rows, field_names[i], i < PDG ? PERI_REAL : PERI_INTEGER,
                                     error))
            return false;
    const size_t first = rows->n_rows;
    if (!peri_collection_add_rows(rows, event->particles.count, error))
        return false;
    for (size_t i = 0; i < event->particles.count; i++) {
        const peri_particle *particle = &event->particles.items[i];
        const peri_p4 p = particle->p;
        /* Only the components are read back, so single precision will do for the first three. */
        const double values[PERI_KINEMATIC_COLUMNS + N_FIELDS] = {(float)peri_p4_pt(p),
                                                                  (float)peri_p4_eta(p),
                                                                  (float)peri_p4_phi(p),
                                                                  particle->mass,
                                                                  p.px,
                                                                  p.py,
                                                                  p.pz,
                                                                  p.e,
                                                                  particle->pdg,
                                                                  particle->status,
                                                                  particle->production,
                                                                  particle->end};
        for (size_t c = 0; c < PERI_COUNT(values); c++)
            peri_column_values(&rows->columns[c])[first + i] = values[c];
    }
    return true;
}

static int32_t whole(double value) {
    return fabs(value) <= INT32_MAX ? (int32_t)value : 0;
}

bool peri_truth_read(peri_batch *batch, size_t index, peri_event *event, peri_error *error) {
    peri_collection *rows = peri_batch_find(batch, "particles");
    peri_column *columns[N_FIELDS];
    for (int i = 0; i < N_FIELDS; i++) {
        columns[i] = rows ? peri_collection_find(rows, field_names[i]) : NULL;
        if (!columns[i])
            return peri_fail(error, "this input has no generator particles (a store keeps them "
                                    "with --truth)");
        if (!peri_batch_load(batch, rows, columns[i], error))
            return false;
    }
    if (!peri_batch_load(batch, rows, &rows->columns[PERI_MASS], error) ||
        !peri_batch_identify(batch, error))
        return false;
    peri_event_clear(event);
    event->number = batch->numbers.items[index];
    for (size_t row = rows->offsets.items[index]; row < rows->offsets.items[index + 1]; row++) {
        double v[N_FIELDS];
        for (int i = 0; i < N_FIELDS; i++)
            v[i] = peri_column_at(columns[i], row);
        peri_particle *particle = peri_push(&event->particles);
        if (!particle)
            return peri_out_of_memory(error);
        *particle = (peri_particle){{v[PX], v[PY], v[PZ], v[ENERGY]},
                                    peri_column_at(&rows->columns[PERI_MASS], row),
                                    whole(v[PDG]),
                                    whole(v[STATUS]),
                                    whole(v[PRODUCTION]),
                                    whole(v[END])};
        const double last_vertex = fmax(particle->production, particle->end);
        if (last_vertex > (double)event->n_vertices)
            event->n_vertices = (size_t)last_vertex;
    }
    return true;
}
