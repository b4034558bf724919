/* The nodes of an expression that call a function, one lane at a time. */
#include <string.h>

#include "expression/evaluator.h"

/* NOLINTBEGIN(clang-analyzer-core.NullDereference): a node's type says which arrays are set. */
void peri_evaluate_call(peri_evaluator *evaluator, const peri_node *node, peri_lanes *lanes,
                        peri_values out) {
    const size_t n = lanes->count, n_arguments = strlen(node->function->signature) - 1;
    peri_values operands[PERI_MAX_ARGUMENTS];
    memset(out.tags, PERI_VALUE, n);
    for (size_t k = 0; k < n_arguments; k++) {
        operands[k] = evaluator->evaluate(evaluator, node->operands[k], lanes);
        for (size_t i = 0; i < n; i++)
            out.tags[i] = peri_need_both(out.tags[i], operands[k].tags[i]);
    }
    peri_argument arguments[PERI_MAX_ARGUMENTS] = {0}, results[PERI_MAX_RESULTS] = {0};
    const int wanted = (int)node->constant;
    for (size_t i = 0; i < n; i++) {
        for (size_t k = 0; k < n_arguments; k++)
            if (operands[k].vectors)
                arguments[k].vector = operands[k].vectors[i];
            else
                arguments[k].number = operands[k].numbers[i];
        if (out.tags[i] == PERI_VALUE &&
            peri_function_call(node->function, arguments, results) <= wanted)
            out.tags[i] = PERI_NIL;
        if (out.vectors)
            out.vectors[i] = results[wanted].vector;
        else
            out.numbers[i] = results[wanted].number;
    }
}
/* NOLINTEND(clang-analyzer-core.NullDereference) */
