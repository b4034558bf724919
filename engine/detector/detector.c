#include "detector/detector.h"

#include <stdlib.h>

#include "detector/stage.h"

/* Each is a peri_NAME_stage. A card without a detector has only the first. */
#define CHAIN(X) X(truth) X(escape) X(response) X(jets) X(objects)

static bool respond(void *state, peri_simulation *all, peri_error *error) {
    (void)state;
    return peri_respond(&all->response, all->event, peri_key(all->key, 'd'), all->warnings,
                        error) &&
           peri_flavours_find(&all->flavours, all->event, &all->family, all->warnings, error);
}

const peri_detector_stage peri_response_stage = {.run = respond};

#define DECLARE(name) extern const peri_detector_stage peri_##name##_stage;
#define ADDRESS(name) &peri_##name##_stage,
CHAIN(DECLARE)
static const peri_detector_stage *const chain[] = {CHAIN(ADDRESS)};

struct peri_detector {
    peri_simulation all;
    void *states[PERI_COUNT(chain)];
    size_t n_stages;
    peri_truth *borrowed;
    /* The stages point into this batch, as long as it holds just the events that we left in it. */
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

peri_detector *peri_detector_new(const peri_card *card, peri_details details, peri_error *error) {
    peri_detector *detector = calloc(1, sizeof *detector);
    if (!detector) {
        (void)peri_out_of_memory(error);
        return NULL;
    }
    detector->all.card = *card;
    detector->all.details = details;
    detector->n_stages = card->particle_level ? 1 : PERI_COUNT(chain);
    bool ready = peri_response_init(&detector->all.response, &detector->all.card, error);
    for (size_t i = 0; ready && i < card->n_jets; i++)
        ready = check_jets(&card->jets[i], error);
    for (size_t i = 0; ready && i < PERI_COUNT(chain); i++)
        ready = (detector->states[i] = calloc(1, chain[i]->state_size + 1)) ||
                peri_out_of_memory(error);
    if (ready)
        return detector;
    peri_detector_free(detector);
    return NULL;
}

void peri_detector_free(peri_detector *detector) {
    if (!detector)
        return;
    for (size_t i = 0; i < PERI_COUNT(chain) && detector->states[i]; i++) {
        if (chain[i]->free)
            chain[i]->free(detector->states[i]);
        free(detector->states[i]);
    }
    peri_response_free(&detector->all.response);
    peri_family_free(&detector->all.family);
    peri_flavours_free(&detector->all.flavours);
    free(detector);
}

bool peri_detector_declare(peri_detector *detector, peri_batch *batch, peri_error *error) {
    detector->batch = NULL;
    for (size_t i = 0; i < detector->n_stages; i++)
        if (chain[i]->declare &&
            !chain[i]->declare(detector->states[i], &detector->all, batch, error))
            return false;
    detector->batch = batch;
    detector->n_events = batch->n_events;
    return true;
}

void peri_detector_borrow(peri_detector *detector, const peri_detector *other) {
    if (other->all.truth && other->all.card.truth_digest == detector->all.card.truth_digest)
        detector->borrowed = other->all.truth;
}

bool peri_detector_simulate(peri_detector *detector, const peri_event *event, uint64_t key,
                            peri_batch *batch, peri_warnings *warnings, peri_error *error) {
    peri_simulation *all = &detector->all;
    all->truth = detector->borrowed;
    detector->borrowed = NULL;
    const bool declared =
        batch == detector->batch && batch->n_events == detector->n_events && batch->n_events > 0;
    if (!declared && !peri_detector_declare(detector, batch, error))
        return false;
    all->event = event;
    all->key = key;
    all->warnings = warnings;
    if (!peri_family_link(&all->family, event))
        return peri_out_of_memory(error);
    for (size_t i = 0; i < detector->n_stages; i++)
        if (!chain[i]->run(detector->states[i], all, error))
            return false;
    detector->n_events++;
    return peri_batch_end_event(batch, event->number, key, error);
}
