/* The header of a Les Houches file, and the names of weights. */
#define PERIGEE_FUZZ_SCRIPT "tests/fuzz/weights.lua"
#include "expression_fuzz.c" /* NOLINT(bugprone-suspicious-include) */
