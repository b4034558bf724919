#ifndef PERI_BINDINGS_KEYS_H
#define PERI_BINDINGS_KEYS_H

#include <lua.h>

/* Raises an error, with the nearest valid name, unless the value at `index` is a table whose keys
 * are all among `names`, which ends with NULL. Cheap enough for every event. */
void peri_check_keys(lua_State *L, int index, const char *const *names);

#endif
