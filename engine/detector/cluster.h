/* Jet finding. FastJet does all of it but inclusive anti-kt, which has a tuned version. */
#pragma once

#include <stdint.h>

#include "core/array.h"
#include "solve/sound.h"

/* The last two are for e+e- collisions: they work with energies and angles. */
typedef enum peri_algorithm {
    PERI_ANTIKT,
    PERI_KT,
    PERI_CAMBRIDGE,
    PERI_DURHAM,
    PERI_EE_ANTIKT,
} peri_algorithm;

/* The names of the algorithms, in order, and then NULL. */
extern const char *const peri_algorithm_names[];

typedef struct peri_jet_definition {
    peri_algorithm algorithm;
    double radius, min_pt;
    size_t exclusive; /* this many jets, or as many as there are inputs; 0 for inclusive jets */
} peri_jet_definition;

typedef struct peri_jet {
    peri_p4 p;
    uint32_t first, count; /* its part of `members` */
} peri_jet;

typedef struct peri_antikt peri_antikt;

/* A zeroed clustering is ready for use, and may be used again. */
typedef struct peri_clustering {
    PERI_ARRAY(peri_jet) jets;    /* by falling pT */
    PERI_ARRAY(uint32_t) members; /* indices of inputs */
    peri_antikt *antikt;          /* working memory */
} peri_clustering;

bool peri_jet_definition_check(const peri_jet_definition *definition, peri_error *error);

/* Refuses inputs that are not finite. */
bool peri_cluster(peri_clustering *clustering, const peri_jet_definition *definition,
                  const peri_p4 *inputs, size_t count, peri_error *error);
void peri_clustering_free(peri_clustering *clustering);

/* The two ways behind peri_cluster. They append jets in no order, and check nothing. */
bool peri_cluster_fastjet(peri_clustering *clustering, const peri_jet_definition *definition,
                          const peri_p4 *inputs, size_t count, peri_error *error);
bool peri_cluster_antikt(peri_clustering *clustering, const peri_jet_definition *definition,
                         const peri_p4 *inputs, size_t count, bool portable, peri_error *error);
void peri_antikt_free(peri_antikt *antikt);

typedef struct peri_grooming {
    double trim_radius, trim_fraction; /* kt subjets with less of the jet's pT are dropped */
    double z_cut, beta;                /* soft drop */
} peri_grooming;

typedef struct peri_substructure {
    peri_p4 trimmed, soft_dropped;
    double tau21, tau32; /* N-subjettiness ratios, on exclusive kt axes; 1 where undefined */
} peri_substructure;

bool peri_groom(const peri_p4 *constituents, size_t count, double radius,
                const peri_grooming *grooming, peri_substructure *result, peri_error *error);
