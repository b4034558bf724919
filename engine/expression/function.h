/* The functions that expressions call, one event at a time. Each computes just what its namesake
 * does in Lua. */
#pragma once

#include "core/arena.h"
#include "kinematics/p4.h"

enum { PERI_MAX_ARGUMENTS = 8, PERI_MAX_RESULTS = 4 };

/* In place of the number of results: the arguments are unsound, and the first result says why. */
enum { PERI_REFUSED = -1 };

typedef struct peri_momenta {
    const peri_p4 *items;
    size_t count;
    peri_arena *scratch; /* for the function to take from; the caller gives it back */
} peri_momenta;

typedef union peri_argument {
    double number;
    peri_p4 vector;
    peri_momenta list;
    const double *each; /* a number for each object of the first argument */
    const char *refusal;
} peri_argument;

/* One of the three pointers is set. */
typedef struct peri_function {
    const char *name;
    /* The results, then each argument: a scalar (s), a four-vector (v), a list (l), or a scalar for
     * each object of the first argument (:s). */
    const char *signature;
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
