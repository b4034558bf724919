/* Numbers as text that reads back to the same bits, in any locale. */
#pragma once

#include <stddef.h>

enum { PERI_NUMBER_SIZE = 32 };

/* Writes the fewest digits that are enough, and returns the length. Whole numbers
 * have no point. What is not finite is "inf", "-inf" or "nan". */
size_t peri_format_number(double value, char text[PERI_NUMBER_SIZE]);
