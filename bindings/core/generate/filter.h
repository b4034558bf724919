/* Generator filters that are written in Lua. Each chunk runs its filter in a state of its own. */
#pragma once

#include "generate/source.h"

/* `path` names the text in messages. The context is NULL if memory runs out. */
peri_filter peri_lua_filter(const char *text, const char *path);
