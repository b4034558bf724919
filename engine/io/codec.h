/* The decompressors, and the decoder of UTF-16, behind one small table of functions. */
#pragma once

#include <stddef.h>

typedef struct peri_flow {
    unsigned char *in, *out;
    size_t in_size, out_size; /* what is left of each; both under 2^31 */
} peri_flow;

typedef enum peri_decoded {
    PERI_DECODED_SOME,
    PERI_DECODED_ALL, /* the member has ended; another may follow it */
    PERI_DECODED_DAMAGE,
    PERI_DECODED_NO_MEMORY,
} peri_decoded;

typedef struct peri_codec {
    const char *name;
    void *(*start)(void); /* NULL if memory runs out */
    peri_decoded (*decode)(void *state, peri_flow *flow);
    void (*finish)(void *state);
} peri_codec;

/* The codec whose signature starts the bytes, or NULL. */
const peri_codec *peri_codec_detect(const void *bytes, size_t size);
