/* Pairs of leptoquarks or top quarks, decayed. An event depends on its key alone. */
#pragma once

#include "generate/chains.h"
#include "model/xsec.h"

enum { PERI_MAX_MEMBERS = 3 };

typedef struct peri_generator_settings {
    peri_process process;
    /* The states that are made, all of one mass. None for top pairs. */
    const peri_leptoquark *states[PERI_MAX_MEMBERS];
    size_t n_states;
    peri_couplings couplings;
    peri_chain_rule rules[2];
    bool stable_taus, unpolarised;
} peri_generator_settings;

typedef struct peri_member {
    int pdg; /* of the colour triplet */
    peri_mode modes[PERI_MAX_MODES];
    size_t n_modes;
    peri_chains chains;
} peri_member;

typedef struct peri_generator {
    peri_generator_settings settings;
    double xsec, xsec_error; /* of what is made: the pT range and the decay rules are in it */
    double mean_bias;
    struct peri_sampler *sampler;
    size_t n_members;
    peri_member members[PERI_MAX_MEMBERS];
    double member_sums[PERI_MAX_MEMBERS];
} peri_generator;

/* The process's densities must outlive the generator. NULL on failure. */
peri_generator *peri_generator_new(const peri_generator_settings *settings, peri_error *error);
void peri_generator_free(peri_generator *generator);

/* Makes an event, all but its number. Weights are 1, or have a mean of 1 under a bias. */
void peri_generate(const peri_generator *generator, uint64_t key, peri_hard_event *event);
