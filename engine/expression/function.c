#include "expression/function.h"

#include <string.h>

#include "core/array.h"

/* Adding zero turns -0 into the 0 of Lua's integers. */
static double round_down(double x) {
    return floor(x) + 0.0;
}

static double round_up(double x) {
    return ceil(x) + 0.0;
}

static double power(double base, double exponent) {
    return exponent == 2 ? base * base : pow(base, exponent);
}

static double modulo(double a, double b) {
    const double rest = fmod(a, b);
    return (rest > 0 ? b < 0 : rest < 0 && b > 0) ? rest + b : rest;
}

static double floor_divide(double a, double b) {
    return floor(a / b);
}

static double smaller(double a, double b) {
    return b < a ? b : a;
}

static double larger(double a, double b) {
    return a < b ? b : a;
}

static int give_number(peri_argument *result, double value) {
    result->number = value;
    return 1;
}

static int give_vector(peri_argument *result, peri_p4 value) {
    result->vector = value;
    return 1;
}

static int delta_r(const peri_argument *a, peri_argument *result) {
    return give_number(result, peri_delta_r(a[0].number, a[1].number, a[2].number, a[3].number));
}

static int plus(const peri_argument *a, peri_argument *result) {
    return give_vector(result, peri_p4_add(a[0].vector, a[1].vector));
}

static int minus(const peri_argument *a, peri_argument *result) {
    return give_vector(result, peri_p4_sub(a[0].vector, a[1].vector));
}

static int scale(const peri_argument *a, peri_argument *result) {
    return give_vector(result, peri_p4_scale(a[0].vector, a[1].number));
}

static int mt(const peri_argument *a, peri_argument *result) {
    return give_number(result, peri_p4_mt(a[0].vector, a[1].vector));
}

static int dot(const peri_argument *a, peri_argument *result) {
    return give_number(result, peri_p4_dot(a[0].vector, a[1].vector));
}

static int angle(const peri_argument *a, peri_argument *result) {
    return give_number(result, peri_p4_angle(a[0].vector, a[1].vector));
}

const peri_function *peri_function_find(const char *name) {
    static const peri_function functions[] = {
        {"sqrt", "ss", .of_one = sqrt},
        {"exp", "ss", .of_one = exp},
        {"log", "ss", .of_one = log},
        {"sin", "ss", .of_one = sin},
        {"cos", "ss", .of_one = cos},
        {"tan", "ss", .of_one = tan},
        {"asin", "ss", .of_one = asin},
        {"acos", "ss", .of_one = acos},
        {"floor", "ss", .of_one = round_down},
        {"ceil", "ss", .of_one = round_up},
        {"atan", "sss", .of_two = atan2},
        {"power", "sss", .of_two = power},
        {"modulo", "sss", .of_two = modulo},
        {"floor_divide", "sss", .of_two = floor_divide},
        {"min", "sss", .of_two = smaller},
        {"max", "sss", .of_two = larger},
        {"delta_phi", "sss", .of_two = peri_delta_phi},
        {"delta_r", "sssss", .general = delta_r},
        {"plus", "vvv", .general = plus},
        {"minus", "vvv", .general = minus},
        {"scale", "vvs", .general = scale},
        {"mt", "svv", .general = mt},
        {"dot", "svv", .general = dot},
        {"angle", "svv", .general = angle},
    };
    for (size_t i = 0; i < PERI_COUNT(functions); i++)
        if (strcmp(functions[i].name, name) == 0)
            return &functions[i];
    return NULL;
}
