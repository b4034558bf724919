#include "io/text/number.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { MAX_DIGITS = 19, MAX_TOKEN = 800 };

peri_power peri_powers_of_ten[2 * PERI_MAX_POWER + 1];

const uint64_t peri_digit_scales[9] = {1,      10,      100,      1000,     10000,
                                       100000, 1000000, 10000000, 100000000};

const double peri_exact_powers[PERI_MAX_EXACT_POWER + 1] = {
    1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
    1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* The leading 64 bits of numerator / denominator * 2^exponent, by long division. */
static peri_power leading_bits(unsigned __int128 numerator, unsigned __int128 denominator,
                               int exponent) {
    for (; numerator >= denominator; exponent++)
        denominator *= 2;
    for (; 2 * numerator < denominator; exponent--)
        numerator *= 2;
    peri_power power = {0, exponent};
    for (int bit = 0; bit < 64; bit++) {
        numerator *= 2;
        power.mantissa = power.mantissa * 2 + (numerator >= denominator);
        if (numerator >= denominator)
            numerator -= denominator;
    }
    return power;
}

__attribute__((constructor)) static void tabulate_powers(void) {
    unsigned __int128 five = 1;
    for (int q = 0; q <= PERI_MAX_POWER; q++, five *= 5) {
        peri_powers_of_ten[PERI_MAX_POWER + q] = leading_bits(five, 1, q);
        peri_powers_of_ten[PERI_MAX_POWER - q] = leading_bits(1, five, -q);
    }
}

/* The rare hard cases go to the C library, written without a point so that no locale matters. */
static bool convert_slowly(const char *mantissa, const char *end, int exponent, double *value) {
    char token[MAX_TOKEN + 16];
    if (end - mantissa > MAX_TOKEN)
        return false;
    size_t length = 0;
    for (const char *at = mantissa; at < end; at++) {
        if (*at == '.')
            exponent -= (int)(end - at - 1);
        else
            token[length++] = *at;
    }
    snprintf(token + length, sizeof token - length, "e%d", exponent);
    *value = strtod(token, NULL);
    return isfinite(*value);
}

/* Gives the end of the exponent at `text`, which is `text` if there is none. */
PERI_INLINE const char *scan_exponent(const char *text, bool has_point, int *exponent) {
    const char *at = text;
    const bool lettered = (*at | 0x21) == 'e'; /* d, e, D or E */
    at += lettered;
    const bool negative = *at == '-', has_sign = negative | (*at == '+');
    if (!lettered && !(has_sign && has_point))
        return text;
    at += has_sign;
    const char *first = at;
    int size = 0;
    for (; peri_is_digit(*at); at++)
        size = size < 100000 ? size * 10 + (*at - '0') : size;
    /* Fortran drops the letter only to make room for a third digit. */
    if (lettered ? at == first : at - first != 3)
        return text;
    *exponent = negative ? -size : size;
    return at;
}

const char *peri_scan_real(const char *text, double *value) {
    const bool negative = *text == '-';
    const char *const mantissa = text + (negative | (*text == '+'));
    const char *at = mantissa;
    uint64_t digits = 0;
    for (; peri_is_digit(*at); at++)
        digits = digits * 10 + (uint64_t)(*at - '0');
    const ptrdiff_t whole = at - mantissa;
    ptrdiff_t room = MAX_DIGITS - whole;
    const bool has_point = *at == '.';
    bool inexact = false;
    int power = 0;
    if (has_point) {
        unsigned count;
        at++;
        do {
            const uint64_t word = peri_load_word(at);
            unsigned kept = count = peri_leading_digits(word);
            if ((ptrdiff_t)count > room) {
                kept = room > 0 ? (unsigned)room : 0;
                inexact = true;
            }
            if (kept > 0)
                digits = digits * peri_digit_scales[kept] + peri_digits_value(word, kept);
            room -= kept;
            power -= (int)kept;
            at += count;
        } while (count == 8);
    }
    if (at - mantissa == has_point)
        return NULL;
    int exponent = 0;
    const char *end = scan_exponent(at, has_point, &exponent);
    power += exponent;

    double size;
    if (room >= 0 && !inexact && digits < (1ULL << 53) && abs(power) <= PERI_MAX_EXACT_POWER) {
        size = (double)(int64_t)digits;
        size = power < 0 ? size / peri_exact_powers[-power] : size * peri_exact_powers[power];
    } else if (room < 0 || digits == 0 || !peri_scale_decimal(digits, power, inexact, &size)) {
        if (!convert_slowly(mantissa, at, exponent, &size))
            return NULL;
    }
    uint64_t bits;
    memcpy(&bits, &size, sizeof bits);
    bits |= (uint64_t)negative << 63;
    memcpy(value, &bits, sizeof bits);
    return end;
}
