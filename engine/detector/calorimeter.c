#include "detector/calorimeter.h"

#include <stdlib.h>

#include "detector/angle.h"

/* Rings lie between edges in |eta|, on both sides. */
enum { MAX_RINGS = 512, MAX_CELLS = 1 << 20, NEUTRAL_PION = 111, NEUTRAL_HADRON = 130 };

#define GEV_PER_TESLA_METRE 0.299792458

typedef struct ring {
    double eta, sinh_eta, cosh_eta; /* of its centre */
    struct peri_resolution_row resolutions[PERI_LAYERS];
    uint32_t sectors, first_sector, first_cell; /* the cells at negative eta follow the others */
} ring;

typedef struct sector {
    double phi, cos_phi, sin_phi;
} sector;

/* A cell that holds energy. */
typedef struct hit {
    double energy[PERI_LAYERS], tracked[PERI_LAYERS], track_variance[PERI_LAYERS];
    double correction[PERI_LAYERS];
    uint32_t cell, ring, sector;
    bool backward;
} hit;

struct peri_calorimeter {
    const peri_card *card;
    double edges[MAX_RINGS]; /* sinh of the rings' outer edges; infinite beyond the last */
    ring rings[MAX_RINGS];
    uint32_t n_rings, n_cells, first_step;
    PERI_ARRAY(sector) sectors;
    uint32_t *hit_of_cell; /* counting from 1; 0 for an empty cell */
    hit *hits;
    uint32_t n_hits;
};

/* On an exact grid many separations are equal, and which pair a jet algorithm merges first is left
 * to rounding. Moving each centre by a billionth makes the jets the same in any implementation. */
static double nudge(uint64_t index) {
    peri_random random = {index};
    return 1e-9 * peri_uniform(&random);
}

static bool add_rings(peri_calorimeter *calorimeter, double from,
                      const struct peri_segmentation_row *row, peri_error *error) {
    if (!(row->eta > from && row->eta <= 20 && row->width > 0 && row->sectors >= 1))
        return peri_fail(error, "towers need rising `eta` up to 20, a `width` and `sectors`");
    const double count = ceil((row->eta - from) / row->width - 1e-6);
    if (calorimeter->n_rings + count >= MAX_RINGS ||
        calorimeter->n_cells + 2 * count * row->sectors > MAX_CELLS)
        return peri_fail(error, "a calorimeter has at most %d steps in |eta| and %d towers",
                         MAX_RINGS - 1, MAX_CELLS);
    const uint32_t sectors = (uint32_t)row->sectors, first = (uint32_t)calorimeter->sectors.count;
    if (!peri_reserve(&calorimeter->sectors, first + sectors))
        return peri_out_of_memory(error);
    for (uint32_t i = 0; i < sectors; i++) {
        const double phi =
            (i + 0.5) * 2 * PERI_PI / sectors - PERI_PI + nudge(MAX_RINGS + first + i);
        calorimeter->sectors.items[calorimeter->sectors.count++] =
            (sector){phi, cos(phi), sin(phi)};
    }
    for (int i = 0; i < (int)count; i++) {
        const double low = from + i * row->width, high = fmin(low + row->width, row->eta);
        const double eta = (low + high) / 2 + nudge(calorimeter->n_rings);
        ring *added = &calorimeter->rings[calorimeter->n_rings];
        *added = (ring){eta, sinh(eta), cosh(eta), .sectors = sectors, first, calorimeter->n_cells};
        for (int layer = 0; layer < PERI_LAYERS; layer++)
            added->resolutions[layer] =
                peri_resolution_at(&calorimeter->card->layers[layer].resolution, eta);
        calorimeter->edges[calorimeter->n_rings++] = sinh(high);
        calorimeter->n_cells += 2 * sectors;
    }
    return true;
}

static bool build(peri_calorimeter *calorimeter, peri_error *error) {
    const peri_segmentation *towers = &calorimeter->card->towers;
    for (size_t i = 0; i < MAX_RINGS; i++)
        calorimeter->edges[i] = INFINITY;
    for (size_t i = 0; i < towers->count; i++)
        if (!add_rings(calorimeter, i ? towers->rows[i - 1].eta : 0, &towers->rows[i], error))
            return false;
    for (calorimeter->first_step = 1; 2 * calorimeter->first_step <= calorimeter->n_rings;)
        calorimeter->first_step *= 2;
    calorimeter->hit_of_cell = calloc(calorimeter->n_cells + 1, sizeof(uint32_t));
    calorimeter->hits = malloc((calorimeter->n_cells + 1) * sizeof(hit));
    return (calorimeter->hit_of_cell && calorimeter->hits) || peri_out_of_memory(error);
}

peri_calorimeter *peri_calorimeter_new(const peri_card *card, peri_error *error) {
    peri_calorimeter *calorimeter = calloc(1, sizeof *calorimeter);
    if (!calorimeter) {
        (void)peri_out_of_memory(error);
        return NULL;
    }
    calorimeter->card = card;
    if (build(calorimeter, error))
        return calorimeter;
    peri_calorimeter_free(calorimeter);
    return NULL;
}

void peri_calorimeter_free(peri_calorimeter *calorimeter) {
    if (!calorimeter)
        return;
    free(calorimeter->sectors.items);
    free(calorimeter->hit_of_cell);
    free(calorimeter->hits);
    free(calorimeter);
}

void peri_calorimeter_clear(peri_calorimeter *calorimeter) {
    for (uint32_t i = 0; i < calorimeter->n_hits; i++)
        calorimeter->hit_of_cell[calorimeter->hits[i].cell] = 0;
    calorimeter->n_hits = 0;
}

/* Where a particle leaves the solenoid. */
typedef struct impact {
    double slope, phi; /* the slope is sinh |eta| */
} impact;

/* Moves the impact from the end of a straight line to that of a helix. */
static void bend(const peri_card *card, const peri_signal *particle, impact *at) {
    const double strength = GEV_PER_TESLA_METRE * card->field.tesla * particle->charge;
    const double diameter = 2 * particle->pt / fabs(strength), radius = card->field.radius;
    const double length_per_half_turn = diameter * at->slope;
    double half_turn = diameter > radius
                           ? peri_angle(radius, sqrt((diameter - radius) * (diameter + radius)))
                           : INFINITY;
    if (half_turn * length_per_half_turn < card->field.half_length) {
        at->slope = half_turn * length_per_half_turn / radius;
    } else {
        half_turn = card->field.half_length / length_per_half_turn;
        half_turn -= PERI_PI * floor(half_turn / PERI_PI);
        at->slope = card->field.half_length / (diameter * sin(half_turn));
    }
    at->phi -= copysign(half_turn, strength);
}

static peri_layer layer_of(int32_t pdg) {
    const uint32_t species = peri_pdg_species(pdg);
    const int hadronic =
        (species != PERI_PDG_ELECTRON) & (species != PERI_PDG_PHOTON) & (species != NEUTRAL_PION);
    return hadronic ? PERI_HADRONIC : PERI_EM;
}

static void deposit(peri_calorimeter *calorimeter, peri_signal *particle, const hit *place) {
    uint32_t *index = &calorimeter->hit_of_cell[place->cell];
    /* Written whether or not the cell is new, which spares a jump that is hard to predict. */
    calorimeter->hits[calorimeter->n_hits] = *place;
    const uint32_t is_new = *index == 0;
    calorimeter->n_hits += is_new;
    *index += is_new * calorimeter->n_hits;
    calorimeter->hits[*index - 1].energy[layer_of(particle->pdg)] += particle->p.e;
    particle->cell = place->cell;
}

static void land(peri_calorimeter *calorimeter, peri_signal *particle, impact at) {
    uint32_t index = 0;
    for (uint32_t step = calorimeter->first_step; step > 0; step /= 2)
        index += step * (calorimeter->edges[index + step - 1] <= at.slope);
    const ring *reached = &calorimeter->rings[index];
    const bool backward = particle->p.pz < 0;
    const double turns = at.phi * (0.5 / PERI_PI) + 2.5;
    const uint32_t around = (uint32_t)((turns - (int)turns) * reached->sectors);
    deposit(calorimeter, particle,
            &(hit){.cell = reached->first_cell + backward * reached->sectors + around,
                   .ring = index,
                   .sector = reached->first_sector + around,
                   .backward = backward});
}

/* In passes, each with few jumps, so that the processor works on several particles at once. */
void peri_calorimeter_absorb(peri_calorimeter *calorimeter, peri_signal *particles, size_t count) {
    enum { BLOCK = 256 };
    const double reach = calorimeter->edges[calorimeter->n_rings - 1];
    const bool has_field = calorimeter->card->field.tesla != 0;
    for (size_t first = 0; first < count; first += BLOCK) {
        peri_signal *block = particles + first;
        const size_t size = count - first < BLOCK ? count - first : BLOCK;
        impact impacts[BLOCK];
        uint8_t chosen[BLOCK] = {0};
        size_t n_chosen = 0;
        for (size_t i = 0; i < size; i++) {
            impacts[i] = (impact){fabs(block[i].p.pz) / block[i].pt, block[i].phi};
            chosen[n_chosen] = (uint8_t)i;
            /* A helix only ends nearer to the beam than a straight line. */
            n_chosen += has_field & (block[i].charge != 0) & (impacts[i].slope < reach);
        }
        for (size_t i = 0; i < n_chosen; i++)
            bend(calorimeter->card, &block[chosen[i]], &impacts[chosen[i]]);
        n_chosen = 0;
        for (size_t i = 0; i < size; i++) {
            chosen[n_chosen] = (uint8_t)i;
            n_chosen += (impacts[i].slope >= 0) & (impacts[i].slope < reach) &
                        (peri_pdg_species(block[i].pdg) != PERI_PDG_MUON);
        }
        for (size_t i = 0; i < n_chosen; i++)
            land(calorimeter, &block[chosen[i]], impacts[chosen[i]]);
    }
}

void peri_calorimeter_expect(peri_calorimeter *calorimeter, const peri_signal *track,
                             double variance) {
    if (track->cell == PERI_NO_INDEX)
        return;
    hit *reached = &calorimeter->hits[calorimeter->hit_of_cell[track->cell] - 1];
    reached->tracked[layer_of(track->pdg)] += track->p.e;
    reached->track_variance[layer_of(track->pdg)] += variance;
}

double peri_calorimeter_correction(const peri_calorimeter *calorimeter, const peri_signal *track) {
    if (track->cell == PERI_NO_INDEX)
        return 1;
    return calorimeter->hits[calorimeter->hit_of_cell[track->cell] - 1]
        .correction[layer_of(track->pdg)];
}

/* Massless, and pointing at the cell's centre. */
static peri_signal signal_of(const peri_calorimeter *calorimeter, const hit *cell, double energy,
                             int32_t pdg) {
    const ring *along = &calorimeter->rings[cell->ring];
    const sector *around = &calorimeter->sectors.items[cell->sector];
    const double pt = energy / along->cosh_eta, side = 1 - 2 * cell->backward;
    return (peri_signal){
        .p = {pt * around->cos_phi, pt * around->sin_phi, side * pt * along->sinh_eta, energy},
        .pt = pt,
        .eta = side * along->eta,
        .phi = around->phi,
        .pdg = pdg,
        .particle = PERI_NO_INDEX,
        .cell = cell->cell};
}

static bool stands_out(const peri_layer_card *layer, double energy, double variance) {
    return energy > layer->threshold &&
           energy * energy > layer->significance * layer->significance * variance;
}

/* An excess over the tracks is a neutral particle. Without one, both measure the same thing. */
static void share_with_tracks(const peri_calorimeter *calorimeter, hit *cell, peri_layer layer,
                              double energy, peri_signal_list *flow) {
    const struct peri_resolution_row *resolution =
        &calorimeter->rings[cell->ring].resolutions[layer];
    const double tracked = cell->tracked[layer], track_variance = cell->track_variance[layer];
    cell->correction[layer] = 1;
    if (stands_out(&calorimeter->card->layers[layer], energy - tracked,
                   peri_variance(resolution, energy) + track_variance)) {
        const int32_t pdg = layer == PERI_EM ? PERI_PDG_PHOTON : NEUTRAL_HADRON;
        peri_signal_add(flow, signal_of(calorimeter, cell, energy - tracked, pdg));
    } else if (track_variance > 0) {
        const double trust = track_variance / (track_variance + peri_variance(resolution, tracked));
        cell->correction[layer] = 1 + trust * (energy / tracked - 1);
    }
}

void peri_calorimeter_read(peri_calorimeter *calorimeter, uint64_t key, peri_signal_list *towers,
                           peri_signal_list *flow) {
    const peri_card *card = calorimeter->card;
    for (uint32_t i = 0; i < calorimeter->n_hits; i++) {
        hit *cell = &calorimeter->hits[i];
        double total = 0;
        for (peri_layer layer = 0; layer < PERI_LAYERS; layer++) {
            const double deposited = cell->energy[layer];
            if (!(deposited > 0))
                continue;
            const struct peri_resolution_row *resolution =
                &calorimeter->rings[cell->ring].resolutions[layer];
            peri_random random = {peri_key(key, PERI_LAYERS * cell->cell + layer)};
            const double energy = peri_smear(deposited, peri_variance(resolution, deposited),
                                             card->lognormal, &random);
            if (stands_out(&card->layers[layer], energy, peri_variance(resolution, energy)))
                total += energy;
            if (flow)
                share_with_tracks(calorimeter, cell, layer, energy, flow);
        }
        if (total > 0)
            peri_signal_add(towers, signal_of(calorimeter, cell, total, 0));
    }
}
