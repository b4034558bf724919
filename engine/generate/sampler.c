#include "generate/sampler.h"

#include <stdlib.h>

/* Cells along the transverse mass, the scattering angle and the rapidity. */
enum { N_MT = 56, N_ANGLE = 18, N_RAPIDITY = 12, N_CELLS = N_MT * N_ANGLE * N_RAPIDITY };

/* Covers a peak that lies between a cell's corners. */
#define HEADROOM 1.05

struct peri_sampler {
    const peri_process *process;
    double ceilings[N_CELLS], sums[N_CELLS];
};

typedef double corner_values[N_MT + 1][N_ANGLE + 1][N_RAPIDITY + 1];

size_t peri_draw_index(const double *sums, size_t count, peri_random *random) {
    const double target = peri_uniform(random) * sums[count - 1];
    size_t low = 0;
    for (; count > 1; count -= count / 2)
        low += sums[low + count / 2 - 1] < target ? count / 2 : 0;
    return low;
}

static double density_at(const peri_process *process, double i, double j, double k,
                         peri_point *point) {
    const double cube[3] = {i / N_MT, j / N_ANGLE, k / N_RAPIDITY};
    return peri_process_density(process, cube, point);
}

static void set_ceilings(peri_sampler *sampler, corner_values corners) {
    peri_point point;
    for (int i = 0; i <= N_MT; i++)
        for (int j = 0; j <= N_ANGLE; j++)
            for (int k = 0; k <= N_RAPIDITY; k++)
                corners[i][j][k] = density_at(sampler->process, i, j, k, &point);
    double sum = 0;
    for (int cell = 0; cell < N_CELLS; cell++) {
        const int i = cell / (N_ANGLE * N_RAPIDITY), j = cell / N_RAPIDITY % N_ANGLE;
        const int k = cell % N_RAPIDITY;
        double most = density_at(sampler->process, i + 0.5, j + 0.5, k + 0.5, &point);
        for (int corner = 0; corner < 8; corner++)
            most = fmax(most, corners[i + corner / 4][j + corner / 2 % 2][k + corner % 2]);
        sampler->ceilings[cell] = HEADROOM * most;
        sampler->sums[cell] = sum += sampler->ceilings[cell];
    }
}

peri_sampler *peri_sampler_new(const peri_process *process, peri_error *error) {
    peri_sampler *sampler = malloc(sizeof *sampler);
    corner_values *corners = malloc(sizeof *corners);
    bool ready = (sampler && corners) || peri_out_of_memory(error);
    if (ready) {
        sampler->process = process;
        set_ceilings(sampler, *corners);
        ready = isnormal(sampler->sums[N_CELLS - 1]) ||
                peri_fail(error, "the process has no rate at this mass, energy and pT");
    }
    free(corners);
    if (ready)
        return sampler;
    free(sampler);
    return NULL;
}

void peri_sampler_free(peri_sampler *sampler) {
    free(sampler);
}

double peri_sampler_draw(const peri_sampler *sampler, peri_random *random, peri_point *point) {
    for (;;) {
        const size_t cell = peri_draw_index(sampler->sums, N_CELLS, random);
        const size_t mt = cell / (N_ANGLE * N_RAPIDITY), angle = cell / N_RAPIDITY % N_ANGLE;
        const double i = (double)mt + peri_uniform(random);
        const double j = (double)angle + peri_uniform(random);
        const double k = (double)(cell % N_RAPIDITY) + peri_uniform(random);
        const double share = density_at(sampler->process, i, j, k, point) / sampler->ceilings[cell];
        if (share > peri_uniform(random))
            return share;
    }
}
