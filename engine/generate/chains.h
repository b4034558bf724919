/* The ways in which one of a pair can decay, all the way down, and choices among them. */
#pragma once

#include "generate/tau.h"
#include "model/leptoquark.h"

enum { PERI_N_W_MODES = 5 };

typedef struct peri_w_mode {
    const char *name;
    double br;
    int down, up; /* a W+ makes the up-type fermion, and the antiparticle of the down-type */
} peri_w_mode;

extern const peri_w_mode peri_w_modes[PERI_N_W_MODES];

/* What a chain may hold: a bit for each mode of the leptoquark, the W and the tau.
 * Each applies to every such particle in the chain, and says nothing where there is none. */
typedef struct peri_chain_rule {
    unsigned modes, w, tau;
} peri_chain_rule;

/* Reads a rule such as "t tau; W: e mu; tau: hadrons". Empty text allows everything. */
bool peri_chain_rule_parse(const char *text, peri_chain_rule *rule, peri_error *error);

/* NULL marks a decay that does not take place. */
typedef struct peri_chain {
    const peri_mode *mode;
    const peri_w_mode *w;
    const peri_tau_mode *tau, *w_tau;
    bool meets_both; /* of the pair's rules */
} peri_chain;

enum {
    PERI_MAX_CHAINS = PERI_MAX_MODES * PERI_N_TAU_MODES * (PERI_N_W_MODES - 1 + PERI_N_TAU_MODES)
};

/* For each of two rules, the chains that meet it, and the running sum of their chances. */
typedef struct peri_chains {
    size_t count[2];
    peri_chain chains[2][PERI_MAX_CHAINS];
    double sums[2][PERI_MAX_CHAINS];
    double chance; /* that one of the pair meets one rule, and the other the other */
} peri_chains;

/* `modes` is NULL for a top quark, and must outlive `chains`. */
void peri_chains_list(peri_chains *chains, const peri_mode *modes, size_t n_modes,
                      const peri_chain_rule rules[2], bool stable_taus);

/* Draws the decays of a pair, given that they meet the rules. `chance` must not be zero. */
void peri_chains_draw(const peri_chains *chains, peri_random *random, const peri_chain *pair[2]);
