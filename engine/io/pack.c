#include "io/pack.h"

#include <bzlib.h>
#include <limits.h>
#include <lzma.h>
#include <string.h>
#include <zlib.h>
#include <zstd.h>

peri_packing peri_packing_of(const char *path) {
    static const char *const endings[] = {".gz", ".zst", ".xz", ".bz2"};
    const char *ending = strrchr(path, '.');
    for (size_t i = 0; ending && i < PERI_COUNT(endings); i++)
        if (strcmp(ending, endings[i]) == 0)
            return (peri_packing)(PERI_PACK_GZIP + i);
    return PERI_PACK_NONE;
}

/* Each fills `to`, whose capacity is ample, and gives the size, or zero on failure. */
static size_t pack_gzip(const peri_text *from, peri_text *to) {
    enum { GZIP_WINDOW = 15 + 16, MEMORY_LEVEL = 8 };
    z_stream stream = {.next_in = (Bytef *)from->items,
                       .avail_in = (uInt)from->count,
                       .next_out = (Bytef *)to->items,
                       .avail_out = (uInt)to->capacity};
    if (deflateInit2(&stream, Z_BEST_SPEED, Z_DEFLATED, GZIP_WINDOW, MEMORY_LEVEL,
                     Z_DEFAULT_STRATEGY) != Z_OK)
        return 0;
    const size_t size = deflate(&stream, Z_FINISH) == Z_STREAM_END ? stream.total_out : 0;
    deflateEnd(&stream);
    return size;
}

static size_t pack_zstd(const peri_text *from, peri_text *to) {
    const size_t size = ZSTD_compress(to->items, to->capacity, from->items, from->count, 1);
    return ZSTD_isError(size) ? 0 : size;
}

static size_t pack_xz(const peri_text *from, peri_text *to) {
    size_t size = 0;
    return lzma_easy_buffer_encode(0, LZMA_CHECK_CRC32, NULL, (const uint8_t *)from->items,
                                   from->count, (uint8_t *)to->items, &size,
                                   to->capacity) == LZMA_OK
               ? size
               : 0;
}

static size_t pack_bzip2(const peri_text *from, peri_text *to) {
    enum { BLOCK_SIZE = 9 };
    unsigned size = (unsigned)to->capacity;
    return BZ2_bzBuffToBuffCompress(to->items, &size, from->items, (unsigned)from->count,
                                    BLOCK_SIZE, 0, 0) == BZ_OK
               ? size
               : 0;
}

bool peri_pack(peri_packing packing, peri_text *text, peri_text *spare, peri_error *error) {
    static size_t (*const packers[])(const peri_text *, peri_text *) = {NULL, pack_gzip, pack_zstd,
                                                                        pack_xz, pack_bzip2};
    if (packing == PERI_PACK_NONE || text->count == 0)
        return true;
    if (text->count > INT_MAX / 2)
        return peri_fail(error, "a piece of output is too large to compress");
    if (!peri_reserve(spare, text->count + text->count / 16 + 4096))
        return peri_out_of_memory(error);
    spare->count = packers[packing](text, spare);
    if (spare->count == 0)
        return peri_fail(error, "compression failed");
    const peri_text packed = *spare;
    *spare = *text;
    *text = packed;
    return true;
}
