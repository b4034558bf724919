/* LHC Olympics text: a row "0 number trigger" for each event, then a row for each object. */
#include <stdlib.h>

#include "core/random.h"
#include "io/text/lhco.h"
#include "io/text/reader.h"

/* A row is kept with its place in the file, so that sorting is stable. */
enum { ORDER = PERI_LHCO_FIELDS, N_FIELDS };

typedef struct column {
    const char *name;
    peri_kind kind;
} column;

static bool starts_event(const char *line) {
    line = peri_line_content(line);
    return line[0] == '0' && peri_is_blank(line[1]) && peri_count_numbers(line, 2) == 2;
}

static bool recognise(const char *line, const char *end) {
    const char *content = peri_line_content(line);
    if (*content == '#') {
        content = peri_skip_blanks(content + 1);
        return peri_starts_with(content, "typ") &&
               peri_starts_with(peri_skip_blanks(content + 3), "eta");
    }
    if (!starts_event(line) || peri_count_numbers(line, 4) != 3)
        return false;
    do
        line = peri_next_line(line);
    while (line < end && (*peri_line_content(line) == '#' || *peri_line_content(line) == '\n'));
    return line < end && peri_count_numbers(line, 9) == 9;
}

static const char *find_event(const peri_kernels *kernels, const char *text, const char *end) {
    (void)kernels;
    return peri_find_line(text, end, starts_event);
}

/* MadGraph's banner states the cross section, and after it the one that survives matching. */
static void read_banner_line(const char *line, double *xsec) {
    static const char label[] = "Integrated weight (pb)";
    const char *at = memmem(line, (size_t)(peri_next_line(line) - line), label, sizeof label - 1);
    double stated;
    if (at && *(at = peri_skip_blanks(at + sizeof label - 1)) == ':' &&
        peri_scan_real(peri_skip_blanks(at + 1), &stated) && stated > 0)
        *xsec = stated;
}

static bool read_header(peri_reader *reader) {
    reader->header->format = "lhco";
    for (const char *line = reader->at; line < reader->end; line = peri_next_line(line)) {
        if (peri_count_numbers(line, 9) == 9) {
            reader->at = line;
            return peri_reader_fail(reader, "objects come before the first event's row");
        }
        read_banner_line(line, &reader->header->xsec);
    }
    return true;
}

static bool read_row(peri_reader *reader) {
    static const char *const names[] = {"the type",        "eta",       "phi",   "pT", "the mass",
                                        "the track count", "the b tag", "had/em"};
    const size_t start = reader->values.count;
    int64_t index;
    if (start == (size_t)N_FIELDS * PERI_MAX_FILE_PARTICLES)
        return peri_reader_fail(reader, "more objects than the limit of %d",
                                PERI_MAX_FILE_PARTICLES);
    if (!peri_reserve(&reader->values, start + N_FIELDS))
        return peri_reader_no_memory(reader);
    double *row = reader->values.items + start, spare;
    if (!peri_read_long(reader, "the object's number", &index))
        return false;
    for (int i = PERI_LHCO_TYPE; i <= PERI_LHCO_HAD_EM; i++)
        if (!peri_read_real(reader, names[i], &row[i]))
            return false;
    for (int i = 0; i < 2 && !peri_at_line_end(reader); i++)
        if (!peri_read_real(reader, "a spare column", &spare))
            return false;
    if (row[PERI_LHCO_PT] < 0 || fabs(row[PERI_LHCO_ETA]) > 100)
        return peri_reader_fail(reader, "pT %g at eta %g is not physical", row[PERI_LHCO_PT],
                                row[PERI_LHCO_ETA]);
    if (row[PERI_LHCO_TYPE] != floor(row[PERI_LHCO_TYPE]) ||
        row[PERI_LHCO_TYPE] < PERI_LHCO_PHOTON ||
        (row[PERI_LHCO_TYPE] > PERI_LHCO_JET && row[PERI_LHCO_TYPE] != PERI_LHCO_MISSING)) {
        peri_warn(reader->warnings, "objects of unknown type %g were left out",
                  row[PERI_LHCO_TYPE]);
        return peri_finish_line(reader);
    }
    const double unit = reader->header->units == PERI_UNITS_MEV ? 1000 : 1;
    row[PERI_LHCO_PT] /= unit;
    row[PERI_LHCO_MASS] = fmax(row[PERI_LHCO_MASS], 0) / unit;
    row[PERI_LHCO_PHI] = peri_delta_phi(row[PERI_LHCO_PHI], 0);
    row[ORDER] = (double)start;
    reader->values.count += N_FIELDS;
    return peri_finish_line(reader);
}

/* Comments, and wrapper lines such as BeginReco with the lone number between them. */
static bool read_line(peri_reader *reader, peri_event *event) {
    const char *line = reader->at = peri_line_content(reader->at);
    if (peri_starts_with(line, "# weight ") && peri_count_numbers(line + 9, 2) == 1) {
        reader->at += 9;
        event->weights.count = 0;
        return peri_read_weight(reader, event) && peri_finish_line(reader);
    }
    if (*line == '#') /* of a file joined to this one */
        read_banner_line(line, &event->standing.other_run.xsec);
    const bool word = (unsigned char)((*line | 0x20) - 'a') < 26;
    if (word || *line == '#' || *line == '<' || *line == '\n' ||
        (*line == '0' && *peri_skip_blanks(line + 1) == '\n'))
        return peri_skip_text(reader, peri_next_line(line));
    return read_row(reader);
}

static int by_falling_pt(const void *a, const void *b) {
    const double *first = a, *second = b;
    if (first[PERI_LHCO_PT] != second[PERI_LHCO_PT])
        return first[PERI_LHCO_PT] > second[PERI_LHCO_PT] ? -1 : 1;
    return first[ORDER] < second[ORDER] ? -1 : 1;
}

/* PGS packs a muon's isolation into had/em: the pT of nearby tracks before the point, and the
 * ratio of nearby calorimeter ET to the muon's pT after it. */
static bool is_isolated(const double *row) {
    const double track_pt = floor(row[PERI_LHCO_HAD_EM]);
    return row[PERI_LHCO_TYPE] == PERI_LHCO_ELECTRON ||
           (track_pt <= 5 && row[PERI_LHCO_HAD_EM] - track_pt < 0.1125);
}

static void describe_lepton(const double *row, double *values) {
    values[0] = row[PERI_LHCO_TRACKS] < 0 ? -1 : 1;
    values[1] = -values[0] * (row[PERI_LHCO_TYPE] == PERI_LHCO_ELECTRON ? 11 : 13);
    values[2] = is_isolated(row);
}

static void describe_jet(const double *row, double *values) {
    const bool tau = row[PERI_LHCO_TYPE] == PERI_LHCO_TAU;
    values[0] = row[PERI_LHCO_BTAG] >= 1;
    values[1] = tau;
    values[2] = tau ? copysign(1, row[PERI_LHCO_TRACKS]) : 0;
    values[3] = fmin(round(fabs(row[PERI_LHCO_TRACKS])), INT32_MAX);
    values[4] = row[PERI_LHCO_BTAG];
    values[5] = row[PERI_LHCO_HAD_EM];
}

enum { MAX_EXTRA_COLUMNS = 6 };

static const struct layout {
    const char *name;
    int first_type, last_type;
    void (*describe)(const double *row, double *values);
    column columns[MAX_EXTRA_COLUMNS];
} layouts[] = {
    {"jets",
     PERI_LHCO_TAU,
     PERI_LHCO_JET,
     describe_jet,
     {{"btag", PERI_FLAG},
      {"tautag", PERI_FLAG},
      {"charge", PERI_INTEGER},
      {"n_tracks", PERI_INTEGER},
      {"btag_value", PERI_REAL},
      {"had_over_em", PERI_REAL}}},
    {"leptons",
     PERI_LHCO_ELECTRON,
     PERI_LHCO_MUON,
     describe_lepton,
     {{"charge", PERI_INTEGER}, {"pdg", PERI_INTEGER}, {"isolated", PERI_FLAG}}},
    {"photons", PERI_LHCO_PHOTON, PERI_LHCO_PHOTON, NULL, {{0}}},
    {"met", PERI_LHCO_MISSING, PERI_LHCO_MISSING, NULL, {{0}}},
};

static bool fill(const peri_reader *reader, const struct layout *layout, peri_batch *objects) {
    peri_collection *collection = peri_batch_declare(objects, layout->name, reader->error);
    if (!collection)
        return false;
    collection->single = layout->first_type == PERI_LHCO_MISSING;
    peri_column *columns[MAX_EXTRA_COLUMNS];
    size_t n_columns = 0;
    for (; n_columns < MAX_EXTRA_COLUMNS && layout->columns[n_columns].name; n_columns++) {
        const column *wanted = &layout->columns[n_columns];
        columns[n_columns] =
            peri_collection_declare(collection, wanted->name, wanted->kind, reader->error);
        if (!columns[n_columns])
            return false;
    }
    for (size_t i = 0; i < reader->values.count; i += N_FIELDS) {
        const double *row = reader->values.items + i;
        if (row[PERI_LHCO_TYPE] < layout->first_type || row[PERI_LHCO_TYPE] > layout->last_type)
            continue;
        const size_t at = collection->n_rows;
        if (!peri_collection_add_rows(collection, 1, reader->error))
            return false;
        peri_column_values(&collection->columns[PERI_PT])[at] = row[PERI_LHCO_PT];
        peri_column_values(&collection->columns[PERI_PHI])[at] = row[PERI_LHCO_PHI];
        if (!collection->single) {
            peri_column_values(&collection->columns[PERI_ETA])[at] = row[PERI_LHCO_ETA];
            peri_column_values(&collection->columns[PERI_MASS])[at] = row[PERI_LHCO_MASS];
        }
        double values[MAX_EXTRA_COLUMNS] = {0};
        if (layout->describe)
            layout->describe(row, values);
        for (size_t k = 0; k < n_columns; k++)
            peri_column_values(columns[k])[at] = values[k];
    }
    return true;
}

/* Either all events have missing energy, or the file has no `met`. */
static bool check_missing_energy(peri_reader *reader) {
    size_t count = 0;
    for (size_t i = 0; i < reader->values.count; i += N_FIELDS)
        count += reader->values.items[i + PERI_LHCO_TYPE] == PERI_LHCO_MISSING;
    if (reader->header->learning)
        reader->header->has_met = count > 0;
    if (count == reader->header->has_met)
        return true;
    reader->fault = reader->at - 1;
    if (count > 1)
        return peri_reader_fail(reader, "the event has %zu rows of missing energy", count);
    if (count == 0 && reader->ends_file && reader->at >= reader->end)
        return peri_reader_fail(reader, "the file is cut off before the event's missing energy");
    return peri_reader_fail(reader,
                            "the event has %s row of missing energy (type 6), unlike the "
                            "first one; an event without any needs a row with a pT of 0",
                            count ? "a" : "no");
}

static bool read_event(peri_reader *reader, peri_event *event, peri_batch *objects) {
    reader->at = peri_line_content(reader->at) + 1;
    if (!peri_read_long(reader, "the event number", &event->number))
        return false;
    reader->numbered = true;
    reader->at = peri_next_line(reader->at);
    reader->values.count = 0;
    event->xsec = reader->header->xsec;
    while (reader->at < reader->end && !starts_event(reader->at))
        if (!read_line(reader, event))
            return false;
    if (!check_missing_energy(reader))
        return false;
    if (!objects)
        return true;
    const size_t n_rows = reader->values.count / N_FIELDS;
    if (n_rows > 0)
        qsort(reader->values.items, n_rows, N_FIELDS * sizeof(double), by_falling_pt);
    /* Files that number their events alike should still draw different random numbers. */
    const uint64_t key =
        peri_key(0, n_rows ? (uint64_t)(1e3 * fmin(reader->values.items[PERI_LHCO_PT], 1e9)) : 0);
    bool filled = true;
    for (size_t i = 0; filled && i < PERI_COUNT(layouts); i++)
        if (layouts[i].first_type != PERI_LHCO_MISSING || reader->header->has_met)
            filled = fill(reader, &layouts[i], objects);
    reader->fatal = !filled || !peri_batch_end_event(objects, event->number, key, reader->error);
    return !reader->fatal;
}

const peri_format peri_lhco_format = {
    .title = "LHCO",
    .chunk_bytes = 1 << 20,
    .reconstructed = true,
    .recognise = recognise,
    .find_event = find_event,
    .read_header = read_header,
    .read_event = read_event,
};
