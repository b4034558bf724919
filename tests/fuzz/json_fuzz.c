/* JSON text. */
#define PERIGEE_FUZZ_SCRIPT "tests/fuzz/json.lua"
#include "expression_fuzz.c" /* NOLINT(bugprone-suspicious-include) */
