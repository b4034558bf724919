/* Pairs of colour-triplet scalars at approximate NNLO+NNLL, from NNLL-fast (Beenakker et al.,
 * arXiv:1607.07741 and arXiv:2404.18837). */
#include "model/leptoquark.h"

#include <gsl/gsl_interp.h>
#include <math.h>

#include "core/array.h"

enum { N_MASSES = 8 };

static const double masses[N_MASSES] = {300, 400, 500, 800, 1000, 1200, 1500, 2000};

static const struct {
    double sqrts, femtobarns[N_MASSES];
} tables[] = {
    {13000, {10000, 2150, 609, 32.6, 6.83, 1.70, 0.257, 0.0148}},
    {13600, {11932, 2607, 748, 41.9, 9.12, 2.37, 0.391, 0.0275}},
};

/* With this power of the mass taken out, the logarithm is close to a straight line. */
#define POWER 4.5

static double interpolate(const gsl_interp_type *type, const double *femtobarns, double mass) {
    double flattened[N_MASSES];
    for (size_t i = 0; i < N_MASSES; i++)
        flattened[i] = log(femtobarns[i]) + POWER * log(masses[i]);
    gsl_interp *curve = gsl_interp_alloc(type, N_MASSES);
    if (!curve)
        return NAN;
    gsl_interp_init(curve, masses, flattened, N_MASSES);
    const double value = gsl_interp_eval(curve, masses, flattened, mass, NULL);
    gsl_interp_free(curve);
    return 1e-3 * exp(value - POWER * log(mass));
}

bool peri_leptoquark_nnlo(double mass, double sqrts, double *xsec, double *xsec_error,
                          peri_error *error) {
    if (!(mass >= masses[0] && mass <= masses[N_MASSES - 1]))
        return peri_fail(error, "the NNLO table covers masses from %g to %g GeV, not %g", masses[0],
                         masses[N_MASSES - 1], mass);
    for (size_t i = 0; i < PERI_COUNT(tables); i++) {
        if (tables[i].sqrts != sqrts)
            continue;
        *xsec = interpolate(gsl_interp_cspline, tables[i].femtobarns, mass);
        *xsec_error = fabs(*xsec - interpolate(gsl_interp_linear, tables[i].femtobarns, mass));
        return isfinite(*xsec_error) || peri_out_of_memory(error);
    }
    return peri_fail(error, "the NNLO table has sqrts = 13000 and 13600, not %g", sqrts);
}
