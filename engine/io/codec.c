#include "io/codec.h"

#include <bzlib.h>
#include <iconv.h>
#include <isa-l/igzip_lib.h>
#include <lzma.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <zstd.h>
#include <zstd_errors.h>

/* No ordinary setting of xz or zstd needs a window above 1 GB. */
enum { MAX_WINDOW_LOG = 30 };

static void advance(peri_flow *flow, size_t in_left, size_t out_left) {
    flow->in += flow->in_size - in_left;
    flow->out += flow->out_size - out_left;
    flow->in_size = in_left;
    flow->out_size = out_left;
}

static void *gzip_start(void) {
    /* Zeroed, because on damaged data ISA-L reads parts that it has not set. */
    struct inflate_state *state = calloc(1, sizeof *state);
    if (state) {
        isal_inflate_init(state);
        state->crc_flag = ISAL_GZIP;
    }
    return state;
}

static peri_decoded gzip_decode(void *opaque, peri_flow *flow) {
    struct inflate_state *state = opaque;
    state->next_in = flow->in;
    state->avail_in = (uint32_t)flow->in_size;
    state->next_out = flow->out;
    state->avail_out = (uint32_t)flow->out_size;
    const int status = isal_inflate(state);
    advance(flow, state->avail_in, state->avail_out);
    if (status != ISAL_DECOMP_OK)
        return PERI_DECODED_DAMAGE;
    return state->block_state == ISAL_BLOCK_FINISH ? PERI_DECODED_ALL : PERI_DECODED_SOME;
}

static void *zstd_start(void) {
    ZSTD_DCtx *state = ZSTD_createDCtx();
    if (state)
        ZSTD_DCtx_setParameter(state, ZSTD_d_windowLogMax, MAX_WINDOW_LOG);
    return state;
}

static peri_decoded zstd_decode(void *state, peri_flow *flow) {
    ZSTD_inBuffer in = {flow->in, flow->in_size, 0};
    ZSTD_outBuffer out = {flow->out, flow->out_size, 0};
    const size_t status = ZSTD_decompressStream(state, &out, &in);
    advance(flow, in.size - in.pos, out.size - out.pos);
    switch (ZSTD_getErrorCode(status)) {
    case ZSTD_error_no_error: return status == 0 ? PERI_DECODED_ALL : PERI_DECODED_SOME;
    case ZSTD_error_memory_allocation:
    case ZSTD_error_frameParameter_windowTooLarge: return PERI_DECODED_NO_MEMORY;
    default: return PERI_DECODED_DAMAGE;
    }
}

static void zstd_finish(void *state) {
    ZSTD_freeDCtx(state);
}

static void *xz_start(void) {
    lzma_stream *state = calloc(1, sizeof *state);
    if (state && lzma_stream_decoder(state, 1U << MAX_WINDOW_LOG, 0) != LZMA_OK) {
        free(state);
        return NULL;
    }
    return state;
}

static peri_decoded xz_decode(void *opaque, peri_flow *flow) {
    lzma_stream *state = opaque;
    state->next_in = flow->in;
    state->avail_in = flow->in_size;
    state->next_out = flow->out;
    state->avail_out = flow->out_size;
    const lzma_ret status = lzma_code(state, LZMA_RUN);
    advance(flow, state->avail_in, state->avail_out);
    switch (status) {
    case LZMA_OK:
    case LZMA_BUF_ERROR: return PERI_DECODED_SOME;
    case LZMA_STREAM_END: return PERI_DECODED_ALL;
    case LZMA_MEM_ERROR:
    case LZMA_MEMLIMIT_ERROR: return PERI_DECODED_NO_MEMORY;
    default: return PERI_DECODED_DAMAGE;
    }
}

static void xz_finish(void *state) {
    lzma_end(state);
    free(state);
}

static void *bzip2_start(void) {
    bz_stream *state = calloc(1, sizeof *state);
    if (state && BZ2_bzDecompressInit(state, 0, 0) != BZ_OK) {
        free(state);
        return NULL;
    }
    return state;
}

static peri_decoded bzip2_decode(void *opaque, peri_flow *flow) {
    bz_stream *state = opaque;
    state->next_in = (char *)flow->in;
    state->avail_in = (unsigned)flow->in_size;
    state->next_out = (char *)flow->out;
    state->avail_out = (unsigned)flow->out_size;
    const int status = BZ2_bzDecompress(state);
    advance(flow, state->avail_in, state->avail_out);
    switch (status) {
    case BZ_OK: return PERI_DECODED_SOME;
    case BZ_STREAM_END: return PERI_DECODED_ALL;
    case BZ_MEM_ERROR: return PERI_DECODED_NO_MEMORY;
    default: return PERI_DECODED_DAMAGE;
    }
}

static void bzip2_finish(void *state) {
    BZ2_bzDecompressEnd(state);
    free(state);
}

/* PowerShell saves redirected output as UTF-16. A character may straddle two calls at either end.
 */
typedef struct utf16_state {
    iconv_t converter;
    char text[4096], *next, *end;
} utf16_state;

static void *utf16_start(void) {
    utf16_state *state = calloc(1, sizeof *state);
    if (state && (intptr_t)(state->converter = iconv_open("UTF-8", "UTF-16")) == -1) {
        free(state);
        return NULL;
    }
    return state;
}

static peri_decoded utf16_decode(void *opaque, peri_flow *flow) {
    utf16_state *state = opaque;
    if (state->next == state->end) {
        if (flow->in_size == 0)
            return PERI_DECODED_ALL;
        char *in = (char *)flow->in;
        size_t in_left = flow->in_size, room = sizeof state->text;
        state->next = state->end = state->text;
        iconv(state->converter, &in, &in_left, &state->end, &room); /* damage makes no progress */
        advance(flow, in_left, flow->out_size);
    }
    const size_t ready = (size_t)(state->end - state->next);
    const size_t size = ready < flow->out_size ? ready : flow->out_size;
    memcpy(flow->out, state->next, size);
    state->next += size;
    advance(flow, flow->in_size, flow->out_size - size);
    return PERI_DECODED_SOME;
}

static void utf16_finish(void *state) {
    iconv_close(((utf16_state *)state)->converter);
    free(state);
}

const peri_codec *peri_codec_detect(const void *bytes, size_t size) {
    static const peri_codec gzip = {"gzip", gzip_start, gzip_decode, free};
    static const peri_codec zstd = {"zstd", zstd_start, zstd_decode, zstd_finish};
    static const peri_codec xz = {"xz", xz_start, xz_decode, xz_finish};
    static const peri_codec bzip2 = {"bzip2", bzip2_start, bzip2_decode, bzip2_finish};
    static const peri_codec utf16 = {"UTF-16", utf16_start, utf16_decode, utf16_finish};
    unsigned char head[6] = {0};
    memcpy(head, bytes, size < sizeof head ? size : sizeof head);
    const bool skippable_frame =
        (head[0] & 0xf0) == 0x50 && memcmp(head + 1, "\x2a\x4d\x18", 3) == 0;
    if (memcmp(head, "\x1f\x8b", 2) == 0)
        return &gzip;
    if (memcmp(head, "\x28\xb5\x2f\xfd", 4) == 0 || skippable_frame)
        return &zstd;
    if (memcmp(head, "\xfd\x37zXZ", 6) == 0)
        return &xz;
    if (memcmp(head, "BZh", 3) == 0 && head[3] >= '1' && head[3] <= '9')
        return &bzip2;
    if ((memcmp(head, "\xff\xfe", 2) == 0 && head[2]) || memcmp(head, "\xfe\xff", 2) == 0)
        return &utf16;
    return NULL;
}
