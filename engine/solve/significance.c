#include "solve/significance.h"

bool peri_object_significance(const peri_p4 *objects, size_t count, const double *along,
                              const double *across, double soft, peri_p4 miss,
                              double *significance) {
    const double met = peri_p4_pt(miss);
    *significance = 0;
    if (met == 0)
        return true;
    double ll = soft * soft, tt = ll, lt = 0; /* l is along the missing momentum, and t across it */
    for (size_t i = 0; i < count; i++) {
        const double l = (objects[i].px * miss.px + objects[i].py * miss.py) / met;
        const double t = (objects[i].py * miss.px - objects[i].px * miss.py) / met;
        const double radial = along[i] * along[i], angular = across[i] * across[i];
        ll += radial * l * l + angular * t * t;
        tt += radial * t * t + angular * l * l;
        lt += (radial - angular) * l * t;
    }
    /* ATLAS drops a correlation that reaches 0.9. */
    const double rho2 = lt * lt < 0.9 * 0.9 * ll * tt ? lt * lt / (ll * tt) : 0;
    *significance = met / sqrt(ll * (1 - rho2));
    return ll != 0;
}
