#include "detector/tag.h"

#include <string.h>

#include "core/random.h"
#include "kinematics/pdg.h"

/* Objects beyond so many in one event keep their plain draws. */
enum { MAX_ENRICHED = 24 };

static peri_column *need_column(peri_batch *batch, peri_collection *collection, const char *name,
                                peri_error *error) {
    peri_column *column = peri_collection_find(collection, name);
    if (!column)
        peri_error_set(error, "it needs the field '%s', which '%s' lack in this input", name,
                       collection->name);
    return column && peri_batch_load(batch, collection, column, error) ? column : NULL;
}

static bool depends_on_flavour(const peri_tagger *tagger) {
    for (size_t r = 0; r < tagger->n_rules; r++)
        for (int i = 1; i < PERI_TAG_CLASSES; i++)
            if (tagger->rules[r].rates[i] != tagger->rules[r].rates[0] ||
                tagger->scales[i] != tagger->scales[0])
                return true;
    return false;
}

static peri_tag_class class_of(double flavour) {
    if (fabs(flavour) == PERI_PDG_BOTTOM)
        return PERI_TAG_B;
    if (fabs(flavour) == PERI_PDG_CHARM)
        return PERI_TAG_C;
    return fabs(flavour) == PERI_PDG_TAU ? PERI_TAG_TAU : PERI_TAG_LIGHT;
}

static bool applies(const peri_tag_rule *rule, peri_column *const *fields, size_t row) {
    for (size_t w = 0; w < rule->n_windows; w++) {
        const double value = peri_column_at(fields[w], row);
        if (!(value >= rule->windows[w].low && value <= rule->windows[w].high))
            return false;
    }
    return true;
}

bool peri_tag_chances(const peri_tagger *tagger, peri_batch *batch, peri_collection *collection,
                      double *chances, peri_error *error) {
    peri_column *fields[PERI_MAX_TAG_RULES][PERI_MAX_TAG_WINDOWS], *flavours = NULL;
    const peri_column *pt = need_column(batch, collection, "pt", error);
    const peri_column *eta = need_column(batch, collection, "eta", error);
    if (depends_on_flavour(tagger)) {
        flavours = need_column(batch, collection, "flavour", error);
        if (!flavours)
            return false;
    }
    for (size_t r = 0; r < tagger->n_rules; r++)
        for (size_t w = 0; w < tagger->rules[r].n_windows; w++) {
            fields[r][w] = need_column(batch, collection, tagger->rules[r].windows[w].field, error);
            if (!fields[r][w])
                return false;
        }
    for (size_t row = 0; pt && eta && row < collection->n_rows; row++) {
        size_t r = 0;
        while (r < tagger->n_rules && !applies(&tagger->rules[r], fields[r], row))
            r++;
        const peri_tag_class flavour = class_of(flavours ? peri_column_at(flavours, row) : 0);
        double rate = r < tagger->n_rules ? tagger->rules[r].rates[flavour] : 0;
        if (isnan(rate))
            rate = tagger->rate(tagger->state, r, flavour, peri_column_at(pt, row),
                                peri_column_at(eta, row));
        rate *= tagger->scales[flavour];
        chances[row] = rate < 1 ? rate : 1;
    }
    return pt && eta;
}

static uint64_t bits_of(double value) {
    const float narrow = (float)value;
    uint32_t bits;
    memcpy(&bits, &narrow, sizeof bits);
    return bits;
}

bool peri_tag_draw(peri_batch *batch, peri_collection *collection, const char *stream,
                   double *draws, peri_error *error) {
    peri_column *eta = &collection->columns[PERI_ETA], *phi = &collection->columns[PERI_PHI];
    if (!peri_batch_identify(batch, error) || !peri_batch_load(batch, collection, eta, error) ||
        !peri_batch_load(batch, collection, phi, error))
        return false;
    const uint64_t stream_key = peri_key_text(0, stream);
    const uint32_t *offsets = collection->offsets.items;
    for (size_t event = 0; event < batch->n_events; event++) {
        const uint64_t key = peri_key(batch->keys.items[event], stream_key);
        for (size_t row = offsets[event]; row < offsets[event + 1]; row++) {
            const uint64_t direction =
                bits_of(peri_column_at(eta, row)) << 32 | bits_of(peri_column_at(phi, row));
            peri_random random = {key ^ direction};
            draws[row] = peri_uniform(&random);
        }
    }
    return true;
}

/* Draws a number of tags with a chance in proportion to the fourth root of its probability. */
static size_t draw_count(const double *probability, size_t most, double draw, double *weight) {
    double flattened[MAX_ENRICHED + 1], total = 0;
    for (size_t n = 0; n <= most; n++)
        total += flattened[n] = sqrt(sqrt(probability[n]));
    size_t count = 0;
    double left = draw * total;
    for (size_t n = 0; n <= most && left >= 0; n++) {
        count = flattened[n] > 0 ? n : count;
        left -= flattened[n];
    }
    *weight = probability[count] * total / flattened[count];
    return count;
}

/* Gives the event's weight. */
static double enrich_event(const double *chances, double *draws, size_t count, double count_draw) {
    size_t open[MAX_ENRICHED], n_open = 0;
    for (size_t i = 0; i < count && n_open < MAX_ENRICHED; i++)
        if (chances[i] > 0 && chances[i] < 1)
            open[n_open++] = i;

    /* exactly[i][n]: the probability of n tags among the open objects from the ith on. */
    double exactly[MAX_ENRICHED + 1][MAX_ENRICHED + 1];
    memset(exactly[n_open], 0, sizeof exactly[0]);
    exactly[n_open][0] = 1;
    for (size_t i = n_open; i-- > 0;) {
        const double chance = chances[open[i]], *rest = exactly[i + 1];
        for (size_t n = 0; n <= n_open; n++)
            exactly[i][n] = (1 - chance) * rest[n] + (n > 0 ? chance * rest[n - 1] : 0);
    }

    double weight;
    size_t left = draw_count(exactly[0], n_open, count_draw, &weight);
    for (size_t i = 0; i < n_open; i++) {
        const double chance = chances[open[i]], draw = draws[open[i]];
        const double given = left > 0 ? chance * exactly[i + 1][left - 1] / exactly[i][left] : 0;
        /* The draw stays uniform on its side of the chance, as other working points need. */
        if (draw < given) {
            draws[open[i]] = chance * (draw / given);
            left--;
        } else {
            draws[open[i]] = chance + (1 - chance) * ((draw - given) / (1 - given));
        }
    }
    return weight;
}

bool peri_tag_enrich(peri_batch *batch, const peri_collection *collection, const char *stream,
                     const double *chances, double *draws, peri_error *error) {
    if (!peri_batch_identify(batch, error))
        return false;
    if (!peri_reserve(&batch->tag_weights, batch->n_events))
        return peri_out_of_memory(error);
    while (batch->tag_weights.count < batch->n_events)
        batch->tag_weights.items[batch->tag_weights.count++] = 1;
    const uint64_t stream_key = peri_key_text(1, stream);
    const uint32_t *offsets = collection->offsets.items;
    for (size_t event = 0; event < batch->n_events; event++) {
        peri_random random = {peri_key(batch->keys.items[event], stream_key)};
        const size_t first = offsets[event];
        batch->tag_weights.items[event] *= enrich_event(
            chances + first, draws + first, offsets[event + 1] - first, peri_uniform(&random));
    }
    return true;
}
