#include "io/lhco_writer.h"

#include "core/number.h"
#include "io/text/lhco.h"

/* Tracks of 99 GeV around a muon fail any reader's isolation cut. */
#define NOT_ISOLATED 99.99

/* One object of a collection. */
typedef struct object {
    peri_collection *collection;
    size_t row;
} object;

static double value_of(object one, const char *name, double otherwise) {
    const peri_column *column = peri_collection_find(one.collection, name);
    return column ? peri_column_at(column, one.row) : otherwise;
}

/* Fills in what is special to the object's kind. False if it is not to be written. */
static bool classify(object one, int type, double *fields) {
    const double charge = value_of(one, "charge", 0) < 0 ? -1 : 1;
    if (type == PERI_LHCO_ELECTRON) {
        const bool isolated = value_of(one, "isolated", 1) != 0;
        type = fabs(value_of(one, "pdg", 11)) == 13 ? PERI_LHCO_MUON : type;
        fields[PERI_LHCO_TRACKS] = charge;
        fields[PERI_LHCO_HAD_EM] = isolated ? 0 : NOT_ISOLATED;
        if (!isolated && type == PERI_LHCO_ELECTRON)
            return false;
    } else if (type == PERI_LHCO_JET) {
        const double tracks = value_of(one, "n_tracks", 0);
        type = value_of(one, "tautag", 0) != 0 ? PERI_LHCO_TAU : type;
        fields[PERI_LHCO_TRACKS] = type == PERI_LHCO_TAU ? charge * fmax(tracks, 1) : tracks;
        fields[PERI_LHCO_BTAG] =
            value_of(one, "btag", 0) != 0 ? fmax(value_of(one, "btag_value", 1), 1) : 0;
        fields[PERI_LHCO_HAD_EM] = value_of(one, "had_over_em", 0);
    }
    fields[PERI_LHCO_TYPE] = type;
    return true;
}

static bool append_row(size_t index, const double *fields, peri_text *text) {
    static const int widths[] = {4, 10, 10, 11, 11, 5, 5, 7};
    bool done = peri_text_printf(text, "%3zu", index);
    for (size_t i = 0; done && i < PERI_COUNT(widths); i++) {
        char number[PERI_NUMBER_SIZE];
        peri_format_number(round(fields[i] * 1e5) / 1e5, number);
        done = peri_text_printf(text, " %*s", widths[i], number);
    }
    return done && peri_text_printf(text, "     0     0\n");
}

static bool append_objects(peri_batch *batch, peri_collection *collection, int type, size_t event,
                           size_t *index, peri_text *text, peri_error *error) {
    for (size_t i = 0; i < collection->n_columns; i++)
        if (!peri_batch_load(batch, collection, &collection->columns[i], error))
            return false;
    const uint32_t *offsets = collection->offsets.items + event;
    for (object one = {collection, offsets[0]}; one.row < offsets[1]; one.row++) {
        const double phi = value_of(one, "phi", 0);
        double fields[PERI_LHCO_FIELDS] = {[PERI_LHCO_ETA] =
                                               fmax(-99, fmin(value_of(one, "eta", 0), 99)),
                                           [PERI_LHCO_PHI] = phi < 0 ? phi + 2 * PERI_PI : phi,
                                           [PERI_LHCO_PT] = value_of(one, "pt", 0),
                                           [PERI_LHCO_MASS] = value_of(one, "mass", 0)};
        if (classify(one, type, fields) && !append_row(++*index, fields, text))
            return peri_out_of_memory(error);
    }
    return true;
}

bool peri_lhco_append(peri_batch *batch, size_t event, double weight, peri_text *text,
                      peri_error *error) {
    static const struct {
        const char *name;
        int type;
    } kinds[] = {{"photons", PERI_LHCO_PHOTON},
                 {"leptons", PERI_LHCO_ELECTRON},
                 {"jets", PERI_LHCO_JET},
                 {"met", PERI_LHCO_MISSING}};
    if (!peri_batch_identify(batch, error))
        return false;
    char number[PERI_NUMBER_SIZE];
    peri_format_number(weight, number);
    if (!peri_text_printf(text, "  0 %15lld 0\n", (long long)batch->numbers.items[event]) ||
        (weight != 1 && !peri_text_printf(text, "# weight %s\n", number)))
        return peri_out_of_memory(error);
    size_t index = 0;
    for (size_t i = 0; i < PERI_COUNT(kinds); i++) {
        peri_collection *collection = peri_batch_find(batch, kinds[i].name);
        if (collection &&
            !append_objects(batch, collection, kinds[i].type, event, &index, text, error))
            return false;
    }
    return true;
}
