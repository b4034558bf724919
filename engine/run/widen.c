#include "run/widen.h"

#include <stdlib.h>
#include <string.h>

static bool simulate_again(peri_worker *worker, const peri_batch *lean, peri_detector *detector,
                           peri_batch *full, peri_error *error) {
    peri_warnings repeats;
    repeats.count = 0;
    for (size_t i = 0; i < lean->n_events; i++)
        if (!peri_worker_reread(worker, i, &worker->event, error) ||
            !peri_detector_simulate(detector, &worker->event, lean->keys.items[i], full, &repeats,
                                    error))
            return false;
    return true;
}

/* Moves into the batch the collection, or those of its columns, that the batch lacks. */
static bool graft(peri_batch *batch, peri_collection *from, peri_error *error) {
    peri_collection *into = peri_batch_find(batch, from->name);
    if (!into) {
        if (!(into = peri_batch_declare(batch, from->name, error)))
            return false;
        const peri_collection empty = *into;
        *into = *from;
        *from = empty;
        return true;
    }
    const size_t size = from->offsets.count * sizeof(uint32_t);
    if (memcmp(into->offsets.items, from->offsets.items, size) != 0)
        return peri_fail(error, "the '%s' differ when they are simulated again", from->name);
    for (size_t c = 0; c < from->n_columns; c++) {
        const peri_column *column = &from->columns[c];
        if (peri_collection_find(into, column->name))
            continue;
        peri_column *added = peri_collection_declare(into, column->name, column->kind, error);
        if (!added)
            return false;
        if (from->n_rows)
            memcpy(added->data, column->data, from->n_rows * sizeof(double));
    }
    return true;
}

bool peri_worker_widen(peri_worker *worker, size_t part, peri_detector *detector,
                       peri_error *error) {
    peri_batch *batch = worker->parts[part].batch, *full = calloc(1, sizeof *full);
    if (!full)
        return peri_out_of_memory(error);
    bool good = simulate_again(worker, batch, detector, full, error);
    for (size_t i = 0; good && i < full->n_collections; i++)
        good = graft(batch, &full->collections[i], error);
    peri_batch_free(full);
    free(full);
    if (!good || !peri_detector_declare(detector, batch, error))
        return false;
    worker->detectors[part] = detector;
    return true;
}
