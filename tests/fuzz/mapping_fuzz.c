/* The readers of corrections and of XGBoost's models, and the evaluation of what they accept. */
#include <string.h>

#include "expression/mappings/correction.h"
#include "expression/mappings/forest.h"
#include "input_file.h"

enum { N_ROWS = 11, MOST_NAMES = 16 };

/* A row must come out the same alone as among others. */
static void exercise(peri_mapping *mapping) {
    static const double reals[] = {0.5, -1, 2, 1e300, NAN, -0.0, INFINITY, 3, -2.5, 1, -INFINITY};
    static const double wholes[] = {0, 1, 2, -1, 3, 0x1p52, -2, 1, 0, 7, -0x1p52};
    static double columns[PERI_MAX_MAPPING_INPUTS][N_ROWS];
    static peri_operand operands[PERI_MAX_MAPPING_INPUTS];
    if (!mapping)
        return;
    for (size_t k = 0; k < mapping->n_inputs; k++) {
        const peri_input_kind kind = mapping->inputs[k].kind;
        for (size_t i = 0; i < N_ROWS; i++)
            columns[k][i] = (kind == PERI_INPUT_REAL ? reals : wholes)[(i + 3 * k) % N_ROWS];
        operands[k] = (peri_operand){columns[k], kind == PERI_INPUT_STRING ? "up" : NULL};
    }
    peri_error why;
    peri_arena scratch = {0};
    double together[N_ROWS], alone;
    bool refused[N_ROWS] = {0}, refused_alone = false;
    const bool hopeless = mapping->vet && !mapping->vet(mapping, operands, &why);
    mapping->apply(mapping,
                   &(peri_application){operands, N_ROWS, together, refused, NULL, &scratch});
    mapping->apply(mapping,
                   &(peri_application){operands, 1, &alone, &refused_alone, &why, &scratch});
    REQUIRE(refused[0] == refused_alone);
    REQUIRE(refused_alone || alone == together[0] || (isnan(alone) && isnan(together[0])));
    REQUIRE(!hopeless || !memchr(refused, false, N_ROWS));
    peri_arena_free(&scratch);
    peri_mapping_release(mapping);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    peri_json_document document = {.allows_not_finite = true};
    if (peri_text_append(&document.text, data, size) && peri_json_parse(&document)) {
        const peri_json *file = document.values.items;
        peri_error error;
        const char *names[MOST_NAMES];
        size_t count;
        if (peri_correction_names(file, "", NULL, &count, &error) && count <= MOST_NAMES &&
            peri_correction_names(file, "", names, &count, &error))
            for (size_t i = 0; i < count; i++)
                exercise(peri_correction_read(file, "", names[i], &error));
        exercise(peri_xgboost_read(file, "", &(peri_model_choice){0}, &error));
        exercise(peri_xgboost_read(file, "", &(peri_model_choice){NULL, 2, 1}, &error));
    }
    peri_json_free(&document);
    return 0;
}
