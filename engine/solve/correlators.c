#include "solve/correlators.h"

/* Adds the sets that have `size` members so far, the last of them before `first`. Each later
 * constituent's weight holds its share, and its angles to those members. */
static void extend(const double *angles, size_t count, size_t first, int size, int n, double factor,
                   double *weights, double *e) {
    double *next = weights + count, sum = 0;
    for (size_t i = first; i < count; i++)
        sum += weights[i];
    e[size + 1] += factor * sum;
    for (size_t i = first; size + 1 < n && i + 1 < count; i++) {
        for (size_t j = i + 1; j < count; j++)
            next[j] = weights[j] * angles[i * count + j];
        extend(angles, count, i + 1, size + 1, n, factor * weights[i], next, e);
    }
}

void peri_correlators(const peri_p4 *constituents, size_t count, int n, double beta, double *work,
                      double e[PERI_HIGHEST_CORRELATOR + 1]) {
    double *rapidity = work, *phi = work + count, *angles = phi + count;
    double *shares = angles + count * count, total = 0;
    for (size_t i = 0; i < count; i++) {
        rapidity[i] = peri_p4_rapidity(constituents[i]);
        phi[i] = peri_p4_phi(constituents[i]);
        total += shares[i] = peri_p4_pt(constituents[i]);
    }
    for (size_t i = 0; i < count; i++) {
        shares[i] /= total;
        for (size_t j = i + 1; j < count; j++) {
            const double angle = peri_delta_r(rapidity[i], phi[i], rapidity[j], phi[j]);
            angles[i * count + j] = beta == 1 ? angle : pow(angle, beta);
        }
    }
    for (int k = 0; k <= PERI_HIGHEST_CORRELATOR; k++)
        e[k] = 0;
    extend(angles, count, 0, 0, n < PERI_HIGHEST_CORRELATOR ? n : PERI_HIGHEST_CORRELATOR, 1,
           shares, e);
}
