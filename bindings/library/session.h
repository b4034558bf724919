/* What the two halves of the library share: feeding a session, and reading its results. */
#pragma once

#include "core/core/binding.h"
#include "perigee/perigee.h"

#define PERI_SESSION_MODULE "perigee.run.session"

/* Finishes the session, and calls `body` with its Lua table and `argument` on the stack. */
__attribute__((visibility("hidden"))) bool peri_session_ask(peri_session *session,
                                                            lua_CFunction body, void *argument);
