/* Gives a worker tracks, towers or the particle level from the moment that a script asks for them.
 */
#pragma once

#include "run/pass.h"

/* Puts `detector` in place of a part's own, from which it differs only in its details. The block in
 * hand is simulated again, and gains what it lacked; its rows and tags stay as they are. */
bool peri_worker_widen(peri_worker *worker, size_t part, peri_detector *detector,
                       peri_error *error);
