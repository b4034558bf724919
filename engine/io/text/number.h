/* Decimal numbers, correctly rounded and free of the locale. The text must end in a line break
 * followed by PERI_TEXT_PADDING readable bytes, because digits are loaded eight at a time. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "core/vector.h"

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "the scanners need a little-endian processor"
#endif

enum { PERI_TEXT_PADDING = 256, PERI_MAX_POWER = 54, PERI_MAX_EXACT_POWER = 22 };

/* 10^q is just above mantissa * 2^(exponent - 64). */
typedef struct peri_power {
    uint64_t mantissa;
    int64_t exponent;
} peri_power;

extern peri_power peri_powers_of_ten[2 * PERI_MAX_POWER + 1];
extern const double peri_exact_powers[PERI_MAX_EXACT_POWER + 1];
extern const uint64_t peri_digit_scales[9];

PERI_INLINE bool peri_is_digit(char c) {
    return (unsigned char)(c - '0') < 10;
}

/* How many of the eight characters in `word` are digits before the first that is not. */
PERI_INLINE unsigned peri_leading_digits(uint64_t word) {
    const uint64_t values = word ^ 0x3030303030303030U;
    const uint64_t others = ((values + 0x7676767676767676U) | values) & 0x8080808080808080U;
    return others ? (unsigned)__builtin_ctzll(others) / 8 : 8;
}

/* The value of the first `count` characters of `word`, for a count from 1 to 8. */
PERI_INLINE uint64_t peri_digits_value(uint64_t word, unsigned count) {
    word = (word << (64 - 8 * count)) & 0x0f0f0f0f0f0f0f0fU;
    word = (word * 2561 >> 8) & 0x00ff00ff00ff00ffU;
    word = (word * 6553601 >> 16) & 0x0000ffff0000ffffU;
    return word * 42949672960001U >> 32;
}

PERI_INLINE uint64_t peri_load_word(const char *text) {
    uint64_t word;
    memcpy(&word, text, sizeof word);
    return word;
}

/* digits * 10^power, for digits above zero, by one wide product (after Eisel and Lemire). The
 * product bounds the value on both sides; false if the bounds round apart. `inexact` says that
 * further digits were dropped. */
PERI_INLINE bool peri_scale_decimal(uint64_t digits, int power, bool inexact, double *value) {
    const int shift = __builtin_clzll(digits);
    if ((unsigned)(power + PERI_MAX_POWER) > 2 * PERI_MAX_POWER || (inexact && shift > 8))
        return false;
    const peri_power ten = peri_powers_of_ten[power + PERI_MAX_POWER];
    const int64_t low = (int64_t)(((unsigned __int128)(digits << shift) * ten.mantissa) >> 66);
    const double rounded = (double)low;
    if (rounded != (double)(low + 2 + (inexact ? 1 << shift : 0)))
        return false;
    uint64_t bits;
    memcpy(&bits, &rounded, sizeof bits);
    bits += (uint64_t)(ten.exponent + 2 - shift) << 52;
    memcpy(value, &bits, sizeof bits);
    return true;
}

/* Reads a finite real at `text`: 1, +1., -.5, 1.5e2, and Fortran's 1.5D+02 and 0.25-101.
 * Gives its end, or NULL. */
const char *peri_scan_real(const char *text, double *value);

/* The same, with the commonest forms inline: a lone digit, or d.ddde+dd with up to 15 decimals. */
PERI_INLINE const char *peri_scan_real_inline(const char *text, double *value) {
    static const double signs[2] = {1, -1};
    const bool negative = *text == '-';
    const char *at = text + (negative | (*text == '+'));
    uint64_t digits = (uint64_t)(*at & 0x0f);
    if (!peri_is_digit(*at))
        return peri_scan_real(text, value);
    at += 1 + (at[1] == '.');
    if ((unsigned char)*at <= ' ') {
        *value = (double)(int)digits * signs[negative];
        return at;
    }
    uint64_t word = peri_load_word(at);
    unsigned count = peri_leading_digits(word), decimals = count;
    if (at[-1] != '.' || count == 0)
        return peri_scan_real(text, value);
    digits = digits * peri_digit_scales[count] + peri_digits_value(word, count);
    if (count == 8 && (count = peri_leading_digits(word = peri_load_word(at + 8))) > 0) {
        digits = digits * peri_digit_scales[count] + peri_digits_value(word, count);
        decimals += count;
    }
    at += decimals;
    const int sign = ',' - at[1];
    const int places = (int)decimals - sign * (10 * at[2] + at[3] - 11 * '0');
    if ((at[0] | 0x20) != 'e' || sign * sign != 1 ||
        peri_leading_digits(peri_load_word(at + 2)) != 2)
        return peri_scan_real(text, value);
    if (digits < (1ULL << 53) && (unsigned)places <= PERI_MAX_EXACT_POWER)
        *value = (double)(int64_t)digits / peri_exact_powers[places];
    else if (digits == 0 || !peri_scale_decimal(digits, -places, false, value))
        return peri_scan_real(text, value);
    *value *= signs[negative];
    return at + 4;
}

/* Reads an integer of up to 18 digits, with an optional sign. Gives its end, or NULL. */
PERI_INLINE const char *peri_scan_integer(const char *text, int64_t *value) {
    const int64_t negative = *text == '-';
    text += negative | (*text == '+');
    const uint64_t word = peri_load_word(text);
    unsigned count = peri_leading_digits(word);
    if (count == 0)
        return NULL;
    int64_t size = (int64_t)peri_digits_value(word, count);
    if (count == 8) {
        for (; peri_is_digit(text[count]); count++) {
            if (count == 18)
                return NULL;
            size = size * 10 + (text[count] - '0');
        }
    }
    *value = (size ^ -negative) + negative;
    return text + count;
}
