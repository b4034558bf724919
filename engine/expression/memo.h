/* What a search found in each event of a batch, so that the cuts and fills that name it make it
 * once between them. */
#pragma once

#include "core/array.h"

typedef struct peri_memo_entry {
    uint32_t first; /* in `rows` */
    uint8_t count, tag;
    bool known;
} peri_memo_entry;

/* A zeroed memo is empty. */
typedef struct peri_memo {
    uint64_t revision; /* the batch's */
    PERI_ARRAY(peri_memo_entry) events;
    PERI_ARRAY(uint32_t) rows;
} peri_memo;

void peri_memo_free(peri_memo *memo);
