#include "solve/sphericity.h"

#include <gsl/gsl_eigen.h>
#include <gsl/gsl_sort_double.h>

bool peri_momentum_eigenvalues(const peri_p4 *objects, size_t count, double power, bool transverse,
                               double eigenvalues[3]) {
    double tensor[9] = {0};
    for (size_t k = 0; k < count; k++) {
        const double p[] = {objects[k].px, objects[k].py, transverse ? 0 : objects[k].pz};
        const double square = p[0] * p[0] + p[1] * p[1] + p[2] * p[2];
        const double weight = power == 2 || square == 0 ? 1 : pow(square, power / 2 - 1);
        for (int i = 0; i < 9; i++)
            tensor[i] += weight * p[i / 3] * p[i % 3];
    }
    const double trace = tensor[0] + tensor[4] + tensor[8];
    if (!(trace > 0 && isfinite(trace)))
        return false;
    for (int i = 0; i < 9; i++)
        tensor[i] /= trace;
    double diagonal[3], beside[3], rising[3];
    gsl_eigen_symm_workspace work = {3, diagonal, beside};
    gsl_matrix_view matrix = gsl_matrix_view_array(tensor, 3, 3);
    gsl_vector_view values = gsl_vector_view_array(rising, 3);
    gsl_eigen_symm(&matrix.matrix, &values.vector, &work);
    gsl_sort(rising, 1, 3);
    for (int i = 0; i < 3; i++)
        eigenvalues[i] = fmax(rising[2 - i], 0);
    return true;
}
