#include "kinematics/gather.h"

#include "core/indices.h"
#include "kinematics/cartesian.h"

PERI_INLINE void gather_as(peri_type type, const void *data, const uint32_t *rows, size_t count,
                           double *restrict numbers) {
    if (peri_indices_are_run(rows, count))
        for (size_t i = 0, first = rows[0]; i < count; i++)
            numbers[i] = peri_value_at(type, data, first + i);
    else
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++)
            numbers[i] = peri_value_at(type, data, rows[i]);
}

PERI_VECTORISED static void gather(const peri_column *column, const uint32_t *rows, size_t count,
                                   double *numbers) {
    switch (column->type) {
    case PERI_F32: gather_as(PERI_F32, column->data, rows, count, numbers); break;
    case PERI_I32: gather_as(PERI_I32, column->data, rows, count, numbers); break;
    case PERI_I8: gather_as(PERI_I8, column->data, rows, count, numbers); break;
    default: gather_as(PERI_F64, column->data, rows, count, numbers);
    }
}

void peri_gather_numbers(const peri_column *column, const uint32_t *rows, size_t count,
                         double *numbers) {
    gather(column, rows, count, numbers);
}

enum { CHUNK = 128 };

PERI_VECTORISED static void convert(double stated[PERI_KINEMATIC_COLUMNS][CHUNK], size_t count,
                                    peri_p4 *restrict vectors) {
    const double *pt = stated[PERI_PT], *eta = stated[PERI_ETA], *phi = stated[PERI_PHI];
    const double *mass = stated[PERI_MASS];
    int64_t any_unusual = 0;
    for (size_t i = 0; i < count; i++) {
        vectors[i] = peri_cartesian(pt[i], eta[i], phi[i], mass[i]);
        any_unusual |= !peri_cartesian_holds(eta[i], phi[i]);
    }
    for (size_t i = 0; any_unusual && i < count; i++)
        vectors[i] = peri_p4_from_pt_eta_phi_mass(pt[i], eta[i], phi[i], mass[i]);
}

void peri_gather_vectors(const peri_collection *collection, const uint32_t *rows, size_t count,
                         peri_p4 *vectors) {
    double stated[PERI_KINEMATIC_COLUMNS][CHUNK];
    for (size_t done = 0; done < count; done += CHUNK) {
        const size_t size = count - done < CHUNK ? count - done : CHUNK;
        for (size_t k = 0; k < PERI_KINEMATIC_COLUMNS; k++)
            gather(&collection->columns[k], rows + done, size, stated[k]);
        convert(stated, size, vectors + done);
    }
}
