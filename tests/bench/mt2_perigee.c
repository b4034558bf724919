/* Times MT2 over a file of inputs, as an array and call by call: mt2_perigee INPUTS RESULTS */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "solve/mt2.h"

enum { MOST = 1000000 };

static peri_mt2_input inputs[MOST];
static double results[MOST];

static double seconds_since(clock_t start) {
    return (double)(clock() - start) / CLOCKS_PER_SEC;
}

int main(int argc, char **argv) {
    FILE *file = argc == 3 ? fopen(argv[1], "rb") : NULL;
    if (!file)
        return EXIT_FAILURE;
    const size_t count = fread(inputs, sizeof *inputs, MOST, file);
    fclose(file);

    clock_t start = clock();
    for (const peri_mt2_input *in = inputs; in < inputs + count; in++)
        results[in - inputs] = peri_mt2(in->a, in->b, in->miss_x, in->miss_y, in->chi_a, in->chi_b);
    const double single = seconds_since(start);
    start = clock();
    peri_mt2_many(inputs, count, results);
    printf("{\"single\": %g, \"array\": %g}\n", single, seconds_since(start));

    file = fopen(argv[2], "wb");
    if (!file)
        return EXIT_FAILURE;
    const size_t written = fwrite(results, sizeof *results, count, file);
    return fclose(file) == 0 && written == count ? EXIT_SUCCESS : EXIT_FAILURE;
}
