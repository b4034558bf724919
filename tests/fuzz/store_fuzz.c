/* The store's reader: whatever it opens must have offsets that stay within its columns. */
#include "input_file.h"
#include "io/store/reader.h"

/* HDF5 itself leaks a little on some damaged files. */
// NOLINTNEXTLINE(bugprone-reserved-identifier)
const char *__lsan_default_suppressions(void) {
    return "leak:libhdf5";
}

static void read_collection(peri_batch *batch, peri_collection *collection) {
    peri_error error;
    for (size_t i = 0; i < collection->n_columns; i++) {
        if (!peri_batch_load(batch, collection, &collection->columns[i], &error))
            return;
        const uint32_t *offsets = collection->offsets.items;
        volatile double value;
        for (size_t event = 0; event < batch->n_events; event++) {
            REQUIRE(offsets[event] <= offsets[event + 1]);
            for (size_t row = offsets[event]; row < offsets[event + 1]; row++)
                value = peri_column_at(&collection->columns[i], row);
        }
        (void)value;
    }
}

static void read_block(const peri_store *store, peri_batch *batch, uint64_t block) {
    peri_error error;
    if (!peri_store_seek(batch, block, &error))
        return;
    double *weights =
        calloc(batch->n_events * peri_store_describe(store)->n_weights + 1, sizeof *weights);
    REQUIRE(weights);
    peri_store_weights(store, block, weights, &error);
    free(weights);
    for (size_t i = 0; i < batch->n_collections; i++)
        read_collection(batch, &batch->collections[i]);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static peri_batch batch;
    peri_error error;
    peri_store *store = peri_store_open(input_file(data, size), &error);
    if (store && peri_store_attach(store, NULL, &batch, &error))
        for (uint64_t block = 0; block < peri_store_describe(store)->n_blocks; block++)
            read_block(store, &batch, block);
    peri_batch_free(&batch);
    peri_store_close(store);
    return 0;
}
