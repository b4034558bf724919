#include "generate/shower.h"

#include <stdlib.h>
#include <string.h>

#include "kinematics/pdg.h"

typedef struct request_head {
    int64_t seed, count;
} request_head;

typedef struct hard_head {
    double count, scale, alpha_s;
} hard_head;

typedef struct hard_row {
    double pdg, decayed, parent, colour[2];
    peri_p4 p;
    double mass, helicity;
} hard_row;

/* A reply is this, a reply_event for each event, and then all their rows. */
typedef struct reply_head {
    double xsec, xsec_error;
} reply_head;

typedef struct reply_event {
    int64_t first, count;
    double weight;
} reply_event;

/* An entry of Pythia's record, in which entry 0 stands for the whole event. */
typedef struct row {
    int32_t pdg, status, mothers[2], daughter, unused;
    peri_p4 p;
    double mass;
    double x, y, z, t; /* where it is made, in mm */
} row;

enum { PYTHIA_SEEDS = 900000000, PYTHIA_BEAM = -12 };

void peri_shower_block_free(peri_shower_block *block) {
    free(block->request.items);
    free(block->reply.items);
    free(block->scratch.items);
    free(block->unsorted.items);
}

bool peri_shower_begin(peri_shower_block *block, uint64_t key, size_t count, peri_error *error) {
    const request_head head = {(int64_t)(key % PYTHIA_SEEDS) + 1, (int64_t)count};
    block->count = count;
    block->request.count = 0;
    return peri_text_append(&block->request, &head, sizeof head) || peri_out_of_memory(error);
}

bool peri_shower_add(peri_shower_block *block, const peri_hard_event *event, peri_error *error) {
    const hard_head head = {(double)event->count, event->scale, event->alpha_s};
    bool fits = peri_text_append(&block->request, &head, sizeof head);
    for (size_t i = 0; fits && i < event->count; i++) {
        const peri_hard_particle *from = &event->particles[i];
        const hard_row entry = {
            from->pdg, from->decayed, from->parent,  {from->colour[0], from->colour[1]},
            from->p,   from->mass,    from->helicity};
        fits = peri_text_append(&block->request, &entry, sizeof entry);
    }
    return fits || peri_out_of_memory(error);
}

static const reply_event *events_of(const peri_shower_block *block) {
    return (const void *)(block->reply.items + sizeof(reply_head));
}

static const row *rows_of(const peri_shower_block *block) {
    return (const void *)(events_of(block) + block->count);
}

static bool check_reply(const peri_shower_block *block, peri_error *error) {
    const size_t heads = sizeof(reply_head) + block->count * sizeof(reply_event);
    if (block->reply.count < heads)
        return peri_fail(error, "its reply is damaged: %zu bytes cannot hold %zu events",
                         block->reply.count, block->count);
    const int64_t n_rows = (int64_t)((block->reply.count - heads) / sizeof(row));
    for (size_t i = 0; i < block->count; i++) {
        const reply_event *event = &events_of(block)[i];
        if (event->first < 0 || event->count > n_rows - event->first)
            return peri_fail(error, "its reply is damaged: it ends within an event");
        if (event->count < 1)
            return peri_fail(error, "Pythia gave an event with no particles");
        for (const row *at = rows_of(block) + event->first, *end = at + event->count; at < end;
             at++) {
            if ((uint32_t)at->mothers[0] >= event->count ||
                (uint32_t)at->mothers[1] >= event->count || (uint32_t)at->daughter >= event->count)
                return peri_fail(error, "Pythia linked a particle %d to one outside its event",
                                 at->pdg);
            if (!isfinite(at->p.px + at->p.py + at->p.pz + at->p.e))
                return peri_fail(error, "Pythia gave a particle %d no finite momentum", at->pdg);
        }
    }
    return true;
}

bool peri_shower_run(peri_shower_block *block, peri_bridges *bridges, peri_error *error) {
    if (peri_bridges_ask(bridges, &block->request, &block->reply, error) &&
        check_reply(block, error))
        return true;
    peri_error_prefix(error, "the Pythia bridge failed: ");
    return false;
}

/* Pythia's codes 91 to 97 are the products of a decay; a tau may also come decayed already. */
static int32_t hepmc_status(const row *rows, const row *entry) {
    if (entry->status > 0)
        return PERI_STATUS_FINAL;
    if (entry->status == PYTHIA_BEAM)
        return PERI_STATUS_BEAM;
    const row *daughter = &rows[entry->daughter];
    const bool by_decay = abs(daughter->status) >= 91 && abs(daughter->status) <= 97;
    const bool decays =
        abs(entry->pdg) == PERI_PDG_TAU || (by_decay && !peri_pdg_is_parton(entry->pdg));
    return decays && daughter->pdg != entry->pdg ? PERI_STATUS_DECAYED : -entry->status;
}

/* The products of a string name the range of its partons; all others name one mother or two. */
static void join_mothers(const row *entry, peri_particle *particles, peri_particle *particle,
                         int32_t *n_vertices) {
    const int32_t first = entry->mothers[0], last = entry->mothers[1] ? entry->mothers[1] : first;
    if (first == 0)
        return;
    const int code = abs(entry->status);
    const bool range = last > first && ((code >= 81 && code <= 89) || (code >= 101 && code <= 106));
    particle->production = particles[first].end  ? particles[first].end
                           : particles[last].end ? particles[last].end
                                                 : ++*n_vertices;
    for (int32_t mother = first;; mother = range ? mother + 1 : last) {
        if (!particles[mother].end)
            particles[mother].end = particle->production;
        if (mother == last)
            break;
    }
}

/* Kahn's topological sort: a vertex's products are listed once all that enter it are. */
static void sort_particles(const peri_particle *from, int32_t count, int32_t *scratch,
                           peri_event *event) {
    int32_t *waiting = scratch, *first = waiting + count, *sibling = first + count;
    for (int32_t i = count - 1; i > 0; i--) {
        waiting[from[i].end]++;
        sibling[i] = first[from[i].production];
        first[from[i].production] = i;
    }
    peri_particle *to = event->particles.items;
    size_t listed = 0;
    int32_t vertex = 0, forced = 0;
    for (size_t done = 0; listed + 1 < (size_t)count;) {
        for (int32_t i = first[vertex]; i; i = sibling[i])
            to[listed++] = from[i];
        first[vertex] = 0;
        /* With nothing left to visit, the record has a loop, which is cut anywhere. */
        if (done == listed)
            vertex = ++forced;
        else if (vertex = to[done++].end, --waiting[vertex] > 0)
            vertex = 0;
    }
    event->particles.count = listed;
}

bool peri_shower_event(peri_shower_block *block, size_t index, peri_event *event, double *weight,
                       peri_error *error) {
    const reply_head *head = (const void *)block->reply.items;
    const reply_event *entry = &events_of(block)[index];
    const row *rows = rows_of(block) + entry->first;
    const size_t count = (size_t)entry->count;
    if (!peri_reserve(&block->unsorted, count) || !peri_reserve(&event->particles, count) ||
        !peri_reserve(&block->scratch, 3 * count))
        return peri_out_of_memory(error);
    peri_particle *particles = block->unsorted.items;
    for (size_t i = 0; i < count; i++)
        particles[i] = (peri_particle){.p = rows[i].p,
                                       .mass = rows[i].mass,
                                       .pdg = rows[i].pdg,
                                       .status = hepmc_status(rows, &rows[i])};
    int32_t n_vertices = 0;
    for (size_t i = 1; i < count; i++) {
        const int32_t before = n_vertices;
        join_mothers(&rows[i], particles, &particles[i], &n_vertices);
        const peri_place place = {n_vertices, rows[i].x, rows[i].y, rows[i].z, rows[i].t};
        if (n_vertices > before && !peri_event_place(event, place))
            return peri_out_of_memory(error);
        event->parton_level |= rows[i].status > 0 && peri_pdg_is_parton(rows[i].pdg);
    }
    memset(block->scratch.items, 0, 3 * count * sizeof(int32_t));
    sort_particles(particles, (int32_t)count, block->scratch.items, event);
    event->n_vertices = (size_t)n_vertices;
    event->xsec = head->xsec;
    event->xsec_error = head->xsec_error;
    *weight = entry->weight;
    return true;
}
