/* The quick way to choose and count objects, which is what most cuts do. Where the test looks only
 * at an object's own flags and thresholds, it cannot fail, and it runs down whole stretches of a
 * column in loops that the compiler turns into vector code. */
#include <string.h>

#include "run/evaluator.h"

enum { WORD = 8 };

/* Rows from `first` on, with a byte for each: 1 if it passes. */
typedef struct stretch {
    peri_collection *collection;
    size_t first, count;
} stretch;

static bool is_own_column(const peri_node *node, bool flag) {
    return node->operation == PERI_OP_column && node->operands[0]->operation == PERI_OP_self &&
           (node->column->kind == PERI_FLAG) == flag;
}

static bool is_number(const peri_node *node) {
    return node->operation == PERI_OP_constant && node->tag == PERI_VALUE;
}

static bool is_measure(const peri_node *node) {
    return is_own_column(node->operation == PERI_OP_absolute ? node->operands[0] : node, false);
}

static bool is_plain_test(const peri_node *test) {
    const peri_node *a = test->operands[0], *b = test->operands[1];
    switch (test->operation) {
    case PERI_OP_both:
    case PERI_OP_either: return is_plain_test(a) && is_plain_test(b);
    case PERI_OP_negation: return is_plain_test(a);
    case PERI_OP_less:
    case PERI_OP_at_most: return (is_number(a) && is_measure(b)) || (is_measure(a) && is_number(b));
    default: return is_own_column(test, true);
    }
}

static bool is_plain_list(const peri_node *list) {
    return list->operation == PERI_OP_all ||
           (list->operation == PERI_OP_filter && is_plain_list(list->operands[0]) &&
            is_plain_test(list->operands[1]));
}

static void mask_flag(const peri_column *column, stretch rows, uint8_t *restrict mask) {
    const int8_t *narrow = (const int8_t *)column->data + rows.first;
    if (column->type == PERI_I8)
        for (size_t i = 0; i < rows.count; i++)
            mask[i] = narrow[i] != 0;
    else
        for (size_t i = 0; i < rows.count; i++)
            mask[i] = peri_column_at(column, rows.first + i) != 0;
}

/* Marks where sign * value > bound, or >= if `closed`. The value is the column's, or its size. */
static void mask_above(const peri_column *column, stretch rows, bool absolute, float sign,
                       double bound, bool closed, uint8_t *restrict mask) {
    if (column->type != PERI_F32 || !(fabs(bound) < 1e30)) {
        for (size_t i = 0; i < rows.count; i++) {
            const double value = peri_column_at(column, rows.first + i);
            const double measure = sign * (absolute ? fabs(value) : value);
            mask[i] = closed ? measure >= bound : measure > bound;
        }
        return;
    }
    /* The largest float that fails stands for the bound, exactly. */
    float fails = (float)bound;
    if (closed ? fails >= bound : fails > bound)
        fails = nextafterf(fails, -INFINITY);
    const float *values = (const float *)column->data + rows.first;
    if (absolute)
        for (size_t i = 0; i < rows.count; i++)
            mask[i] = sign * fabsf(values[i]) > fails;
    else
        for (size_t i = 0; i < rows.count; i++)
            mask[i] = sign * values[i] > fails;
}

static void mask_comparison(peri_evaluator *evaluator, const peri_node *test, stretch rows,
                            uint8_t *mask) {
    const bool from_below = is_number(test->operands[0]);
    const peri_node *measure = test->operands[from_below];
    const bool absolute = measure->operation == PERI_OP_absolute;
    peri_column *column = (absolute ? measure->operands[0] : measure)->column;
    const float sign = from_below ? 1 : -1;
    peri_evaluator_load(evaluator, rows.collection, column);
    mask_above(column, rows, absolute, sign, sign * test->operands[!from_below]->constant,
               test->operation == PERI_OP_at_most, mask);
}

/* `node` is a plain test, or a plain list with at least one. */
static void mask_node(peri_evaluator *evaluator, const peri_node *node, stretch rows,
                      uint8_t *restrict mask) {
    const peri_operation operation = node->operation;
    if (operation == PERI_OP_column) {
        peri_evaluator_load(evaluator, rows.collection, node->column);
        mask_flag(node->column, rows, mask);
    } else if (operation == PERI_OP_less || operation == PERI_OP_at_most) {
        mask_comparison(evaluator, node, rows, mask);
    } else if (operation == PERI_OP_negation) {
        mask_node(evaluator, node->operands[0], rows, mask);
        for (size_t i = 0; i < rows.count; i++)
            mask[i] ^= 1;
    } else {
        mask_node(evaluator, node->operands[1], rows, mask);
        if (node->operands[0]->operation == PERI_OP_all)
            return;
        uint8_t *restrict other = peri_scratch(evaluator, uint8_t, rows.count);
        mask_node(evaluator, node->operands[0], rows, other);
        for (size_t i = 0; i < rows.count; i++)
            mask[i] = operation == PERI_OP_either ? mask[i] | other[i] : mask[i] & other[i];
    }
}

/* Adds up to eight bytes with one multiplication. The machine is little-endian. */
static int32_t sum_of_bytes(const uint8_t *bytes, size_t count) {
    static const uint64_t ones[] = {0,
                                    0x01,
                                    0x0101,
                                    0x010101,
                                    0x01010101,
                                    0x0101010101,
                                    0x010101010101,
                                    0x01010101010101,
                                    0x0101010101010101};
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return (int32_t)((word & ones[count]) * ones[WORD] >> 56);
}

static int32_t sum_of_many(const uint8_t *bytes, size_t count) {
    int32_t sum = 0;
    for (; count > WORD; count -= WORD, bytes += WORD)
        sum += sum_of_bytes(bytes, WORD);
    return sum + sum_of_bytes(bytes, count);
}

/* Marks the rows from the first lane's to the last one's. NULL if this is not the way to go. */
static const uint8_t *mask_lanes(peri_evaluator *evaluator, const peri_node *list,
                                 const peri_lanes *lanes, stretch *rows) {
    enum { SPARSEST = 12 }; /* with fewer events than one in 12, most rows are wasted */
    const size_t n = lanes->count;
    const uint32_t *events = lanes->events;
    if (lanes->outer || n == 0 || events[n - 1] - events[0] > SPARSEST * (n - 1) ||
        !is_plain_list(list))
        return NULL;
    peri_evaluator_load(evaluator, list->collection, NULL);
    const uint32_t *offsets = list->collection->offsets.items;
    *rows = (stretch){list->collection, offsets[events[0]],
                      offsets[events[n - 1] + 1] - offsets[events[0]]};
    uint8_t *mask = peri_scratch(evaluator, uint8_t, rows->count + WORD);
    memset(mask + rows->count, 0, WORD);
    if (rows->count)
        mask_node(evaluator, list, *rows, mask);
    return mask;
}

bool peri_count_by_mask(peri_evaluator *evaluator, const peri_node *list, peri_lanes *lanes,
                        double *counts) {
    stretch rows;
    const uint8_t *mask = mask_lanes(evaluator, list, lanes, &rows);
    if (!mask)
        return false;
    const uint32_t *offsets = list->collection->offsets.items, *events = lanes->events;
    for (size_t i = 0, n = lanes->count; i < n; i++) {
        const uint32_t *ends = offsets + events[i];
        const uint8_t *bytes = mask + (ends[0] - rows.first);
        const size_t left = ends[1] - ends[0];
        counts[i] = __builtin_expect(left <= WORD, 1) ? sum_of_bytes(bytes, left)
                                                      : sum_of_many(bytes, left);
    }
    return true;
}

bool peri_filter_by_mask(peri_evaluator *evaluator, const peri_node *list, peri_lanes *lanes,
                         peri_values *out) {
    stretch rows;
    const uint8_t *mask = mask_lanes(evaluator, list, lanes, &rows);
    if (!mask)
        return false;
    *out = peri_all_objects(evaluator, list, lanes);
    size_t kept = 0;
    for (size_t i = 0, n = out->n_items; i < n; i++) {
        const uint32_t row = out->rows[i];
        out->rows[kept] = row;
        out->owners[kept] = out->owners[i];
        kept += mask[row - rows.first];
    }
    out->n_items = kept;
    return true;
}
