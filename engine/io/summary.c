#include "io/summary.h"

static void add_event(peri_summary *summary, const peri_event *event) {
    const size_t n_weights = event->weights.count;
    const double weight = summary->nominal < n_weights ? event->weights.items[summary->nominal] : 1;
    if (event->vetoed)
        return;
    if (summary->events++ == 0) {
        summary->fewest_weights = n_weights;
        summary->xsec = summary->xsec_error = NAN;
    }
    summary->negative_events += weight < 0;
    summary->sum_weights += weight;
    summary->sum_weights2 += weight * weight;
    if (n_weights < summary->fewest_weights)
        summary->fewest_weights = n_weights;
    if (n_weights > summary->most_weights)
        summary->most_weights = n_weights;
    if (!isnan(event->xsec)) {
        summary->xsec = event->xsec;
        summary->xsec_error = event->xsec_error;
    }
    for (size_t i = 0; i < event->particles.count; i++) {
        if (event->particles.items[i].status == PERI_STATUS_FINAL) {
            summary->n_final++;
            summary->sum_pt += peri_p4_pt(event->particles.items[i].p);
        }
    }
}

static void add_objects(peri_summary *summary) {
    for (size_t i = 0; i < summary->objects.n_collections; i++) {
        const peri_collection *collection = &summary->objects.collections[i];
        double *sum = collection->single ? &summary->sum_met : &summary->sum_pt;
        summary->n_final += collection->single ? 0 : collection->n_rows;
        for (size_t row = 0; row < collection->n_rows; row++)
            *sum += peri_column_at(&collection->columns[PERI_PT], row);
    }
    peri_batch_clear(&summary->objects);
}

static bool survives(peri_summary *summary, peri_read status, const peri_error *error) {
    if (status != PERI_READ_DAMAGED || !summary->keep_going)
        return false;
    summary->damaged++;
    peri_warn(&summary->warnings, "%s", error->message);
    return true;
}

peri_read peri_summary_add(peri_summary *summary, peri_source *source, peri_chunk *chunk,
                           peri_error *error) {
    peri_read status = source->ops->take(source, chunk, error);
    if (status == PERI_READ_END)
        return status;
    if (status != PERI_READ_OK)
        return survives(summary, status, error) ? PERI_READ_OK : PERI_READ_FAILED;
    while ((status = source->ops->next(source, chunk, PERI_DETAIL_DETECTOR, &summary->event,
                                       &summary->objects, &summary->warnings, error)) !=
           PERI_READ_END) {
        if (status == PERI_READ_OK)
            add_event(summary, &summary->event);
        else if (!survives(summary, status, error))
            return PERI_READ_FAILED;
    }
    add_objects(summary);
    return PERI_READ_OK;
}

void peri_summary_free(peri_summary *summary) {
    peri_event_free(&summary->event);
    peri_batch_free(&summary->objects);
}
