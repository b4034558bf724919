#include "model/xsec.h"

#include <gsl/gsl_monte_vegas.h>

#include "kinematics/p4.h"
#include "model/constants.h"

/* Perturbation theory, and most grids, end here. */
#define LEAST_SCALE 1.0

double peri_alpha_s(double at_z, double scale) {
    return at_z / (1 + at_z * 23 / (6 * PERI_PI) * log(scale / PERI_Z_MASS));
}

bool peri_process_check(const peri_process *process, peri_error *error) {
    const double positive[] = {process->mass, process->sqrts, process->alpha_s, process->mu_r,
                               process->mu_f};
    static const char *const names[] = {"mass", "sqrts", "alpha_s", "mu_r", "mu_f"};
    for (size_t i = 0; i < PERI_COUNT(positive); i++)
        if (!(positive[i] > 0 && positive[i] < 1e9))
            return peri_fail(error, "%s must be a positive number below 1e9, not %g", names[i],
                             positive[i]);
    if (!(process->pt_min >= 0 && process->pt_max > process->pt_min))
        return peri_fail(error, "pt_min and pt_max must satisfy 0 <= pt_min < pt_max");
    if (!(process->bias >= 0 && process->bias <= 10))
        return peri_fail(error, "bias must lie between 0 and 10, not %g", process->bias);
    const double scale = process->scale == PERI_SCALE_FIXED ? process->fixed_scale : process->mass;
    const double coupling = peri_alpha_s(process->alpha_s, scale * process->mu_r);
    if (!(scale * fmin(process->mu_r, process->mu_f) >= LEAST_SCALE && coupling > 0 &&
          coupling < 1))
        return peri_fail(error, "at a scale of %g GeV the strong coupling is not perturbative",
                         scale * fmin(process->mu_r, process->mu_f));
    return true;
}

/* These two set the point's kinematics, and return d(ln shat) d(cos theta) / d(cube). */
static double place_pair(const peri_process *process, const double cube[2], peri_point *point) {
    const double m = process->mass;
    const double least = hypot(m, process->pt_min);
    const double span = log(fmin(hypot(m, process->pt_max), process->sqrts / 2) / least);
    if (span <= 0)
        return 0;
    point->mt = least * exp(span * cube[0]);
    point->pt = sqrt(fmax(0, point->mt * point->mt - m * m));
    const double reach = acosh(fmax(1, process->sqrts / (2 * point->mt)));
    const double growth = exp(reach * cube[1]);
    const double e = point->mt * (growth + 1 / growth) / 2, pz = e - point->mt / growth;
    /* The density has a finite limit at threshold, which a tiny momentum stands in for. */
    const double p = fmax(sqrt(point->pt * point->pt + pz * pz), 1e-5 * m);
    point->shat = 4 * (m * m + p * p);
    point->cosine = pz / p;
    return 2 * (2 * point->mt * point->mt / (p * e)) * span * reach;
}

static double place_single(const peri_process *process, const double cube[2], peri_point *point) {
    const double m = process->mass, span = 2 * log(process->sqrts / m);
    if (span <= 0)
        return 0;
    point->shat = m * m * exp(span * cube[0]);
    point->cosine = 2 * cube[1] - 1;
    point->pt =
        (point->shat - m * m) / (2 * sqrt(point->shat)) * sqrt(1 - point->cosine * point->cosine);
    point->mt = hypot(m, point->pt);
    return point->pt >= process->pt_min && point->pt <= process->pt_max ? 2 * span : 0;
}

static double positive(double value) {
    return value > 0 ? value : 0;
}

static void fold_pair(const peri_process *process, const double *first, const double *second,
                      peri_point *point) {
    double rates[2];
    for (peri_initial initial = PERI_GG; initial <= PERI_QQ; initial++)
        rates[initial] =
            (initial == PERI_GG ? process->without_gg : process->without_qq)
                ? 0
                : point->alpha_s * peri_partonic_dcos(process->reaction, initial, process->mass,
                                                      point->shat, point->cosine);
    for (int i = 0; i < PERI_PDF_FLAVOURS; i++)
        point->shares[i] = positive(first[i]) * positive(second[PERI_PDF_FLAVOURS - 1 - i]) *
                           rates[i == PERI_PDF_GLUON ? PERI_GG : PERI_QQ];
}

static void fold_single(const peri_process *process, const double *first, const double *second,
                        peri_point *point) {
    const double rate =
        peri_partonic_dcos(process->reaction, PERI_BG, process->mass, point->shat, point->cosine);
    for (int i = 0; i < PERI_PDF_FLAVOURS; i++)
        point->shares[i] = 0;
    for (int sign = -1; sign <= 1; sign += 2) {
        const int b = PERI_PDF_GLUON + sign * PERI_PDG_BOTTOM;
        point->shares[b] = rate * positive(first[b] * second[PERI_PDF_GLUON]);
        point->shares[PERI_PDF_GLUON] += rate * positive(first[PERI_PDF_GLUON] * second[b]);
    }
}

double peri_process_density(const peri_process *process, const double cube[3], peri_point *point) {
    const bool single = process->reaction == PERI_SINGLE_SCALAR;
    const double element = (single ? place_single : place_pair)(process, cube, point);
    if (element <= 0)
        return 0;
    const double energy = sqrt(point->shat), reach = log(process->sqrts / energy);
    if (reach <= 0)
        return 0;
    point->rapidity = reach * cube[2];
    const double scale = process->scale == PERI_SCALE_MT     ? point->mt
                         : process->scale == PERI_SCALE_SHAT ? energy
                                                             : process->fixed_scale;
    point->scale = scale * process->mu_f;
    point->alpha_s = peri_alpha_s(process->alpha_s, scale * process->mu_r);
    point->bias = process->bias == 0 ? 1 : pow(point->mt / process->mass, process->bias);

    const double log_q = log(point->scale);
    double first[PERI_PDF_FLAVOURS], second[PERI_PDF_FLAVOURS], sum = 0;
    peri_pdf_at(process->pdf, point->rapidity - reach, log_q, first);
    peri_pdf_at(process->pdf, -point->rapidity - reach, log_q, second);
    (single ? fold_single : fold_pair)(process, first, second, point);
    for (int i = 0; i < PERI_PDF_FLAVOURS; i++)
        sum += point->shares[i];
    return sum * point->alpha_s * point->bias * element * 2 * reach;
}

static double integrand(double *cube, size_t dimensions, void *process) {
    (void)dimensions;
    peri_point point = {0};
    return peri_process_density(process, cube, &point);
}

bool peri_process_xsec(const peri_process *process, double *xsec, double *xsec_error,
                       peri_error *error) {
    enum { WARM_UP_CALLS = 1000, CALLS = 6000 }; /* in each of VEGAS's five iterations */
    if (!peri_process_check(process, error))
        return false;
    gsl_monte_function function = {integrand, 3, (void *)process};
    double low[3] = {0, 0, 0}, high[3] = {1, 1, 1};
    gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
    gsl_monte_vegas_state *vegas = gsl_monte_vegas_alloc(3);
    bool done = random && vegas;
    if (done) {
        gsl_rng_set(random, 1);
        gsl_monte_vegas_integrate(&function, low, high, 3, WARM_UP_CALLS, random, vegas, xsec,
                                  xsec_error);
        if (*xsec > 0)
            gsl_monte_vegas_integrate(&function, low, high, 3, CALLS, random, vegas, xsec,
                                      xsec_error);
        else
            *xsec_error = 0;
    }
    gsl_monte_vegas_free(vegas);
    gsl_rng_free(random);
    if (!done)
        return peri_out_of_memory(error);
    return isfinite(*xsec) || peri_fail(error, "the cross section's integral is not finite");
}
