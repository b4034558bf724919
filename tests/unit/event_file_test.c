/* The fuzzers' checks, on their seeds, on what they have found, and on random damage. */
#include <glob.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include "../fuzz/event_file.h"

#include <cmocka.h>

static uint8_t bytes[1 << 16];

static void for_each_file(const char *pattern, void (*check)(size_t size)) {
    glob_t found;
    assert_int_equal(glob(pattern, 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        FILE *file = fopen(found.gl_pathv[i], "rb");
        REQUIRE(file);
        const size_t size = fread(bytes, 1, sizeof bytes, file);
        fclose(file);
        check(size);
    }
    globfree(&found);
}

static void check_damaged(size_t size) {
    peri_random random = {size};
    check_event_file(bytes, size);
    for (int i = 0; i < 200 && size > 0; i++) {
        uint8_t *place = &bytes[peri_random_bits(&random) % size];
        const uint8_t kept = *place;
        *place = (uint8_t) "\n -9E<\"\0"[i % 8];
        check_event_file(bytes, i % 3 ? size : (size_t)(place - bytes));
        *place = kept;
    }
}

static void check_chunk_sizes(size_t size) {
    const char *path = input_file(bytes, size);
    peri_error error;
    const uint64_t whole = digest_source(peri_file_open(path, NULL, &error));
    for (size_t chunk_bytes = 1; chunk_bytes < size; chunk_bytes += 1 + chunk_bytes / 16) {
        const peri_file_options options = {.chunk_bytes = chunk_bytes};
        assert_true(digest_source(peri_file_open(path, &options, &error)) == whole);
    }
}

static void damage_is_survived(void **state) {
    (void)state;
    for_each_file(PERIGEE_ROOT "/tests/data/events/*", check_damaged);
}

static void chunks_may_end_anywhere(void **state) {
    (void)state;
    for_each_file(PERIGEE_ROOT "/tests/data/events/s*", check_chunk_sizes);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(damage_is_survived),
                                       cmocka_unit_test(chunks_may_end_anywhere)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
