#include "io/text/kernels.h"

#ifdef __x86_64__

#include <immintrin.h>

#include "io/text/number.h"

#define AVX2 __attribute__((target("avx2,fma,bmi,bmi2,popcnt")))

AVX2 PERI_INLINE __m256i load(const void *text) {
    return _mm256_loadu_si256((const __m256i *)text);
}

AVX2 PERI_INLINE __m256i equals(const char *text, char c) {
    return _mm256_cmpeq_epi8(load(text), _mm256_set1_epi8(c));
}

AVX2 PERI_INLINE uint32_t bits_of(__m256i flags) {
    return (uint32_t)_mm256_movemask_epi8(flags);
}

AVX2 static size_t count_lines(const char *text, const char *end) {
    size_t count = 0;
    for (; end - text >= 64; text += 64)
        count += (size_t)__builtin_popcountll(bits_of(equals(text, '\n')) |
                                              (uint64_t)bits_of(equals(text + 32, '\n')) << 32);
    return count + peri_portable_kernels.count_lines(text, end);
}

AVX2 static const char *find_pair(const char *text, const char *end, char first, char second) {
    for (; text < end; text += 32) {
        const uint32_t found = bits_of(equals(text, first) & equals(text + 1, second));
        if (found)
            return text + __builtin_ctz(found) < end ? text + __builtin_ctz(found) : end;
    }
    return end;
}

AVX2 static const char *skip_attributes(const char *line) {
    for (;; line += 32) {
        const __m256i printed = _mm256_cmpgt_epi8(load(line + 3), _mm256_set1_epi8(' '));
        const __m256i attribute =
            equals(line + 1, 'A') & equals(line + 2, ' ') & printed & ~equals(line + 3, '0');
        const uint32_t found = bits_of(equals(line, '\n') & ~attribute);
        if (found)
            return line + __builtin_ctz(found) + 1;
    }
}

/* A number printed by "%.16e ", after its sign. */
enum { REAL_WIDTH = 23, EXPONENT_SIGN = 19 };

/* 10^(exponent - 16) as the sum of two doubles, by these bits of the exponent's sign and digits. */
enum { EXPONENT_BITS = 0x0f0f04, LEAST_POWER = -44, GREATEST_POWER = 22 };
static _Alignas(16) double powers[512][2];

__attribute__((constructor)) static void tabulate_powers(void) {
    __float128 tens[1 - LEAST_POWER] = {1};
    for (int i = 1; i <= -LEAST_POWER; i++)
        tens[i] = 10 * tens[i - 1];
    for (int key = 0; key < 512; key++) {
        const int exponent = (key >> 1 & 15) * 10 + (key >> 5);
        const int power = (key & 1 ? -exponent : exponent) - 16;
        __float128 size = NAN;
        if (power >= LEAST_POWER && power <= GREATEST_POWER)
            size = power < 0 ? 1 / tens[-power] : tens[power];
        powers[key][0] = (double)size;
        powers[key][1] = (double)(size - powers[key][0]);
    }
}

/* Zero if the text has that shape. */
AVX2 PERI_INLINE __m256i misfit(const char *text) {
    static const char lowest[32] = "0.0000000000000000e+00 ";
    static const unsigned char span[32] = {9, 0,   9,   9,   9,   9,   9,   9,   9,   9,  9,
                                           9, 9,   9,   9,   9,   9,   9,   0,   2,   9,  9,
                                           0, 255, 255, 255, 255, 255, 255, 255, 255, 255};
    static const char comma[32] = {[EXPONENT_SIGN] = 1}; /* which lies between + and - */
    const __m256i above = _mm256_sub_epi8(load(text), load(lowest));
    return _mm256_subs_epu8(above, load(span)) | (above & load(comma));
}

/* The 16 digits after the point, of two such numbers, in four groups of 4 each. */
AVX2 PERI_INLINE __m256i digit_groups(const char *low, const char *high) {
    const __m256i text =
        _mm256_loadu2_m128i((const __m128i *)(high + 2), (const __m128i *)(low + 2));
    const __m256i pairs =
        _mm256_maddubs_epi16(text & _mm256_set1_epi8(0x0f), _mm256_set1_epi16(0x010a));
    return _mm256_madd_epi16(pairs, _mm256_set1_epi32(0x00010064));
}

/* The power of ten that goes with a number's 17 digits, or NaN if it is out of range. */
AVX2 PERI_INLINE __m128d power_of(const char *text) {
    uint32_t exponent;
    memcpy(&exponent, text + EXPONENT_SIGN, sizeof exponent);
    return _mm_load_pd(powers[_pext_u32(exponent, EXPONENT_BITS)]);
}

/* Eight bytes from each of four places. */
AVX2 PERI_INLINE __m256i load_words(const char *const text[4], int offset) {
    return _mm256_set_epi64x(
        (int64_t)peri_load_word(text[3] + offset), (int64_t)peri_load_word(text[2] + offset),
        (int64_t)peri_load_word(text[1] + offset), (int64_t)peri_load_word(text[0] + offset));
}

/* Whole numbers below 2^52, as doubles. */
AVX2 PERI_INLINE __m256d to_doubles(__m256i whole) {
    const __m256d offset = _mm256_set1_pd(0x1p52);
    return _mm256_castsi256_pd(whole | _mm256_castpd_si256(offset)) - offset;
}

/* Converts four numbers of that shape at once, in arithmetic of twice a double's precision. False
 * if one lies too near the middle of two doubles for that, or outside the table of powers. */
AVX2 PERI_INLINE bool convert_four(const char *const text[4], double *values) {
    const __m256i halves = _mm256_madd_epi16(
        _mm256_packus_epi32(digit_groups(text[0], text[2]), digit_groups(text[1], text[3])),
        _mm256_set1_epi32(0x00012710));
    const __m256i starts = load_words(text, -1); /* a sign or a space, then the first digit */
    const __m256i first = _mm256_srli_epi64(starts, 8) & _mm256_set1_epi64x(0x0f);
    const __m256d upper = to_doubles(_mm256_mul_epu32(first, _mm256_set1_epi64x(100000000)) +
                                     (halves & _mm256_set1_epi64x(0xffffffff))) *
                          1e8; /* exact */
    const __m256d lower = to_doubles(_mm256_srli_epi64(halves, 32));
    const __m256d digits = upper + lower, digits_rest = lower - (digits - upper);

    const __m256d even = _mm256_set_m128d(power_of(text[2]), power_of(text[0]));
    const __m256d odd = _mm256_set_m128d(power_of(text[3]), power_of(text[1]));
    const __m256d power = _mm256_unpacklo_pd(even, odd), power_rest = _mm256_unpackhi_pd(even, odd);

    const __m256d product = digits * power;
    const __m256d rest = _mm256_fmadd_pd(
        digits_rest, power,
        _mm256_fmadd_pd(digits, power_rest, _mm256_fmsub_pd(digits, power, product)));
    const __m256d above = _mm256_fmadd_pd(rest, _mm256_set1_pd(1 + 0x1p-30), product);
    const __m256d below = _mm256_fmadd_pd(rest, _mm256_set1_pd(1 - 0x1p-30), product);
    /* A minus is odd and a space is even. */
    _mm256_storeu_pd(values,
                     _mm256_or_pd(above, _mm256_castsi256_pd(_mm256_slli_epi64(starts, 63))));
    return _mm256_movemask_pd(_mm256_cmp_pd(above, below, _CMP_NEQ_UQ)) == 0;
}

/* The same for one number. */
AVX2 PERI_INLINE bool convert_one(const char *text, double *value) {
    const __m128i groups = _mm256_castsi256_si128(digit_groups(text, text));
    const uint64_t halves = (uint64_t)_mm_cvtsi128_si64(
        _mm_madd_epi16(_mm_packus_epi32(groups, groups), _mm_set1_epi32(0x00012710)));
    const double upper = (double)((text[0] & 0x0f) * 100000000 + (int32_t)halves) * 1e8;
    const double lower = (double)(int32_t)(halves >> 32);
    const double digits = upper + lower, digits_rest = lower - (digits - upper);
    const __m128d power = power_of(text);
    const double product = digits * power[0];
    const double rest =
        fma(digits_rest, power[0], fma(digits, power[1], fma(digits, power[0], -product)));
    const double above = fma(rest, 1 + 0x1p-30, product);
    *value = text[-1] == '-' ? -above : above;
    return above == fma(rest, 1 - 0x1p-30, product);
}

/* Four integers at once. Anything but a sign and digits, 8 characters at most, adds to `misfits`.
 */
AVX2 PERI_INLINE __m128i convert_integers(const char *const text[4], __m256i lengths,
                                          __m256i *misfits) {
    __m256i words = load_words(text, 0);
    const __m256i negative =
        _mm256_cmpeq_epi64(words & _mm256_set1_epi64x(0xff), _mm256_set1_epi64x('-'));
    words ^= _mm256_set1_epi8('0') ^ (negative & _mm256_set1_epi64x('-' ^ '0'));
    const __m256i spare = _mm256_set1_epi64x(8) - lengths;
    words = _mm256_sllv_epi64(words, _mm256_slli_epi64(spare, 3));
    *misfits |= _mm256_subs_epu8(words, _mm256_set1_epi8(9)) |
                _mm256_srli_epi64(spare | (spare - negative), 3);
    words = _mm256_madd_epi16(_mm256_maddubs_epi16(words, _mm256_set1_epi16(0x010a)),
                              _mm256_set1_epi32(0x00010064));
    words = _mm256_mul_epu32(words, _mm256_set1_epi64x(10000)) + _mm256_srli_epi64(words, 32);
    return _mm256_castsi256_si128(_mm256_permutevar8x32_epi32(
        (words ^ negative) - negative, _mm256_setr_epi32(0, 2, 4, 6, 0, 2, 4, 6)));
}

AVX2 static const char *read_particle(const char *line, bool sparse, int32_t *id, int32_t *parent,
                                      peri_particle *particle) {
    /* The line's end is found apart from its fields, so that work on the next can start early. */
    enum { SHORTEST_LINE = 8 + 5 * REAL_WIDTH };
    const char *line_end =
        line + SHORTEST_LINE + _tzcnt_u32(bits_of(equals(line + SHORTEST_LINE, '\n')));

    const char *head = line + 2;
    const uint32_t spaces = bits_of(equals(head, ' '));
    const int64_t after_id = _tzcnt_u32(spaces), after_parent = _tzcnt_u32(_blsr_u32(spaces)),
                  after_pdg = _tzcnt_u32(_blsr_u32(_blsr_u32(spaces)));
    const char *reals[5], *at = head + after_pdg + 1;
    __m256i misfits = _mm256_setzero_si256();
#pragma GCC unroll 5
    for (int i = 0; i < 5; i++) {
        reals[i] = at + (*at == '-');
        misfits |= misfit(reals[i]);
        at = reals[i] + REAL_WIDTH;
    }
    const char *const integers[4] = {head, head + after_id + 1, head + after_parent + 1, at};
    const __m256i lengths =
        _mm256_set_epi64x(line_end - at - (line_end[-1] == '\r'), after_pdg - after_parent - 1,
                          after_parent - after_id - 1, after_id);
    const __m128i values = convert_integers(integers, lengths, &misfits);
    if (line[1] != ' ' || *line_end != '\n' || !_mm256_testz_si256(misfits, misfits))
        return NULL;
    *id = _mm_cvtsi128_si32(values);
    *parent = _mm_extract_epi32(values, 1);
    particle->pdg = _mm_extract_epi32(values, 2);
    particle->status = _mm_extract_epi32(values, 3);
    if (sparse && !peri_detector_reads(particle->pdg, particle->status)) {
        particle->p = (peri_p4){0};
        particle->mass = 0;
    } else if (!convert_four(reals, (double *)&particle->p) ||
               !convert_one(reals[4], &particle->mass)) {
        return NULL;
    }
    return line_end + 1;
}

const peri_kernels *peri_best_kernels(void) {
    static const peri_kernels avx2 = {"avx2", count_lines, find_pair, skip_attributes,
                                      read_particle};
    const bool supported = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                           __builtin_cpu_supports("bmi2");
    return supported ? &avx2 : &peri_portable_kernels;
}

#endif
