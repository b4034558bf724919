/* The likelihood's derivatives against differences, and fits against nearby points. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "core/random.h"
#include "stats/fit.h"
#include "stats/newton.h"
#include "stats/toys.h"

enum { BINS = 4, N = 7 };

/* Parameter 0 is the signal strength, 1 and 2 are factors, and the rest are pulls. */
static peri_likelihood random_model(peri_random *random) {
    peri_likelihood model = {0};
    peri_error error;
    for (int i = 0; i < N; i++) {
        peri_parameter *p = peri_push(&model.parameters);
        if (p)
            *p = i == 0   ? (peri_parameter){1, 0, 10, false, PERI_FREE, 1}
                 : i == 1 ? (peri_parameter){1, 1e-10, 10, false, PERI_POISSON, 9}
                 : i == 2 ? (peri_parameter){1, 1e-10, 10, false, PERI_GAUSSIAN, 0.2}
                          : (peri_parameter){0, -5, 5, false, PERI_GAUSSIAN, 1};
    }
    for (int yield = 0; yield < 3 * BINS; yield++) {
        const double nominal = 2 + 20 * peri_uniform(random);
        assert_true(peri_likelihood_add_yield(&model, yield / 3, nominal, false, &error));
        for (int i = 0; i < 6; i++) {
            const size_t parameter =
                i == 3 && yield % 3 == 0 ? 0 : 1 + peri_random_bits(random) % (N - 1);
            const double up = 0.1 * peri_gauss(random), down = 0.1 * peri_gauss(random);
            peri_modifier m = {PERI_FACTOR, parameter, 0, 0, {0}};
            if (parameter > 2)
                m = i % 2 ? (peri_modifier){PERI_NORM, parameter, exp(up), exp(down), {0}}
                          : (peri_modifier){PERI_SHAPE, parameter, up, down, {0}};
            assert_true(peri_likelihood_add_modifier(&model, m, &error));
        }
    }
    assert_true(peri_likelihood_finish(&model, 0, &error));
    return model;
}

static void throw_from_start(peri_likelihood *model, uint64_t key, double *values, double *data) {
    double expected[BINS + N];
    peri_start_values(model, values);
    peri_expected_data(model, values, expected);
    peri_throw_data(model, expected, key, data);
}

static void derivatives_match_differences(void **state) {
    (void)state;
    peri_random random = {1};
    for (int trial = 0; trial < 100; trial++) {
        peri_likelihood model = random_model(&random);
        double x[N], data[BINS + N], gradient[3][N], hessian[N * N], unused[N * N];
        throw_from_start(&model, trial, x, data);
        for (int i = 1; i < N; i++)
            x[i] += (i < 3 ? 0.5 : 4) * (peri_uniform(&random) - 0.5);
        x[0] = trial % 2; /* a factor of zero must not spoil the products */
        peri_nll(&model, data, x, gradient[0], hessian);
        for (int i = 0; i < N; i++) {
            const double h = 1e-5;
            x[i] += h;
            const double above = peri_nll(&model, data, x, gradient[1], unused);
            x[i] -= 2 * h;
            const double below = peri_nll(&model, data, x, gradient[2], unused);
            x[i] += h;
            assert_true(fabs((above - below) / (2 * h) - gradient[0][i]) < 1e-5);
            for (int j = 0; j < N; j++)
                assert_true(fabs((gradient[1][j] - gradient[2][j]) / (2 * h) - hessian[i * N + j]) <
                            1e-4);
        }
        peri_likelihood_free(&model);
    }
}

static void fits_end_at_a_minimum(void **state) {
    (void)state;
    peri_random random = {2};
    for (int trial = 0; trial < 1000; trial++) {
        peri_likelihood model = random_model(&random);
        double best[N], data[BINS + N], nll;
        peri_error error;
        throw_from_start(&model, trial, best, data);
        if (trial % 4 == 0)
            data[0] = data[1] = 0;
        assert_true(peri_fit(&model, data, PERI_FLOATING, best, &nll, &error));
        for (int probe = 0; probe < 20; probe++) {
            double x[N];
            for (int i = 0; i < N; i++)
                x[i] = fmax(best[i] + 1e-3 * peri_gauss(&random), model.parameters.items[i].low);
            assert_true(peri_nll(&model, data, x, NULL, NULL) > nll - 1e-8);
        }
        peri_likelihood_free(&model);
    }
}

static double lowest_of_random_starts(peri_likelihood *model, const double *data, bool held,
                                      peri_random *random) {
    double lowest = INFINITY;
    for (int start = 0; start < 30; start++) {
        double x[N], nll;
        peri_start_values(model, x);
        for (int i = 3; i < N; i++)
            x[i] = 6 * peri_uniform(random) - 3;
        if (peri_newton(model, data, (peri_held){held, PERI_NO_PARAMETER}, INFINITY, x, &nll))
            lowest = fmin(lowest, nll);
    }
    return lowest;
}

/* Hurried fits have only the leads of the tangent to go by, and may miss one in a hundred. */
static void fits_find_the_lowest_minimum(void **state) {
    (void)state;
    peri_random random = {3};
    int with_several = 0, missed = 0;
    for (int trial = 0; trial < 400; trial++) {
        peri_likelihood model = random_model(&random);
        double x[N], data[BINS + N], nll;
        peri_error error;
        const bool held = trial % 2;
        throw_from_start(&model, trial, x, data);
        for (int bin = 0; bin < BINS; bin++)
            data[bin] = round(data[bin] * exp(0.5 * peri_gauss(&random))) + 1;
        const double lowest = lowest_of_random_starts(&model, data, held, &random) + 1e-4;
        assert_true(peri_fit(&model, data, held ? 1 : PERI_FLOATING, x, &nll, &error));
        assert_true(nll < lowest);
        with_several += model.doubts.several_minima;

        model.hurried = true;
        peri_start_values(&model, x);
        assert_true(peri_fit(&model, data, held ? 1 : PERI_FLOATING, x, &nll, &error));
        missed += nll > lowest;
        peri_likelihood_free(&model);
    }
    assert_true(with_several > 40);
    assert_in_range(missed, 0, 4);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(derivatives_match_differences),
                                       cmocka_unit_test(fits_end_at_a_minimum),
                                       cmocka_unit_test(fits_find_the_lowest_minimum)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
