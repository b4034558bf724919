/* The scanners' numbers against the C library, and the vector code against the portable. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include <cmocka.h>

#include "core/random.h"
#include "io/text/kernels.h"
#include "io/text/number.h"

static char text[2048];

static const char *padded(const char *token) {
    memset(text, 0, sizeof text);
    snprintf(text, sizeof text - PERI_TEXT_PADDING, "%s\n", token);
    return text;
}

static void assert_reads_as(const char *token, const char *plain) {
    double got;
    const double wanted = strtod(plain, NULL);
    const char *end = peri_scan_real(padded(token), &got);
    if (end != text + strlen(token) || got != wanted || signbit(got) != signbit(wanted))
        fail_msg("%s", token);
    if (peri_scan_real_inline(text, &got) != end || got != wanted ||
        signbit(got) != signbit(wanted))
        fail_msg("%s, inline", token);
}

static double any_size(peri_random *random, double decades) {
    return (peri_uniform(random) - 0.5) * pow(10, decades * (2 * peri_uniform(random) - 1));
}

static void rounds_as_the_c_library_does(void **state) {
    (void)state;
    peri_random random = {1};
    char token[400];
    for (int i = 0; i < 60000; i++) {
        const double value = any_size(&random, i % 7 ? 20 : 300);
        snprintf(token, sizeof token, i % 3 ? "%.*e" : "%.*f", i % 26, value);
        assert_reads_as(token, token);
        /* On and beside the middle of two doubles. */
        const long double middle = ((long double)value + nextafter(value, 0)) / 2;
        snprintf(token, sizeof token, "%.*Le", 16 + i % 50, middle);
        assert_reads_as(token, token);
    }
}

static void takes_every_spelling(void **state) {
    (void)state;
    static const char *const pairs[][2] = {{"+1.5", "1.5"},
                                           {"-.5", "-0.5"},
                                           {"7.", "7"},
                                           {"1.5D+02", "150"},
                                           {"1.5d2", "150"},
                                           {"0.25-101", "0.25e-101"},
                                           {"0.25+101", "0.25e101"},
                                           {"-0", "-0.0"},
                                           {"1e-999999999999", "0"},
                                           {"0e999", "0"},
                                           {"4.9e-324", "4.9e-324"},
                                           {"9007199254740993", "9007199254740992"},
                                           {"000000000000000000000012.5", "12.5"}};
    for (size_t i = 0; i < PERI_COUNT(pairs); i++)
        assert_reads_as(pairs[i][0], pairs[i][1]);
}

static void stops_short_of_what_is_not_a_number(void **state) {
    (void)state;
    static const char *const tokens[] = {"nan",   "inf",   "-",     ".",   "e5",
                                         "1e",    "1e+",   "1e999", "1,5", "1.2.3",
                                         "1.5-2", "1-101", "0x10",  "--1", "1.5x"};
    double value;
    for (size_t i = 0; i < PERI_COUNT(tokens); i++)
        assert_ptr_not_equal(peri_scan_real_inline(padded(tokens[i]), &value),
                             text + strlen(tokens[i]));
}

static void reads_integers_of_every_length(void **state) {
    (void)state;
    char token[32];
    int64_t got = 0;
    for (long long value = 7; value < 1000000000000000000; value = value * 10 + 3) {
        snprintf(token, sizeof token, "%lld", -value);
        assert_ptr_equal(peri_scan_integer(padded(token), &got), text + strlen(token));
        assert_true(got == -value);
    }
    assert_null(peri_scan_integer(padded("1234567890123456789"), &got));
}

/* Whatever line the vector code accepts must mean the same to the C library. */
static bool check_particle_line(const peri_kernels *kernels) {
    int32_t id, parent;
    peri_particle got;
    const char *next =
        kernels->read_particle ? kernels->read_particle(text, false, &id, &parent, &got) : NULL;
    if (!next)
        return false;
    const double fields[] = {id,       parent,  got.pdg,  got.p.px,  got.p.py,
                             got.p.pz, got.p.e, got.mass, got.status};
    char *at = text + 1;
    for (size_t i = 0; i < PERI_COUNT(fields); i++)
        if (*at != ' ' || strtod(at, &at) != fields[i])
            fail_msg("%s", text);
    assert_ptr_equal(at + (*at == '\r') + 1, next);
    return true;
}

static void vector_particles_match_the_c_library(void **state) {
    (void)state;
    const peri_kernels *kernels = peri_best_kernels();
    if (!kernels->read_particle)
        skip();
    enum { LINES = 30000 };
    peri_random random = {2};
    int accepted = 0;
    for (int i = 0; i < LINES; i++) {
        const double tie = 1 + peri_uniform(&random);
        char line[256];
        const int length =
            snprintf(line, sizeof line, "P %d %d %d %.16e %.16e %.16Le %.16e %.16e %d%s", i,
                     (int)any_size(&random, 6), (int)any_size(&random, 7), any_size(&random, 20),
                     i % 2 ? 0.0 : -0.0, ((long double)tie + nextafter(tie, 0)) / 2,
                     any_size(&random, 4), any_size(&random, 20), i % 120 - 10, i % 5 ? "" : "\r");
        padded(line);
        accepted += check_particle_line(kernels);
        text[1 + peri_random_bits(&random) % (size_t)length] = "0 9-+,.e/:\n\xb0"[i % 12];
        check_particle_line(kernels);
    }
    assert_in_range(accepted, LINES - LINES / 100, LINES);
    /* An exact tie, and an exponent beyond the table, are left to the general scanner. */
    padded("P 1 0 22 9.0071992547409930e+15 1.0000000000000000e+00 1.0000000000000000e+00 "
           "1.0000000000000000e+00 1.0000000000000000e+00 1");
    check_particle_line(kernels);
    text[28] = '-';
    text[29] = '7';
    assert_false(check_particle_line(kernels));
}

static bool check_parton_line(const peri_kernels *kernels) {
    int32_t parents[2];
    peri_particle got;
    const char *rest = kernels->read_parton(text, parents, &got);
    if (!rest)
        return false;
    const double fields[] = {got.pdg,  got.status, parents[0], parents[1], NAN,     NAN,
                             got.p.px, got.p.py,   got.p.pz,   got.p.e,    got.mass};
    char *at = text;
    for (size_t i = 0; i < PERI_COUNT(fields); i++)
        if ((strtod(at, &at) != fields[i] && !isnan(fields[i])) || *at != ' ')
            fail_msg("%s", text);
    assert_ptr_equal(at, rest);
    return true;
}

static void vector_partons_match_the_c_library(void **state) {
    (void)state;
    const peri_kernels *kernels = peri_best_kernels();
    if (!kernels->read_parton)
        skip();
    enum { LINES = 20000 };
    peri_random random = {4};
    int accepted = 0;
    for (int i = 0; i < LINES; i++) {
        char line[256];
        int length = sprintf(line, "%*d %2d %*d 0 501 0", i % 9, (int)any_size(&random, 7),
                             i % 4 - 1, i % 5, i % 20);
        for (int k = 0; k < 5; k++) {
            char *real = line + length;
            length += sprintf(real, i % 3 ? " %+*.*e" : " %*.*E", i % 25, 1 + i % 16,
                              any_size(&random, 8));
            char *point = strchr(real, '.');
            if (i % 7 == 0 && point[-2] == '-')
                point[-2] = ' ', point[-1] = '-'; /* as Fortran writes it */
        }
        sprintf(line + length, " 0. 9.");
        padded(line);
        accepted += check_parton_line(kernels);
        text[peri_random_bits(&random) % (size_t)length] = "0 9-+,.eE/:F\n\xb0"[i % 14];
        check_parton_line(kernels);
    }
    assert_in_range(accepted, LINES - LINES / 100, LINES);
}

static void vector_searches_match_the_portable(void **state) {
    (void)state;
    const peri_kernels *best = peri_best_kernels(), *portable = &peri_portable_kernels;
    static const char *const pieces[] = {"\nA 1", "\nA -2", "\nA 3 x", "flow 501", "\nA 0",
                                         "<e",    "<",      "\n",      "\nA  "};
    peri_random random = {3};
    for (int i = 0; i < 5000; i++) {
        char lines[600];
        char *at = stpcpy(lines, "A");
        while (at - lines < i % 500)
            at = stpcpy(at, pieces[peri_random_bits(&random) % (i % 2 ? 4 : PERI_COUNT(pieces))]);
        const char *end = padded(lines) + strlen(lines);
        assert_int_equal(best->count_lines(text, end), portable->count_lines(text, end));
        assert_ptr_equal(best->find_pair(text, end, '<', 'e'),
                         portable->find_pair(text, end, '<', 'e'));
        assert_ptr_equal(best->skip_attributes(text), portable->skip_attributes(text));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rounds_as_the_c_library_does),
        cmocka_unit_test(takes_every_spelling),
        cmocka_unit_test(stops_short_of_what_is_not_a_number),
        cmocka_unit_test(reads_integers_of_every_length),
        cmocka_unit_test(vector_particles_match_the_c_library),
        cmocka_unit_test(vector_partons_match_the_c_library),
        cmocka_unit_test(vector_searches_match_the_portable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
