extern "C" {
#include "core/number.h"
}

#include <charconv>
#include <cmath>

size_t peri_format_number(double value, char text[PERI_NUMBER_SIZE]) {
    char *const limit = text + PERI_NUMBER_SIZE - 1;
    const bool whole = std::fabs(value) < 1e15 && value == std::floor(value);
    char *end = whole
                    ? std::to_chars(text, limit, static_cast<long long>(value)).ptr
                    : std::to_chars(text, limit, std::isnan(value) ? std::fabs(value) : value).ptr;
    *end = '\0';
    return static_cast<size_t>(end - text);
}
