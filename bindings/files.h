#ifndef PERI_BINDINGS_FILES_H
#define PERI_BINDINGS_FILES_H

#include "binding.h"
#include "core/output.h"

/* An open output, from system.output. */
peri_output *peri_check_output(lua_State *L, int index);

#endif
