#pragma once

#include "solve/mt2.h"

/* (MT2^2 - threshold^2) / 2 in quadruple precision, for inputs scaled to 1. Light, nearly parallel
 * sides need it: they lose twice as many digits as their angle and masses have leading zeros. */
double peri_mt2_precise_excess(const peri_mt2_input *input);
