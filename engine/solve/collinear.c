#include "solve/collinear.h"

#include <float.h>

bool peri_collinear(peri_p4 jet1, peri_p4 jet2, peri_p4 miss, double *z1, double *z2) {
    const double forward = jet1.px * jet2.py, backward = jet1.py * jet2.px;
    const double determinant = forward - backward;
    /* Parallel to within the rounding of the components. */
    if (!(fabs(determinant) > 4 * DBL_EPSILON * (fabs(forward) + fabs(backward))))
        return false;
    *z1 = 1 + (jet2.py * miss.px - jet2.px * miss.py) / determinant;
    *z2 = 1 - (jet1.py * miss.px - jet1.px * miss.py) / determinant;
    return true;
}
