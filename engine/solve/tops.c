#include "solve/tops.h"

#include <stdbool.h>
#include <stdint.h>

typedef struct candidate {
    peri_p4 top;
    double chi2;
    uint64_t members; /* a bit for each jet, and after those for each b jet that is none of them */
} candidate;

typedef struct search {
    const peri_p4 *bjets, *jets;
    size_t n_bjets, n_jets;
    peri_top_fit fit;
    uint64_t bit_of_b[PERI_MOST_TOP_JETS];
    double least;
    peri_p4 *tops;
} search;

static double pull2(peri_p4 p, double mass, double sigma) {
    const double pull = (peri_p4_mass(p) - mass) / sigma;
    return pull * pull;
}

/* Tries each top beside `first`; or without one, as the better of the two. */
static void try_tops(search *all, const candidate *first) {
    const uint64_t taken = first ? first->members : 0;
    for (size_t i = 0; i < all->n_jets; i++)
        for (size_t j = i; j < all->n_jets; j++) {
            const uint64_t in_w = UINT64_C(1) << i | UINT64_C(1) << j;
            if (in_w & taken)
                continue;
            const peri_p4 w = i == j ? all->jets[i] : peri_p4_add(all->jets[i], all->jets[j]);
            const double of_w = pull2(w, all->fit.w_mass, all->fit.w_sigma);
            for (size_t b = 0; b < all->n_bjets && of_w < all->least; b++) {
                if (all->bit_of_b[b] & (taken | in_w))
                    continue;
                const peri_p4 top = peri_p4_add(w, all->bjets[b]);
                const candidate found = {top,
                                         of_w + pull2(top, all->fit.top_mass, all->fit.top_sigma),
                                         in_w | all->bit_of_b[b]};
                if (!first && 2 * found.chi2 < all->least) {
                    try_tops(all, &found);
                } else if (first && first->chi2 + found.chi2 < all->least) {
                    const bool swapped = found.chi2 < first->chi2;
                    all->least = first->chi2 + found.chi2;
                    all->tops[swapped] = first->top;
                    all->tops[!swapped] = top;
                }
            }
        }
}

double peri_hadronic_tops(const peri_p4 *bjets, size_t n_bjets, const peri_p4 *jets, size_t n_jets,
                          peri_top_fit fit, peri_p4 tops[2]) {
    search all = {bjets, jets, n_bjets, n_jets, fit, {0}, INFINITY, tops};
    for (size_t b = 0; b < n_bjets; b++) {
        size_t place = PERI_MOST_TOP_JETS + b;
        for (size_t i = 0; i < n_jets; i++)
            if (jets[i].px == bjets[b].px && jets[i].py == bjets[b].py &&
                jets[i].pz == bjets[b].pz && jets[i].e == bjets[b].e)
                place = i;
        all.bit_of_b[b] = UINT64_C(1) << place;
    }
    if (n_bjets >= 2)
        try_tops(&all, NULL);
    return all.least;
}
