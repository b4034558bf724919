#include "generate/source.h"

#include <stdlib.h>
#include <string.h>

#include "generate/shower.h"

/* Events in a chunk. A shower's must be large enough to pay for the process that runs it. */
enum { PLAIN_CHUNK = 2048, FILTERED_CHUNK = 128, SHOWERED_CHUNK = 40 };

/* A filter that drops this many events in a row is taken to drop all. */
enum { MOST_TRIES = 2000000 };

typedef struct source {
    peri_source base;
    peri_generation settings;
    peri_bridges *bridges;
    uint64_t taken, chunk_size;
    char name[];
} source;

typedef struct kept_event {
    uint64_t key;
    double weight;
} kept_event;

typedef struct chunk {
    const source *source;
    uint64_t first, count;
    size_t made, given; /* of the kept events */
    kept_event kept[PLAIN_CHUNK];
    PERI_ARRAY(double) vetoed; /* the weights still to be given */
    peri_hard_event hard;
    void *filter;
    peri_shower_block shower;
} chunk;

static peri_chunk *new_chunk(peri_source *base) {
    chunk *made = calloc(1, sizeof *made);
    if (made)
        made->source = (source *)base;
    return made;
}

static void free_chunk(peri_chunk *opaque) {
    chunk *self = opaque;
    if (!self)
        return;
    if (self->filter)
        self->source->settings.filter.close(self->filter);
    peri_shower_block_free(&self->shower);
    free(self->vetoed.items);
    free(self);
}

static peri_read take(peri_source *base, peri_chunk *opaque, peri_error *error) {
    (void)error;
    source *from = (source *)base;
    chunk *self = opaque;
    const uint64_t left = from->settings.events - from->taken;
    self->first = from->taken;
    self->count = left < from->chunk_size ? left : from->chunk_size;
    self->made = self->given = self->vetoed.count = 0;
    from->taken += self->count;
    return self->count ? PERI_READ_OK : PERI_READ_END;
}

static bool veto(chunk *self, double weight, peri_error *error) {
    double *slot = peri_push(&self->vetoed);
    if (slot)
        *slot = weight;
    return slot || peri_out_of_memory(error);
}

static bool chance_of(chunk *self, double *chance, peri_error *error) {
    const peri_generation *settings = &self->source->settings;
    *chance = 1;
    if (!settings->filter.open)
        return true;
    if (!self->filter)
        self->filter = settings->filter.open(settings->filter.context, error);
    return self->filter &&
           settings->filter.chance(self->filter, &self->hard,
                                   settings->generator->settings.process.sqrts, chance, error);
}

/* Tries events until the filter keeps one, and leaves that in `hard`. */
static bool make_event(chunk *self, peri_error *error) {
    const peri_generation *settings = &self->source->settings;
    const uint64_t number = self->first + self->made + 1;
    peri_random tries = {peri_key(settings->seed, number)};
    for (int i = 0; i < MOST_TRIES; i++) {
        const uint64_t key = peri_random_bits(&tries);
        double chance;
        peri_generate(settings->generator, key, &self->hard);
        self->hard.number = (int64_t)number;
        if (!chance_of(self, &chance, error))
            return false;
        const double weight = self->hard.weight;
        if (peri_uniform(&tries) < chance) {
            self->hard.weight = weight / fmin(chance, 1);
            self->kept[self->made++] = (kept_event){key, self->hard.weight};
            /* Taking back what the event gained keeps the noise out of the sum of all weights. */
            return chance >= 1 || veto(self, weight - self->hard.weight, error);
        }
        if (!veto(self, weight, error))
            return false;
    }
    return peri_fail(error,
                     "the filter dropped %d events in a row: loosen it, or use pt_min, bias "
                     "or decays to make the events that it wants",
                     MOST_TRIES);
}

static bool shower_chunk(chunk *self, peri_error *error) {
    const source *from = self->source;
    const uint64_t key = peri_key(peri_key_text(from->settings.seed, "shower"), self->first);
    if (!peri_shower_begin(&self->shower, key, self->count, error))
        return false;
    while (from->settings.generator && self->made < self->count)
        if (!make_event(self, error) || !peri_shower_add(&self->shower, &self->hard, error))
            return false;
    self->made = self->count;
    return peri_shower_run(&self->shower, from->bridges, error);
}

static bool label(const chunk *self, size_t position, double weight, peri_event *event,
                  peri_error *error) {
    const peri_generator *generator = self->source->settings.generator;
    event->number = (int64_t)(self->first + position + 1);
    event->position = position;
    event->parton_level |= !self->source->bridges;
    if (generator) {
        event->xsec = generator->xsec;
        event->xsec_error = generator->xsec_error;
    }
    double *slot = peri_push(&event->weights);
    if (slot)
        *slot = weight;
    return slot || peri_out_of_memory(error);
}

/* Without a shower, `hard` must hold the event. */
static bool give(chunk *self, size_t position, const peri_hard_event *hard, peri_event *event,
                 peri_error *error) {
    const peri_generator *generator = self->source->settings.generator;
    double weight = 1;
    peri_event_clear(event);
    const bool filled =
        self->source->bridges
            ? peri_shower_event(&self->shower, position, event, &weight, error)
            : peri_hard_event_copy(hard, generator->settings.process.sqrts, event) ||
                  peri_out_of_memory(error);
    return filled &&
           label(self, position, generator ? self->kept[position].weight : weight, event, error);
}

static peri_read next(peri_source *base, peri_chunk *opaque, peri_detail detail, peri_event *event,
                      peri_batch *objects, peri_warnings *warnings, peri_error *error) {
    (void)detail, (void)objects, (void)warnings;
    chunk *self = opaque;
    if (self->given == self->count)
        return PERI_READ_END;
    bool fine = self->given < self->made ||
                (self->source->bridges ? shower_chunk : make_event)(self, error);
    if (fine && self->vetoed.count > 0) {
        peri_event_clear(event);
        event->vetoed = true;
        fine = label(self, self->given, self->vetoed.items[--self->vetoed.count], event, error);
    } else if (fine) {
        fine = give(self, self->given++, &self->hard, event, error);
    }
    if (!fine)
        peri_error_prefix(error, "%s: ", base->name);
    return fine ? PERI_READ_OK : PERI_READ_FAILED;
}

static bool reread(peri_source *base, peri_chunk *opaque, size_t position, peri_event *event,
                   peri_error *error) {
    const source *from = (source *)base;
    chunk *self = opaque;
    if (position >= self->made)
        return peri_fail(error, "%s: that event has not been made", base->name);
    peri_hard_event hard;
    if (!from->bridges)
        peri_generate(from->settings.generator, self->kept[position].key, &hard);
    return give(self, position, &hard, event, error);
}

static double progress(const peri_source *base) {
    const source *from = (const source *)base;
    return from->settings.events ? (double)from->taken / (double)from->settings.events : 1;
}

static void release(const peri_generation *settings) {
    peri_generator_free(settings->generator);
    peri_pdf_free(settings->pdf);
    free(settings->filter.context);
}

static void close_source(peri_source *base) {
    source *from = (source *)base;
    peri_bridges_free(from->bridges);
    release(&from->settings);
    free(from);
}

static const peri_source_ops ops = {.new_chunk = new_chunk,
                                    .free_chunk = free_chunk,
                                    .take = take,
                                    .next = next,
                                    .reread = reread,
                                    .progress = progress,
                                    .close = close_source};

peri_source *peri_generation_open(const peri_generation *generation, peri_error *error) {
    static const char *const weight_names[] = {"Default"};
    const size_t name_size = strlen(generation->name) + 1;
    source *made = calloc(1, sizeof *made + name_size);
    if (made && generation->shower)
        made->bridges = peri_bridges_new(generation->shower);
    if (!made || (generation->shower && !made->bridges)) {
        release(generation);
        free(made);
        peri_error_set(error, "out of memory");
        return NULL;
    }
    made->base = (peri_source){.ops = &ops,
                               .name = memcpy(made->name, generation->name, name_size),
                               .format = "generator",
                               .n_weights = 1,
                               .weight_names = weight_names};
    made->settings = *generation;
    made->chunk_size = generation->shower        ? SHOWERED_CHUNK
                       : generation->filter.open ? FILTERED_CHUNK
                                                 : PLAIN_CHUNK;
    return &made->base;
}

bool peri_is_generation(const peri_source *candidate) {
    return candidate->ops == &ops;
}

const peri_hard_event *peri_generation_hard_event(const peri_chunk *opaque) {
    return &((const chunk *)opaque)->hard;
}
