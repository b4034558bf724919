#include "hist/bulk.h"

#include "core/vector.h"

PERI_VECTORISED static bool are_all_one(const double *values, size_t count) {
    const peri_real_bits one = {1};
    uint64_t astray = 0;
    for (size_t i = 0; i < count; i++)
        astray |= (peri_real_bits){values[i]}.bits ^ one.bits;
    return !astray;
}

peri_weights peri_weights_of(const double *values, size_t n_events, size_t width) {
    return (peri_weights){values, width, width == 1 && are_all_one(values, n_events), NULL};
}

static const double *weights_for(peri_weights weights, const uint32_t *events, size_t i) {
    return weights.values + (weights.all_one ? 0 : events ? events[i] : i) * weights.width;
}

/* While a cell's sums of weights are its number of entries, weights of 1 can be added in one go. */
static bool only_counts(const peri_histogram *histogram) {
    for (size_t cell = 0; cell < histogram->n_cells; cell++) {
        const double *sums = histogram->sums + cell * histogram->n_sums;
        const double entries = (double)histogram->entries[cell];
        if (sums[PERI_SUM_W] != entries || sums[PERI_SUM_W2] != entries)
            return false;
    }
    return true;
}

static void copy_counts(peri_histogram *histogram) {
    for (size_t cell = 0; cell < histogram->n_cells; cell++) {
        double *sums = histogram->sums + cell * histogram->n_sums;
        sums[PERI_SUM_W] = sums[PERI_SUM_W2] = (double)histogram->entries[cell];
    }
}

void peri_count_events(peri_histogram *counter, const uint32_t *events, size_t count,
                       peri_weights weights) {
    if (counter->n_weights > 1 || weights.groups) {
        for (size_t i = 0; i < count; i++)
            peri_histogram_fill_group(counter, 0, 0, 0, weights_for(weights, events, i), 1,
                                      weights.groups ? weights.groups[events ? events[i] : i] : 0);
        return;
    }
    const bool by_count = weights.all_one && only_counts(counter);
    counter->entries[0] += count;
    if (by_count) {
        copy_counts(counter);
        return;
    }
    double sum = counter->sums[PERI_SUM_W], sum2 = counter->sums[PERI_SUM_W2];
    for (size_t i = 0; i < count; i++) {
        const double weight = *weights_for(weights, events, i);
        sum += weight;
        sum2 += weight * weight;
    }
    counter->sums[PERI_SUM_W] = sum;
    counter->sums[PERI_SUM_W2] = sum2;
}

enum { CHUNK = 256 };

/* For regular bins. False if any value is not finite. */
PERI_VECTORISED static bool find_edges(peri_axis axis, const double *xs, size_t count,
                                       int32_t *restrict edges) {
    uint64_t any_nan = 0;
    for (size_t i = 0; i < count; i++) {
        edges[i] = peri_axis_nearest_edge(&axis, xs[i]);
        any_nan |= (peri_real_bits){xs[i] * 0}.bits;
    }
    return !(any_nan << 1);
}

typedef double pair __attribute__((vector_size(2 * sizeof(double))));

/* For one weight. Leaves the sums of weights to copy_counts, if `by_count`. */
PERI_INLINE void fill_chunk(peri_histogram *histogram, const double *xs, const int32_t *nearest,
                            const uint32_t *events, size_t count, peri_weights weights,
                            bool by_count) {
    const double *edges = histogram->axes[0].edges;
    pair *restrict sums = (pair *)histogram->sums; /* w and w^2, then w x and w x^2 */
    uint64_t *restrict entries = histogram->entries;
#pragma GCC unroll 2
    for (size_t i = 0; i < count; i++) {
        const double x = xs[i], w = by_count ? 1 : *weights_for(weights, events, i), wx = w * x;
        const size_t cell = (size_t)nearest[i] + (x >= edges[nearest[i]]);
        entries[cell]++;
        if (!by_count)
            sums[2 * cell] += (pair){w, w * w};
        sums[2 * cell + 1] += (pair){wx, wx * x};
    }
}

void peri_fill_many(peri_histogram *histogram, const double *xs, const uint32_t *events,
                    size_t count, peri_weights weights) {
    const bool is_plain = histogram->n_weights == 1 && histogram->axes[0].density > 0;
    const bool by_count =
        is_plain && weights.all_one && count > histogram->n_cells && only_counts(histogram);
    for (size_t first = 0; first < count; first += CHUNK) {
        const size_t size = count - first < CHUNK ? count - first : CHUNK;
        const uint32_t *own = weights.all_one ? NULL : events + first;
        const double *x = xs + first;
        int32_t nearest[CHUNK];
        if (!is_plain || !find_edges(histogram->axes[0], x, size, nearest))
            for (size_t i = 0; i < size; i++)
                peri_histogram_fill_cell(histogram, peri_histogram_cell(histogram, x[i], 0), x[i],
                                         0, weights_for(weights, own, i), 1);
        else if (by_count)
            fill_chunk(histogram, x, nearest, own, size, weights, true);
        else
            fill_chunk(histogram, x, nearest, own, size, weights, false);
    }
    if (by_count)
        copy_counts(histogram);
}
