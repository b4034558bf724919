#include "model/partonic.h"

#include "kinematics/p4.h"
#include "model/constants.h"

static double scalar_pair(peri_initial initial, double b2, double c2) {
    if (initial == PERI_QQ)
        return b2 * (1 - c2) / 18;
    const double pole = 1 / (1 - b2 * c2);
    return ((25 + 9 * b2 * c2 - 18 * b2) / 32 - (25 - 34 * b2 + 9 * b2 * b2) / 16 * pole +
            (1 - b2) * (1 - b2) * pole * pole) /
           6;
}

/* The squared amplitudes for like and unlike helicities, less a factor that they share. */
static double top_like(peri_initial initial, double b2, double s2) {
    return (1 - b2) * (initial == PERI_QQ ? s2 : 1 + b2 + b2 * s2 * s2);
}

static double top_unlike(peri_initial initial, double b2, double s2) {
    return (2 - s2) * (initial == PERI_QQ ? 1 : b2 * s2);
}

static double top_pair(peri_initial initial, double b2, double c2) {
    const double spins = top_like(initial, b2, 1 - c2) + top_unlike(initial, b2, 1 - c2);
    if (initial == PERI_QQ)
        return spins / 9;
    return spins * (7 + 9 * b2 * c2) / (96 * (1 - b2 * c2) * (1 - b2 * c2));
}

/* With r = M^2 / s, and t and u in units of s. */
static double single_scalar(double r, double cosine) {
    const double t = -(1 - r) * (1 - cosine) / 2, u = r - 1 - t;
    return -t * (u * u + r * r) / ((u - r) * (u - r)) * (1 - r) / 48;
}

static int is_open(peri_reaction reaction, peri_initial initial, double r) {
    return reaction == PERI_SINGLE_SCALAR ? initial == PERI_BG && r < 1
                                          : initial != PERI_BG && 4 * r < 1;
}

double peri_partonic_dcos(peri_reaction reaction, peri_initial initial, double mass, double shat,
                          double cosine) {
    const double r = mass * mass / shat, b2 = 1 - 4 * r, c2 = cosine * cosine;
    if (!is_open(reaction, initial, r))
        return 0;
    if (reaction == PERI_SINGLE_SCALAR)
        return PERI_PB_GEV2 / shat * single_scalar(r, cosine);
    return PERI_PB_GEV2 * PERI_PI * sqrt(b2) / shat *
           (reaction == PERI_TOP_PAIR ? top_pair(initial, b2, c2) : scalar_pair(initial, b2, c2));
}

double peri_partonic_total(peri_reaction reaction, peri_initial initial, double mass, double shat) {
    const double r = mass * mass / shat;
    if (!is_open(reaction, initial, r))
        return 0;
    if (reaction == PERI_SINGLE_SCALAR)
        return PERI_PB_GEV2 / (48 * shat) * (1 + 6 * r - 7 * r * r + 4 * r * (1 + r) * log(r));
    const double b2 = 1 - 4 * r, beta = sqrt(b2), unit = PERI_PB_GEV2 * PERI_PI / shat;
    if (initial == PERI_QQ)
        return unit * beta * (reaction == PERI_TOP_PAIR ? 4 * (3 - b2) : 2 * b2) / 27;
    const double logarithm = 2 * atanh(beta);
    if (reaction == PERI_TOP_PAIR)
        return unit / 48 * ((33 - 18 * b2 + b2 * b2) * logarithm - beta * (59 - 31 * b2));
    return unit / 96 * (beta * (41 - 31 * b2) - (17 - 18 * b2 + b2 * b2) * logarithm);
}

double peri_top_like_helicity(peri_initial initial, double beta2, double cosine) {
    const double s2 = 1 - cosine * cosine, like = top_like(initial, beta2, s2);
    return like / (like + top_unlike(initial, beta2, s2));
}
