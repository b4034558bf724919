/* Gives a file's vertex ids, which may be any integers, numbers that count from 1. */
#pragma once

#include "kinematics/event.h"

typedef struct peri_vertex_slot {
    int32_t id, vertex;
    uint32_t stamp; /* the slot is empty unless this is the table's */
    bool listed;    /* the vertex has had its own line */
} peri_vertex_slot;

/* A zeroed table is empty. Release it with free(table.slots). */
typedef struct peri_vertex_table {
    peri_vertex_slot *slots;
    size_t size, count;
    uint32_t stamp;
} peri_vertex_table;

/* Call before each event. */
void peri_vertex_table_clear(peri_vertex_table *table);

/* Finds the id, or adds a vertex for it to the event. NULL if memory runs out. */
peri_vertex_slot *peri_vertex_table_get(peri_vertex_table *table, int32_t id, peri_event *event);

/* Makes `child` a child of the particles from `first` to `last`, which count from 1 and exist. */
void peri_link_parents(peri_event *event, peri_particle *child, size_t first, size_t last);
