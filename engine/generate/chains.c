#include "generate/chains.h"

#include <stdlib.h>
#include <string.h>

#include "generate/sampler.h"
#include "model/constants.h"

const peri_w_mode peri_w_modes[PERI_N_W_MODES] = {
    {"e", 0.108, 11, 12}, {"mu", 0.108, 13, 14}, {"tau", 0.108, 15, 16},
    {"ud", 0.338, 1, 2},  {"cs", 0.338, 3, 4},
};

static const char *const mode_names[] = {"t tau", "b tau", "t nu", "b nu"};

#define EVERY (~0U)
#define LEPTONS 3U /* e and mu lead both lists of modes */
#define W_HADRONS (3U << 3)

static bool is_word(const char *at, size_t size, const char *word) {
    return strlen(word) == size && strncmp(at, word, size) == 0;
}

static unsigned bits_named(bool of_w, const char *at, size_t size) {
    if (is_word(at, size, "leptons"))
        return LEPTONS;
    if (is_word(at, size, "hadrons"))
        return of_w ? W_HADRONS : ~LEPTONS;
    unsigned bits = 0;
    for (unsigned i = 0; i < (of_w ? PERI_N_W_MODES : PERI_N_TAU_MODES); i++)
        if (is_word(at, size, of_w ? peri_w_modes[i].name : peri_tau_modes[i].name))
            bits |= 1U << i;
    return bits;
}

static bool parse_products(bool of_w, const char *at, const char *end, unsigned *bits,
                           peri_error *error) {
    *bits = 0;
    at += strspn(at, " ,");
    do {
        const size_t size = strcspn(at, " ,;");
        const unsigned named = bits_named(of_w, at, size);
        if (!named)
            return peri_fail(
                error, "'%.*s' is no decay of the %s, leptons or hadrons", (int)size, at,
                of_w ? "W: use e, mu, tau, ud, cs" : "tau: use e, mu, pi, K, rho, K*, a1, 4pi");
        *bits |= named;
        at += size;
        at += strspn(at, " ,");
    } while (at < end);
    return true;
}

static bool parse_clause(const char *at, const char *end, peri_chain_rule *rule,
                         peri_error *error) {
    while (end > at && end[-1] == ' ')
        end--;
    if (strncmp(at, "W:", 2) == 0)
        return parse_products(true, at + 2, end, &rule->w, error);
    if (strncmp(at, "tau:", 4) == 0)
        return parse_products(false, at + 4, end, &rule->tau, error);
    for (unsigned i = 0; i < PERI_COUNT(mode_names); i++) {
        if (is_word(at, (size_t)(end - at), mode_names[i])) {
            rule->modes = (rule->modes == EVERY ? 0 : rule->modes) | 1U << i;
            return true;
        }
    }
    return peri_fail(error, "'%.*s' is none of t tau, b tau, t nu, b nu, 'W: ...' and 'tau: ...'",
                     (int)(end - at), at);
}

bool peri_chain_rule_parse(const char *text, peri_chain_rule *rule, peri_error *error) {
    *rule = (peri_chain_rule){EVERY, EVERY, EVERY};
    for (const char *at = text + strspn(text, "; "); *at; at += strspn(at, "; ")) {
        const char *end = at + strcspn(at, ";");
        if (!parse_clause(at, end, rule, error)) {
            peri_error_prefix(error, "decay '%s': ", text);
            return false;
        }
        at = end;
    }
    return true;
}

static bool allows_tau(const peri_chain_rule *rule, const peri_tau_mode *tau) {
    return !tau || rule->tau >> (tau - peri_tau_modes) & 1;
}

static bool meets(const peri_chain *chain, const peri_chain_rule *rule) {
    bool mode_allowed = rule->modes == EVERY;
    for (unsigned i = 0; chain->mode && i < PERI_COUNT(mode_names); i++)
        mode_allowed |= rule->modes >> i & 1 && strcmp(chain->mode->name, mode_names[i]) == 0;
    return mode_allowed && (!chain->w || rule->w >> (chain->w - peri_w_modes) & 1) &&
           allows_tau(rule, chain->tau) && allows_tau(rule, chain->w_tau);
}

typedef struct lister {
    peri_chains *chains;
    const peri_chain_rule *rules;
    bool stable_taus;
    double chances[2], chance_of_both;
} lister;

/* Tries each way for the first decay that `chain` still lacks; with none lacking, lists it. */
static void extend(lister *list, peri_chain chain, double chance) {
    const bool has_top = !chain.mode || chain.mode->quark == PERI_PDG_TOP;
    if (has_top && !chain.w) {
        for (chain.w = peri_w_modes; chain.w < peri_w_modes + PERI_N_W_MODES; chain.w++)
            extend(list, chain, chance * chain.w->br);
        return;
    }
    const peri_tau_mode **open = NULL;
    if (chain.mode && abs(chain.mode->lepton) == PERI_PDG_TAU && !chain.tau)
        open = &chain.tau;
    else if (chain.w && chain.w->down == PERI_PDG_TAU && !chain.w_tau)
        open = &chain.w_tau;
    if (open && !list->stable_taus) {
        for (size_t i = 0; i < PERI_N_TAU_MODES; i++) {
            *open = &peri_tau_modes[i];
            extend(list, chain, chance * peri_tau_modes[i].br);
        }
        return;
    }
    chain.meets_both = meets(&chain, &list->rules[0]) && meets(&chain, &list->rules[1]);
    list->chance_of_both += chain.meets_both ? chance : 0;
    for (size_t side = 0; side < 2; side++) {
        if (chance > 0 && meets(&chain, &list->rules[side])) {
            const size_t at = list->chains->count[side]++;
            list->chains->chains[side][at] = chain;
            list->chains->sums[side][at] = list->chances[side] += chance;
        }
    }
}

void peri_chains_list(peri_chains *chains, const peri_mode *modes, size_t n_modes,
                      const peri_chain_rule rules[2], bool stable_taus) {
    lister list = {.chains = chains, .rules = rules, .stable_taus = stable_taus};
    chains->count[0] = chains->count[1] = 0;
    if (!modes)
        extend(&list, (peri_chain){0}, 1);
    for (size_t i = 0; modes && i < n_modes; i++)
        extend(&list, (peri_chain){.mode = &modes[i]}, modes[i].br);
    chains->chance =
        2 * list.chances[0] * list.chances[1] - list.chance_of_both * list.chance_of_both;
}

void peri_chains_draw(const peri_chains *chains, peri_random *random, const peri_chain *pair[2]) {
    /* A pair that meets the rules either way round is reached twice, so half of those go. */
    uint64_t coins;
    do {
        coins = peri_random_bits(random);
        for (size_t side = 0; side < 2; side++)
            pair[side ^ (coins & 1)] =
                &chains->chains[side]
                               [peri_draw_index(chains->sums[side], chains->count[side], random)];
    } while (pair[0]->meets_both && pair[1]->meets_both && coins & 2);
}
