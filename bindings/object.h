/* The userdata behind four-vectors, reconstructed objects and particles. */
#ifndef PERI_BINDINGS_OBJECT_H
#define PERI_BINDINGS_OBJECT_H

#include "binding.h"

/* Says what the user value is, which holds the fields beyond the kinematics. */
typedef enum peri_origin {
    PERI_FROM_NOTHING,
    PERI_FROM_VIEW,
    PERI_FROM_RECORD, /* of particles */
    PERI_FROM_TABLE,
} peri_origin;

/* The kinematics are copied in, so they outlive the event. */
typedef struct peri_object {
    const char *brand;
    peri_p4 p4;
    double stated[PERI_KINEMATIC_COLUMNS]; /* pT, eta, phi and mass as measured */
    bool has_p4, has_stated;
    bool inherits; /* one from a table also has the fields of its second user value */
    peri_origin origin;
    peri_collection *collection;
    uint32_t event, row;
    uint64_t epoch;
} peri_object;

/* Pushes an object whose user value is the value at `owner`; 0 for none. */
peri_object *peri_new_object(lua_State *L, peri_origin origin, int owner);

/* Pushes a row of a collection whose kinematics are loaded. `view` is a stack index. */
void peri_push_row(lua_State *L, int view, peri_collection *collection, size_t event, size_t row);

/* These push the field `key` of the object at index 1, or return false if it has none. */
bool peri_push_row_field(lua_State *L, const peri_object *object, const char *key);
bool peri_push_particle_field(lua_State *L, const peri_object *object, const char *key);

/* Appends the names of a row's own fields to the list on top of the stack. */
void peri_append_row_fields(lua_State *L, const peri_object *object);

#endif
