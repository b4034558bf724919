#include "detector/nearest.h"

#include "kinematics/p4.h"

static peri_nearest search_portable(const peri_plane *plane, uint32_t from, uint32_t to,
                                    double rapidity, double phi, double weight) {
    peri_nearest best = {INFINITY, 0};
    for (uint32_t i = from; i < to; i++) {
        const double dy = rapidity - plane->rapidity[i], turn = fabs(phi - plane->phi[i]);
        const double dphi = turn < 2 * PERI_PI - turn ? turn : 2 * PERI_PI - turn;
        const double dr2 = dphi * dphi + dy * dy;
        const double distance = dr2 * (weight < plane->weight[i] ? weight : plane->weight[i]);
        if (dr2 < plane->radius2 && distance < best.distance)
            best = (peri_nearest){distance, i};
    }
    return best;
}

#if defined(__x86_64__)
#include <immintrin.h>

__attribute__((target("avx2"))) static inline __m256d least_in_all_lanes(__m256d values) {
    values = _mm256_min_pd(values, _mm256_permute2f128_pd(values, values, 1));
    return _mm256_min_pd(values, _mm256_permute_pd(values, 5));
}

__attribute__((target("avx2"))) static peri_nearest search_avx2(const peri_plane *plane,
                                                                uint32_t from, uint32_t to,
                                                                double rapidity, double phi,
                                                                double weight) {
    const __m256d sign = _mm256_set1_pd(-0.0), circle = _mm256_set1_pd(2 * PERI_PI);
    const __m256d radius2 = _mm256_set1_pd(plane->radius2), infinity = _mm256_set1_pd(INFINITY);
    __m256d index = _mm256_set1_pd(from) + _mm256_setr_pd(0, 1, 2, 3);
    __m256d best = infinity, best_index = _mm256_setzero_pd();
    for (uint32_t i = from; i < to; i += 4, index += 4) {
        const __m256d dy = rapidity - _mm256_loadu_pd(plane->rapidity + i);
        const __m256d turn = _mm256_andnot_pd(sign, phi - _mm256_loadu_pd(plane->phi + i));
        const __m256d dphi = _mm256_min_pd(turn, circle - turn), dr2 = dphi * dphi + dy * dy;
        const __m256d lighter =
            _mm256_min_pd(_mm256_set1_pd(weight), _mm256_loadu_pd(plane->weight + i));
        /* All bits set is a NaN, which neither the comparison nor the minimum lets through. */
        const __m256d distance =
            _mm256_or_pd(dr2 * lighter, _mm256_cmp_pd(dr2, radius2, _CMP_GE_OQ));
        best_index = _mm256_blendv_pd(best_index, index, _mm256_cmp_pd(distance, best, _CMP_LT_OQ));
        best = _mm256_min_pd(distance, best);
    }
    const __m256d least = least_in_all_lanes(best);
    best_index = _mm256_blendv_pd(infinity, best_index, _mm256_cmp_pd(best, least, _CMP_EQ_OQ));
    return (peri_nearest){least[0], (uint32_t)least_in_all_lanes(best_index)[0]};
}
#endif

peri_nearest_search *peri_choose_nearest_search(bool portable) {
#if defined(__x86_64__)
    if (!portable && __builtin_cpu_supports("avx2"))
        return search_avx2;
#endif
    (void)portable;
    return search_portable;
}
