/* The functions that expressions call, one event at a time. Each computes just what its namesake
 * does in Lua. */
#pragma once

#include "kinematics/p4.h"

enum { PERI_MAX_ARGUMENTS = 8, PERI_MAX_RESULTS = 4 };

typedef union peri_argument {
    double number;
    peri_p4 vector;
} peri_argument;

/* One of the three pointers is set. */
typedef struct peri_function {
    const char *name;
    const char *signature; /* the results, then each argument: a scalar (s) or four-vector (v) */
    int (*general)(const peri_argument *arguments, peri_argument *results); /* how many it found */
    double (*of_one)(double);
    double (*of_two)(double, double);
} peri_function;

/* NULL if there is none of that name. */
const peri_function *peri_function_find(const char *name);

static inline int peri_function_call(const peri_function *function, const peri_argument *arguments,
                                     peri_argument *results) {
    if (function->general)
        return function->general(arguments, results);
    results->number = function->of_one ? function->of_one(arguments[0].number)
                                       : function->of_two(arguments[0].number, arguments[1].number);
    return 1;
}
