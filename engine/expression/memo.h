/* What a costly list or scalar came to in each event of a batch, so that the cuts and fills
 * that name it work it out once between them. */
#pragma once

#include <stdint.h>

#include "core/array.h"

typedef struct peri_memo_entry {
    uint32_t first, count; /* in `rows` */
    uint8_t tag;
    bool known;
} peri_memo_entry;

/* A zeroed memo is empty. */
typedef struct peri_memo {
    uint64_t revision; /* the batch's */
    int64_t key;       /* of the list that it holds now; lists may take turns */
    PERI_ARRAY(peri_memo_entry) events;
    PERI_ARRAY(uint32_t) rows;
    PERI_ARRAY(uint8_t) tags; /* these two are a scalar's, for each event */
    PERI_ARRAY(double) numbers;
    const void *first_user;
    bool shared;
} peri_memo;

/* A value is worth noting only once a second node has asked for it. */
static inline bool peri_memo_is_shared(peri_memo *memo, const void *user) {
    memo->first_user = memo->first_user ? memo->first_user : user;
    return memo->shared |= memo->first_user != user;
}

void peri_memo_free(peri_memo *memo);
