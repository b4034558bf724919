#include "detector/detector.h"

#include <stdlib.h>

#include "detector/escape.h"
#include "detector/jets.h"

struct peri_detector {
    peri_card card;
    bool bulky;
    peri_response response;
    peri_family family;
    peri_escapes escapes;
    peri_flavours flavours;
    peri_jet_maker jets[PERI_MAX_JET_COLLECTIONS];
    peri_table leptons, photons, met, tracks, towers;
    /* The tables point into this batch, as long as it holds just the events that we left in it. */
    const peri_batch *batch;
    size_t n_events;
};

static bool check_jets(const peri_jet_card *card, peri_error *error) {
    if (!(card->shift >= 0.5 && card->shift <= 1.5))
        return peri_fail(error, "the shift of '%s' must lie between 0.5 and 1.5", card->name);
    if (peri_jet_definition_check(&card->definition, error))
        return true;
    peri_error_prefix(error, "'%s': ", card->name);
    return false;
}

peri_detector *peri_detector_new(const peri_card *card, bool bulky, peri_error *error) {
    peri_detector *detector = calloc(1, sizeof *detector);
    if (!detector) {
        (void)peri_out_of_memory(error);
        return NULL;
    }
    detector->card = *card;
    detector->bulky = bulky;
    bool ready = peri_response_init(&detector->response, &detector->card, error);
    for (size_t i = 0; ready && i < card->n_jets; i++) {
        detector->jets[i].card = &detector->card.jets[i];
        ready = check_jets(&card->jets[i], error);
    }
    if (ready)
        return detector;
    peri_detector_free(detector);
    return NULL;
}

void peri_detector_free(peri_detector *detector) {
    if (!detector)
        return;
    peri_response_free(&detector->response);
    peri_family_free(&detector->family);
    peri_escapes_free(&detector->escapes);
    peri_flavours_free(&detector->flavours);
    for (size_t i = 0; i < detector->card.n_jets; i++)
        peri_jet_maker_free(&detector->jets[i]);
    free(detector);
}

static bool declare_bulky(peri_table *table, peri_batch *batch, const char *name, size_t n_fields,
                          bool narrow, peri_error *error) {
    if (!peri_table_declare_signals(table, batch, name, n_fields, narrow, error))
        return false;
    table->collection->bulky = true;
    return true;
}

bool peri_detector_declare(peri_detector *detector, peri_batch *batch, peri_error *error) {
    const bool smeared = detector->response.calorimeter != NULL;
    detector->batch = NULL;
    for (size_t i = 0; i < detector->card.n_jets; i++)
        if (!peri_jets_declare(&detector->jets[i], batch, smeared, detector->bulky, error))
            return false;
    if (!peri_table_declare_signals(&detector->leptons, batch, "leptons", 3, smeared, error) ||
        !peri_table_declare(&detector->photons, batch, "photons", smeared, error) ||
        !peri_table_declare(&detector->met, batch, "met", smeared, error))
        return false;
    detector->met.collection->single = true;
    if (detector->bulky &&
        (!declare_bulky(&detector->tracks, batch, "tracks", 2, smeared, error) ||
         (smeared && !declare_bulky(&detector->towers, batch, "towers", 0, smeared, error))))
        return false;
    detector->batch = batch;
    detector->n_events = batch->n_events;
    return true;
}

static bool write_list(const peri_table *table, const peri_signal_list *list, peri_error *error) {
    return peri_table_add_signals(table, list->items, list->count, error);
}

static bool write_bulky(const peri_table *table, peri_signal_list *list, peri_error *error) {
    if (!table->collection)
        return true;
    peri_signals_sort(list);
    return write_list(table, list, error);
}

bool peri_detector_simulate(peri_detector *detector, const peri_event *event, uint64_t key,
                            peri_batch *batch, peri_warnings *warnings, peri_error *error) {
    peri_response *response = &detector->response;
    const bool declared =
        batch == detector->batch && batch->n_events == detector->n_events && batch->n_events > 0;
    const int64_t number = event->number;
    if (!peri_family_link(&detector->family, event) ||
        !(event = peri_undo_far_decays(&detector->escapes, &detector->card, event,
                                       &detector->family, warnings)))
        return peri_out_of_memory(error);
    if ((!declared && !peri_detector_declare(detector, batch, error)) ||
        !peri_respond(response, event, peri_key(key, 'd'), warnings, error) ||
        !peri_flavours_find(&detector->flavours, event, &detector->family, warnings, error))
        return false;
    for (size_t i = 0; i < detector->card.n_jets; i++)
        if (!peri_jets_make(&detector->jets[i], response, &detector->flavours, error))
            return false;
    const peri_p4 missing = peri_p4_sub(response->missing, detector->jets[0].shifted);
    const peri_signal met = {.pt = peri_p4_pt(missing), .phi = peri_p4_phi(missing)};
    detector->n_events++;
    return peri_table_add_signals(&detector->met, &met, 1, error) &&
           write_list(&detector->leptons, &response->leptons, error) &&
           write_list(&detector->photons, &response->photons, error) &&
           write_bulky(&detector->tracks, &response->signals[PERI_TRACKS], error) &&
           write_bulky(&detector->towers, &response->signals[PERI_TOWERS], error) &&
           peri_batch_end_event(batch, number, key, error);
}
