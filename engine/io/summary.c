#include "io/summary.h"

#include <stdlib.h>

static double weight_at(const peri_event *event, size_t index) {
    return index < event->weights.count ? event->weights.items[index] : 1;
}

static bool add_to_process(peri_summary *summary, const peri_preamble *preamble,
                           const peri_event *event) {
    const size_t count = preamble->processes.count;
    if (!peri_reserve(&summary->processes, count))
        return false;
    while (summary->processes.count < count)
        summary->processes.items[summary->processes.count++] = (peri_process_sum){0};
    const size_t at = peri_find_process(preamble, event->standing.process);
    if (at < count) {
        summary->processes.items[at].events += !event->standing.continues;
        summary->processes.items[at].sum_weights += weight_at(event, summary->reference);
    }
    return true;
}

static bool add_event(peri_summary *summary, const peri_source *source, const peri_event *event) {
    const size_t n_weights = event->weights.count;
    const double weight = weight_at(event, summary->nominal);
    const double of_trial = summary->tally.open_weight + weight;
    if (event->vetoed)
        return true;
    if (summary->events++ == 0)
        summary->fewest_weights = n_weights;
    summary->negative_events += weight < 0;
    summary->sum_weights += weight;
    summary->sum_weights2 += event->standing.continues ? 0 : of_trial * of_trial;
    summary->sum_reference += weight_at(event, summary->reference);
    if (n_weights < summary->fewest_weights)
        summary->fewest_weights = n_weights;
    if (n_weights > summary->most_weights)
        summary->most_weights = n_weights;
    for (size_t i = 0; i < event->particles.count; i++) {
        if (event->particles.items[i].status == PERI_STATUS_FINAL) {
            summary->n_final++;
            summary->sum_pt += peri_p4_pt(event->particles.items[i].p);
        }
    }
    return peri_tally_add(&summary->tally, weight, (peri_estimate){event->xsec, event->xsec_error},
                          &event->standing) &&
           peri_tally_set_xsecs(&summary->tally, event->xsecs.items, event->xsecs.count) &&
           (!source->preamble || add_to_process(summary, source->preamble, event));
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

peri_read peri_summary_take(peri_summary *summary, peri_source *source, peri_chunk *chunk,
                            peri_error *error) {
    peri_read status = source->ops->take(source, chunk, error);
    while (survives(summary, status, error))
        status = source->ops->take(source, chunk, error);
    return status == PERI_READ_DAMAGED ? PERI_READ_FAILED : status;
}

peri_read peri_summary_add(peri_summary *summary, peri_source *source, peri_chunk *chunk,
                           peri_error *error) {
    peri_read status;
    while ((status = source->ops->next(source, chunk, PERI_DETAIL_DETECTOR, &summary->event,
                                       &summary->objects, &summary->warnings, error)) !=
           PERI_READ_END)
        if (status == PERI_READ_OK
                ? !(add_event(summary, source, &summary->event) || peri_out_of_memory(error))
                : !survives(summary, status, error))
            return PERI_READ_FAILED;
    add_objects(summary);
    return PERI_READ_OK;
}

void peri_summary_free(peri_summary *summary) {
    peri_tally_free(&summary->tally);
    free(summary->processes.items);
    peri_event_free(&summary->event);
    peri_batch_free(&summary->objects);
}
