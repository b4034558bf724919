#include "io/text/kernels.h"

#ifdef __x86_64__

#include <immintrin.h>

#include "io/text/number.h"

#define AVX2 __attribute__((target("avx2,bmi,bmi2,lzcnt,popcnt")))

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

/* Zero if the text has that shape. */
AVX2 PERI_INLINE __m256i misfit(const char *text) {
    static const char lowest[32] = "0.0000000000000000e+00 ";
    static const unsigned char span[32] = {9, 0, 9, 9,   9,   9,   9,   9,   9,   9,  9,
                                           9, 9, 9, 9,   9,   9,   9,   0,   2,   9,  9,
                                           0, 255, 255, 255, 255, 255, 255, 255, 255, 255};
    static const char comma[32] = {[EXPONENT_SIGN] = 1}; /* which lies between + and - */
    const __m256i above = _mm256_sub_epi8(load(text), load(lowest));
    return _mm256_subs_epu8(above, load(span)) | (above & load(comma));
}

/* The value of a number of that shape, whose sign or a space lies at text[-1]. */
AVX2 PERI_INLINE double convert(const char *text) {
    __m128i parts = _mm_loadu_si128((const __m128i *)(text + 2)) & _mm_set1_epi8(0x0f);
    parts = _mm_maddubs_epi16(parts, _mm_set1_epi16(0x010a));
    parts = _mm_madd_epi16(parts, _mm_set1_epi32(0x00010064));
    parts = _mm_madd_epi16(_mm_packus_epi32(parts, parts), _mm_set1_epi32(0x00012710));
    const uint64_t halves = (uint64_t)_mm_cvtsi128_si64(parts);
    const uint64_t digits = (uint64_t)(text[0] - '0') * 10000000000000000U +
                            (halves & 0xffffffffU) * 100000000U + (halves >> 32);
    const int exponent = (text[EXPONENT_SIGN + 1] * 10 + text[EXPONENT_SIGN + 2] - 11 * '0') *
                         (',' - text[EXPONENT_SIGN]);
    double size;
    if (!peri_scale_decimal(digits + (digits == 0), exponent - 16, false, &size))
        peri_scan_real(text, &size);
    uint64_t bits;
    memcpy(&bits, &size, sizeof bits);
    bits = (bits & -(uint64_t)(digits != 0)) | (uint64_t)(text[-1] == '-') << 63;
    memcpy(&size, &bits, sizeof bits);
    return size;
}

/* The integer from `text` up to `end`. Anything but a sign and 1 to 8 digits raises `bad`. */
AVX2 PERI_INLINE int32_t integer(const char *text, const char *end, unsigned *bad) {
    const int32_t negative = *text == '-';
    const uint64_t word = peri_load_word(text + negative);
    const unsigned count = (unsigned)(end - text - negative);
    *bad |= (peri_leading_digits(word) != count) | (count == 0);
    return ((int32_t)peri_digits_value(word, ((count - 1) & 7) + 1) ^ -negative) + negative;
}

AVX2 static const char *read_particle(const char *line, bool sparse, int32_t *id, int32_t *parent,
                                      peri_particle *particle) {
    /* Every field's place comes from masks and signs alone, so that no conversion delays the
     * next line. */
    const char *head = line + 2;
    uint32_t spaces = bits_of(equals(head, ' '));
    const char *after_id = head + _tzcnt_u32(spaces);
    spaces = _blsr_u32(spaces);
    const char *after_parent = head + _tzcnt_u32(spaces);
    const char *after_pdg = head + _tzcnt_u32(_blsr_u32(spaces));

    const char *reals[5], *at = after_pdg + 1;
    __m256i misfits = _mm256_setzero_si256();
#pragma GCC unroll 5
    for (int i = 0; i < 5; i++) {
        reals[i] = at + (*at == '-');
        misfits |= misfit(reals[i]);
        at = reals[i] + REAL_WIDTH;
    }
    const char *line_end = at + _tzcnt_u32(bits_of(equals(at, '\n')));

    unsigned bad = line[1] != ' ';
    *id = integer(head, after_id, &bad);
    *parent = integer(after_id + 1, after_parent, &bad);
    particle->pdg = integer(after_parent + 1, after_pdg, &bad);
    particle->status = integer(at, line_end - (line_end[-1] == '\r'), &bad);
    if (bad || !_mm256_testz_si256(misfits, misfits))
        return NULL;
    if (sparse && !peri_detector_reads(particle->pdg, particle->status)) {
        particle->p = (peri_p4){0};
        particle->mass = 0;
    } else {
        particle->p.px = convert(reals[0]);
        particle->p.py = convert(reals[1]);
        particle->p.pz = convert(reals[2]);
        particle->p.e = convert(reals[3]);
        particle->mass = convert(reals[4]);
    }
    return line_end + 1;
}

const peri_kernels *peri_best_kernels(void) {
    static const peri_kernels avx2 = {"avx2", count_lines, find_pair, skip_attributes,
                                      read_particle};
    const bool supported = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
    return supported ? &avx2 : &peri_portable_kernels;
}

#endif
