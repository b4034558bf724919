/* The feed-forward networks of lwtnn, which a correction may hold. */
#pragma once

#include "expression/mappings/members.h"

enum { PERI_MAX_NETWORK_WIDTH = 2048 };

typedef struct peri_network peri_network;

const peri_network *peri_network_read(peri_builder *builder, const peri_json *description);

/* Replaces the inputs in `values`, which has room for the greatest width, with the outputs. */
void peri_network_run(const peri_network *network, double *values);
