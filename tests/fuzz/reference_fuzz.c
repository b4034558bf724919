/* YODA and HEPData files, as references. */
#define PERIGEE_FUZZ_SCRIPT "tests/fuzz/reference.lua"
#include "expression_fuzz.c" /* NOLINT(bugprone-suspicious-include) */
