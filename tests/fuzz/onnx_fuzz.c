/* The search of an ONNX model for the files that it names. */
#define PERIGEE_FUZZ_SCRIPT "tests/fuzz/onnx.lua"
#include "expression_fuzz.c" /* NOLINT(bugprone-suspicious-include) */
