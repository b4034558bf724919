#include "core/core/heap.h"

#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#ifdef __SANITIZE_ADDRESS__
enum { LARGEST_SMALL = 0 }; /* so that the sanitizer sees every block */
#else
enum { LARGEST_SMALL = 256 };
#endif
enum { GRAIN = 16, SLAB_SIZE = 1 << 16, CACHE_LINE = 64 };

typedef struct link {
    struct link *next;
} link;

struct peri_heap {
    _Alignas(CACHE_LINE) size_t used; /* threads do not share a line */
    link *unused[LARGEST_SMALL / GRAIN + 1];
    link *slabs;
    char *fresh;
    size_t fresh_size;
};

static atomic_size_t memory_limit = SIZE_MAX;

void peri_limit_lua_memory(size_t bytes) {
    memory_limit = bytes;
}

peri_heap *peri_heap_new(void) {
    peri_heap *heap = aligned_alloc(CACHE_LINE, sizeof *heap);
    return heap ? memset(heap, 0, sizeof *heap) : NULL;
}

void peri_heap_free(peri_heap *heap) {
    while (heap && heap->slabs) {
        link *slab = heap->slabs;
        heap->slabs = slab->next;
        free(slab);
    }
    free(heap);
}

static void *take_large(peri_heap *heap, void *block, size_t old_size, size_t size) {
    const size_t limit = atomic_load_explicit(&memory_limit, memory_order_relaxed);
    if (size > old_size && (size > limit || heap->used - old_size > limit - size))
        return NULL;
    void *moved = realloc(block, size);
    if (moved)
        heap->used += size - old_size;
    return moved;
}

static size_t grains(size_t size) {
    return (size + GRAIN - 1) / GRAIN;
}

static void *take_small(peri_heap *heap, size_t size) {
    link **unused = &heap->unused[grains(size)], *block = *unused;
    if (block) {
        *unused = block->next;
        __builtin_prefetch(block->next, 1);
        return block;
    }
    size = grains(size) * GRAIN;
    if (heap->fresh_size < size) {
        link *slab = take_large(heap, NULL, 0, SLAB_SIZE);
        if (!slab)
            return NULL;
        slab->next = heap->slabs;
        heap->slabs = slab;
        heap->fresh = (char *)slab + GRAIN;
        heap->fresh_size = SLAB_SIZE - GRAIN;
    }
    heap->fresh += size;
    heap->fresh_size -= size;
    return heap->fresh - size;
}

static void give_back(peri_heap *heap, link *block, size_t size) {
    if (size > LARGEST_SMALL) {
        heap->used -= size;
        free(block);
    } else {
        block->next = heap->unused[grains(size)];
        heap->unused[grains(size)] = block;
    }
}

void *peri_heap_allocate(void *heap, void *block, size_t old_size, size_t size) {
    if (size > LARGEST_SMALL && (!block || old_size > LARGEST_SMALL))
        return take_large(heap, block, block ? old_size : 0, size);
    void *moved = size == 0              ? NULL
                  : size > LARGEST_SMALL ? take_large(heap, NULL, 0, size)
                                         : take_small(heap, size);
    if (block && moved)
        memcpy(moved, block, size < old_size ? size : old_size);
    if (block && (moved || size == 0))
        give_back(heap, block, old_size);
    return moved;
}
