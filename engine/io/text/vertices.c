#include "io/text/vertices.h"

#include <stdlib.h>
#include <string.h>

void peri_vertex_table_clear(peri_vertex_table *table) {
    table->count = 0;
    if (++table->stamp == 0) {
        memset(table->slots, 0, table->size * sizeof *table->slots);
        table->stamp = 1;
    }
}

static peri_vertex_slot *probe(const peri_vertex_table *table, int32_t id) {
    /* Ids mostly come in order, and then never collide. Those that do collide are scattered. */
    const size_t mask = table->size - 1, step = (uint32_t)id * 0x9e3779b97f4a7c15U >> 32 | 1;
    size_t i = (uint32_t)id & mask;
    while (table->slots[i].stamp == table->stamp && table->slots[i].id != id)
        i = (i + step) & mask;
    return &table->slots[i];
}

static bool grow(peri_vertex_table *table) {
    peri_vertex_table wider = *table;
    wider.size = table->size ? 2 * table->size : 256;
    wider.slots = calloc(wider.size, sizeof *wider.slots);
    if (!wider.slots)
        return false;
    for (size_t i = 0; i < table->size; i++)
        if (table->slots[i].stamp == table->stamp)
            *probe(&wider, table->slots[i].id) = table->slots[i];
    free(table->slots);
    *table = wider;
    return true;
}

peri_vertex_slot *peri_vertex_table_get(peri_vertex_table *table, int32_t id, peri_event *event) {
    if (2 * table->count >= table->size && !grow(table))
        return NULL;
    peri_vertex_slot *slot = probe(table, id);
    if (slot->stamp != table->stamp) {
        *slot = (peri_vertex_slot){id, (int32_t)++event->n_vertices, table->stamp, false};
        table->count++;
    }
    return slot;
}

void peri_link_parents(peri_event *event, peri_particle *child, size_t first, size_t last) {
    peri_particle *particles = event->particles.items;
    int32_t vertex = particles[first - 1].end ? particles[first - 1].end : particles[last - 1].end;
    if (vertex == 0)
        vertex = (int32_t)++event->n_vertices;
    child->production = vertex;
    /* A particle ends once. Stopping at the first that has keeps the whole event linear. */
    for (size_t i = first - 1; i < last && particles[i].end == 0 && &particles[i] != child; i++)
        particles[i].end = vertex;
    if (particles[last - 1].end == 0 && &particles[last - 1] != child)
        particles[last - 1].end = vertex;
}
