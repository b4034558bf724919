/* The node that applies a mapping to its operands. */
#include <string.h>

#include "expression/evaluator.h"

void peri_evaluate_mapping(peri_evaluator *evaluator, const peri_node *node, peri_lanes *lanes,
                           peri_values out) {
    const peri_mapping *mapping = node->mapping;
    const size_t n = lanes->count;
    peri_operand *operands = peri_scratch(evaluator, peri_operand, mapping->n_inputs);
    double **columns = peri_scratch(evaluator, double *, mapping->n_inputs);
    /* Lua evaluates all arguments before the call looks at any, so a failure comes first. */
    uint8_t *restrict tags = memset(out.tags, PERI_VALUE, n);
    bool *refused = memset(peri_scratch(evaluator, bool, n), false, n);
    const peri_node *operand = node->operands[0];
    for (size_t k = 0; k < mapping->n_inputs; k++, operand = operand->next) {
        const peri_values values =
            operand->text ? (peri_values){0} : evaluator->evaluate(evaluator, operand, lanes);
        operands[k] = (peri_operand){columns[k] = values.numbers, operand->text};
        if (operand->text)
            continue;
        const peri_input_kind kind = mapping->inputs[k].kind;
        if (kind == PERI_INPUT_REAL && peri_highest_tag(values.tags, n) == PERI_VALUE)
            continue;
        for (size_t i = 0; i < n; i++) {
            const uint8_t tag = values.tags[i];
            tags[i] = tags[i] == PERI_VALUE && tag >= PERI_MISSING ? tag : tags[i];
            refused[i] |= tag != PERI_VALUE || !peri_input_admits(kind, values.numbers[i]);
        }
    }

    uint32_t *kept = peri_scratch(evaluator, uint32_t, n);
    size_t n_kept = 0;
    for (size_t i = 0; i < n; i++) {
        kept[n_kept] = (uint32_t)i;
        n_kept += !refused[i];
        tags[i] = refused[i] && tags[i] == PERI_VALUE ? PERI_DEFERRED : tags[i];
    }
    for (size_t k = 0; n_kept < n && k < mapping->n_inputs; k++)
        for (size_t i = 0; columns[k] && i < n_kept; i++)
            columns[k][i] = columns[k][kept[i]];

    double *results = memset(peri_scratch(evaluator, double, n), 0, n * sizeof *results);
    mapping->apply(mapping,
                   &(peri_application){operands, n_kept, results, memset(refused, false, n),
                                       .scratch = evaluator->arena});
    memset(out.numbers, 0, n * sizeof *out.numbers);
    for (size_t i = 0; i < n_kept; i++) {
        out.numbers[kept[i]] = results[i];
        tags[kept[i]] = refused[i] ? PERI_DEFERRED : PERI_VALUE;
    }
}
