/* A pool of helper programs that answer requests. A thread that finds none idle starts another, so
 * there are as many as threads. Each talks on its standard input, which is a socket. */
#pragma once

#include "core/array.h"

typedef struct peri_bridges peri_bridges;

/* Copies `words`, the program and its arguments, which end with NULL. NULL if memory runs out. */
peri_bridges *peri_bridges_new(const char *const *words);

/* Waits for the programs to end. */
void peri_bridges_free(peri_bridges *bridges);

/* Either message is preceded by its size, in eight bytes. If the program dies, the error holds its
 * last words. */
bool peri_bridges_ask(peri_bridges *bridges, const peri_text *request, peri_text *reply,
                      peri_error *error);
