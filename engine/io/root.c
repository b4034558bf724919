#include "io/root.h"

#include <cjson/cJSON.h>
#include <stdlib.h>
#include <string.h>

#include "core/random.h"
#include "io/bridge.h"

enum { EVENTS_A_CHUNK = 8192 };

typedef struct root_source {
    peri_source base;
    peri_bridges *bridges;
    cJSON *description; /* holds the source's strings */
    const cJSON *collections;
    PERI_ARRAY(const char *) weight_names;
    peri_text described; /* the same as text */
    uint64_t entries, taken;
    bool started;
} root_source;

typedef struct root_chunk {
    uint64_t first, count, next;
    bool loaded;
    peri_text reply;
    const int64_t *numbers;
    const double *xsecs, *xsec_errors, *weights;
    struct part {
        const double *counts, *rows; /* the rows are those still to come, each of `width` values */
        size_t width;
    } parts[PERI_MAX_COLLECTIONS];
} root_chunk;

static const cJSON *field(const cJSON *object, const char *key) {
    return cJSON_GetObjectItemCaseSensitive(object, key);
}

static const char *text_of(const cJSON *value) {
    return cJSON_IsString(value) ? value->valuestring : "";
}

static bool ask(root_source *root, uint64_t first, uint64_t count, peri_text *reply,
                peri_error *error) {
    uint64_t range[2] = {first, count};
    const peri_text request = {(char *)range, sizeof range, sizeof range};
    if (peri_bridges_ask(root->bridges, &request, reply, error))
        return true;
    peri_error_prefix(error, "the ROOT bridge failed: ");
    return false;
}

static peri_chunk *new_chunk(peri_source *source) {
    (void)source;
    return calloc(1, sizeof(root_chunk));
}

static void free_chunk(peri_chunk *chunk) {
    if (chunk)
        free(((root_chunk *)chunk)->reply.items);
    free(chunk);
}

/* An empty tree still gives one chunk, for its warnings. */
static peri_read take(peri_source *source, peri_chunk *opaque, peri_error *error) {
    root_source *root = (root_source *)source;
    root_chunk *chunk = opaque;
    (void)error;
    const uint64_t left = root->entries - root->taken;
    if (left == 0 && root->started)
        return PERI_READ_END;
    chunk->first = root->taken;
    chunk->count = left < EVENTS_A_CHUNK ? left : EVENTS_A_CHUNK;
    chunk->next = 0;
    chunk->loaded = false;
    root->taken += chunk->count;
    root->started = true;
    return PERI_READ_OK;
}

/* Finds the arrays in the reply, and checks that they fill it exactly. */
static bool lay_out(const root_source *root, root_chunk *chunk) {
    const double *values = (const double *)chunk->reply.items;
    const size_t size = chunk->reply.count / sizeof(double), count = chunk->count;
    size_t used = count * (3 + root->base.n_weights);
    if (used > size)
        return false;
    chunk->numbers = (const int64_t *)chunk->reply.items;
    chunk->xsecs = values + count;
    chunk->xsec_errors = values + 2 * count;
    chunk->weights = values + 3 * count;
    struct part *part = chunk->parts;
    for (const cJSON *each = root->collections->child; each; each = each->next, part++) {
        if (count > size - used)
            return false;
        *part = (struct part){values + used, values + used + count,
                              (size_t)cJSON_GetArraySize(field(each, "columns"))};
        used += count;
        for (size_t i = 0; i < count; i++) {
            if (!(part->counts[i] >= 0 &&
                  part->counts[i] * (double)part->width <= (double)(size - used)))
                return false;
            used += (size_t)part->counts[i] * part->width;
        }
    }
    return used == size;
}

static peri_read load(root_source *root, root_chunk *chunk, peri_warnings *warnings,
                      peri_error *error) {
    const cJSON *warning;
    chunk->loaded = true;
    if (chunk->first == 0)
        cJSON_ArrayForEach(warning, field(root->description, "warnings"))
            peri_warn(warnings, "%s", text_of(warning));
    if (chunk->count == 0)
        return PERI_READ_OK;
    const bool answered = ask(root, chunk->first, chunk->count, &chunk->reply, error);
    if (answered && lay_out(root, chunk))
        return PERI_READ_OK;
    if (answered)
        peri_error_set(error, "the ROOT bridge's reply is malformed");
    peri_error_prefix(error, "%s: entries %llu to %llu: ", root->base.name,
                      (unsigned long long)chunk->first,
                      (unsigned long long)(chunk->first + chunk->count - 1));
    chunk->next = chunk->count;
    return PERI_READ_FAILED;
}

static bool add_rows(const cJSON *layout, const double *rows, size_t count, size_t width,
                     peri_batch *objects, peri_error *error) {
    peri_collection *collection =
        peri_batch_declare(objects, text_of(field(layout, "name")), error);
    if (!collection || !peri_collection_add_rows(collection, count, error))
        return false;
    collection->single = strcmp(collection->name, "met") == 0;
    const cJSON *kind;
    cJSON_ArrayForEach(kind, field(layout, "columns")) {
        peri_column *column =
            peri_collection_declare(collection, kind->string, (peri_kind)kind->valueint, error);
        if (!column)
            return false;
        for (size_t i = 0; i < count; i++)
            peri_column_values(column)[collection->n_rows - count + i] = rows[i * width];
        rows++;
    }
    return true;
}

/* The name of what is not a sound number in the next event, or NULL. */
static const char *find_unsound(const root_source *root, const root_chunk *chunk,
                                const peri_event *event) {
    for (size_t i = 0; i < event->weights.count; i++)
        if (!isfinite(event->weights.items[i]))
            return "a weight";
    const struct part *part = chunk->parts;
    for (const cJSON *each = root->collections->child; each; each = each->next, part++)
        for (size_t i = 0; i < (size_t)part->counts[chunk->next]; i++)
            for (size_t k = 0; k < PERI_KINEMATIC_COLUMNS; k++)
                if (!isfinite(part->rows[i * part->width + k]))
                    return text_of(field(each, "name"));
    return NULL;
}

static bool set_weights(peri_event *event, const double *weights, size_t count, peri_error *error) {
    if (!peri_reserve(&event->weights, count + 1))
        return peri_out_of_memory(error);
    memcpy(event->weights.items, weights, count * sizeof *weights);
    event->weights.count = count;
    return true;
}

static peri_read read_entry(root_source *root, root_chunk *chunk, peri_event *event,
                            peri_batch *objects, peri_error *error) {
    const size_t n_weights = root->base.n_weights;
    event->number = chunk->numbers[chunk->next];
    event->xsec = chunk->xsecs[chunk->next];
    event->xsec_error = chunk->xsec_errors[chunk->next];
    /* Where files were joined with hadd, the event numbers start again. */
    const int64_t *number = &chunk->numbers[chunk->next];
    if (chunk->next + 1 < chunk->count && number[1] <= 1 && number[1] < number[0] &&
        !isnan(event->xsec))
        event->standing.other_run = (peri_estimate){event->xsec, event->xsec_error};
    bool done = set_weights(event, chunk->weights + chunk->next * n_weights, n_weights, error);
    const char *unsound = find_unsound(root, chunk, event);
    uint64_t key = 0;
    struct part *part = chunk->parts;
    for (const cJSON *each = root->collections->child; each; each = each->next, part++) {
        const size_t count = (size_t)part->counts[chunk->next];
        if (done && !unsound) {
            done = add_rows(each, part->rows, count, part->width, objects, error);
            key = peri_key(key, count ? (uint64_t)(1e3 * fmin(fabs(part->rows[PERI_PT]), 1e9)) : 0);
        }
        part->rows += count * part->width;
    }
    chunk->next++;

    if (done && unsound) {
        peri_error_set(error, "%s: entry %llu: event %lld: a number is not finite in %s",
                       root->base.name, (unsigned long long)(chunk->first + chunk->next - 1),
                       (long long)event->number, unsound);
        return PERI_READ_DAMAGED;
    }
    return done && peri_batch_end_event(objects, event->number, key, error) ? PERI_READ_OK
                                                                            : PERI_READ_FAILED;
}

static peri_read next(peri_source *source, peri_chunk *opaque, peri_detail detail,
                      peri_event *event, peri_batch *objects, peri_warnings *warnings,
                      peri_error *error) {
    root_source *root = (root_source *)source;
    root_chunk *chunk = opaque;
    (void)detail;
    if (!chunk->loaded && load(root, chunk, warnings, error) != PERI_READ_OK)
        return PERI_READ_FAILED;
    peri_event_clear(event);
    return chunk->next < chunk->count ? read_entry(root, chunk, event, objects, error)
                                      : PERI_READ_END;
}

static double progress(const peri_source *source) {
    const root_source *root = (const root_source *)source;
    return root->entries ? (double)root->taken / (double)root->entries : 1;
}

static void close_root(peri_source *source) {
    root_source *root = (root_source *)source;
    peri_bridges_free(root->bridges);
    cJSON_Delete(root->description);
    free(root->weight_names.items);
    free(root->described.items);
    free((char *)root->base.name);
    free(root);
}

static bool has_layout(const root_source *root) {
    const cJSON *each, *entries = field(root->description, "entries");
    if (!cJSON_IsNumber(entries) || entries->valuedouble < 0 || entries->valuedouble > 1e18 ||
        !cJSON_IsArray(root->collections) ||
        cJSON_GetArraySize(root->collections) > PERI_MAX_COLLECTIONS)
        return false;
    cJSON_ArrayForEach(each, root->collections) {
        const cJSON *columns = field(each, "columns");
        if (!cJSON_IsObject(columns) || cJSON_GetArraySize(columns) < PERI_KINEMATIC_COLUMNS)
            return false;
    }
    return true;
}

static bool describe(root_source *root, peri_error *error) {
    if (!ask(root, 0, 0, &root->described, error))
        return false;
    if (!peri_text_append(&root->described, "", 1))
        return peri_out_of_memory(error);
    root->description = cJSON_Parse(root->described.items);
    if (field(root->description, "error"))
        return peri_fail(error, "%s", text_of(field(root->description, "error")));
    root->collections = field(root->description, "collections");
    if (!has_layout(root))
        return peri_fail(error, "the ROOT bridge's reply is malformed");
    root->entries = (uint64_t)field(root->description, "entries")->valuedouble;
    const cJSON *names = field(root->description, "weights"), *each;
    if (!peri_reserve(&root->weight_names, (size_t)cJSON_GetArraySize(names) + 1))
        return peri_out_of_memory(error);
    cJSON_ArrayForEach(each, names) root->weight_names.items[root->base.n_weights++] =
        text_of(each);
    root->base.weight_names = root->weight_names.items;
    root->base.format = text_of(field(root->description, "format"));
    return true;
}

peri_source *peri_root_open(const char *path, const char *const *words, peri_error *error) {
    static const peri_source_ops ops = {new_chunk, free_chunk, take,      next,
                                        NULL,      progress,   close_root};
    root_source *root = calloc(1, sizeof *root);
    if (root) {
        root->base = (peri_source){.ops = &ops, .name = strdup(path), .reconstructed = true};
        root->bridges = peri_bridges_new(words);
    }
    if (!root || !root->base.name || !root->bridges)
        peri_error_set(error, "out of memory");
    else if (describe(root, error))
        return &root->base;
    peri_error_prefix(error, "%s: ", path);
    if (root)
        close_root(&root->base);
    return NULL;
}

const char *peri_root_description(const peri_source *source) {
    return ((const root_source *)source)->described.items;
}
