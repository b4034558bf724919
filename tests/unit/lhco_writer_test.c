/* What the LHCO writer writes, the reader reads back. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include "../fuzz/input_file.h"
#include "io/file.h"
#include "io/lhco_writer.h"

#include <cmocka.h>

enum { EVENTS = 2 };

static void read_all(const char *path, peri_batch *batch, double weights[EVENTS]) {
    static peri_warnings warnings;
    peri_error error;
    peri_event event = {0};
    peri_source *source = peri_file_open(path, NULL, &error);
    REQUIRE(source);
    peri_chunk *chunk = source->ops->new_chunk(source);
    assert_int_equal(source->ops->take(source, chunk, &error), PERI_READ_OK);
    for (size_t i = 0; i < EVENTS; i++) {
        assert_int_equal(
            source->ops->next(source, chunk, PERI_DETAIL_FULL, &event, batch, &warnings, &error),
            PERI_READ_OK);
        weights[i] = event.weights.count ? event.weights.items[0] : 1;
    }
    peri_event_free(&event);
    source->ops->free_chunk(chunk);
    source->ops->close(source);
}

static void objects_and_weights_come_back(void **state) {
    (void)state;
    static peri_batch first, second;
    double weights[EVENTS];
    read_all(PERIGEE_ROOT "/tests/data/events/small.lhco", &first, weights);
    peri_text text = {0};
    peri_error error;
    assert_true(peri_text_printf(&text, PERI_LHCO_HEADER));
    assert_true(peri_lhco_append(&first, 0, -0.1, &text, &error));
    assert_true(peri_lhco_append(&first, 1, 1, &text, &error));
    read_all(input_file(text.items, text.count), &second, weights);
    assert_true(weights[0] == -0.1 && weights[1] == 1);
    assert_memory_equal(first.numbers.items, second.numbers.items, EVENTS * sizeof(int64_t));
    assert_int_equal(second.n_collections, 4);
    for (size_t i = 0; i < second.n_collections; i++) {
        const peri_collection *a = &first.collections[i], *b = &second.collections[i];
        assert_memory_equal(a->offsets.items, b->offsets.items, (EVENTS + 1) * sizeof(uint32_t));
        for (size_t k = 0; k < a->n_columns; k++)
            for (size_t row = 0; row < a->n_rows; row++)
                assert_true(fabs(peri_column_at(&a->columns[k], row) -
                                 peri_column_at(&b->columns[k], row)) < 1e-5);
    }
    free(text.items);
    peri_batch_free(&first);
    peri_batch_free(&second);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(objects_and_weights_come_back)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
