/* Perigee in your own program: feed it particles, and read the histograms of a Lua analysis.
 *
 * The library never prints and never exits. A call that fails returns false, and so do all later
 * ones that add to the session; peri_session_error then says why. One thread at a time may use a
 * session, and sessions are independent of one another. Units are GeV, pb and 1/fb. */
#ifndef PERI_PERIGEE_H
#define PERI_PERIGEE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct peri_session peri_session;

/* All but `analyses` may be left zero. Each list ends with NULL. */
typedef struct peri_session_options {
    const char *const *analyses; /* Lua files, or the names of those that come with Perigee */
    const char *detector;        /* a card; else the analysis's own, or atlas2010 */
    const char *cuts;            /* a cut set */
    const char *const *weights;  /* the names of the event weights, the nominal one first */
    double lumi;                 /* with a cross section, this turns sums of weights into yields */
    int64_t seed;                /* of the detector; 0 for the command's default */
    int threads;                 /* that analyse while the caller makes events; 0 for one */
    bool trust;                  /* lets scripts start programs, load C modules and write files */
} peri_session_options;

typedef struct peri_session_particle {
    double px, py, pz, e;
    int32_t pdg;
    int32_t status; /* 1 for a final particle, 2 for one that has decayed */
    /* The decay tree, which may be left zero. Vertices count from 1, and a particle's children are
     * those whose `production` is its `end`. Jets get their flavour from quarks and taus. */
    int32_t production, end;
} peri_session_particle;

typedef struct peri_session_event {
    const peri_session_particle *particles;
    size_t n_particles;
    const double *weights; /* one for each name, or one if there are no names; NULL for ones */
    double xsec;           /* the latest estimate, of which the last counts; 0 for none */
    int64_t number;        /* for messages and random numbers; 0 for its place, from 1 */
} peri_session_event;

/* Bins are scaled like yields, and x runs fastest. Flow bins are in the JSON alone. */
typedef struct peri_session_bins {
    size_t n_x, n_y;                 /* n_y is 1 for a histogram with one axis */
    const double *x_edges, *y_edges; /* one more than there are bins; y_edges may be NULL */
    const double *values, *errors;
} peri_session_bins;

typedef struct peri_session_cut {
    const char *name;
    int64_t events;
    double yield, error;
} peri_session_cut;

/* Loads the analyses and the card. Close the session even if that fails. The result is NULL only
 * if memory runs out, and every function takes NULL as a session that has failed so. */
peri_session *peri_session_open(const peri_session_options *options);

/* Copies the event. Events are analysed in blocks, so a script's error may come from a later call.
 */
bool peri_session_add(peri_session *session, const peri_session_event *event);

/* Waits until all events are analysed. The functions below call it, so it is seldom needed. */
bool peri_session_finish(peri_session *session);

/* What these three give lasts until the session is closed. `variation` is the name of another
 * weight or of a detector variation, or NULL. A wrong name does no harm to later calls. */
bool peri_session_histogram(peri_session *session, const char *analysis, const char *histogram,
                            const char *variation, peri_session_bins *bins);
bool peri_session_cutflow(peri_session *session, const char *analysis,
                          const peri_session_cut **cuts, size_t *count);
/* The text of results.json, which also has the warnings. NULL on failure. */
const char *peri_session_json(peri_session *session);

/* Writes results.json and report.html to a folder, for `perigee export`, `limit` and the like. */
bool peri_session_write(peri_session *session, const char *folder);

/* Why the last call that failed did so, or NULL if none has. */
const char *peri_session_error(const peri_session *session);

void peri_session_close(peri_session *session);

#ifdef __cplusplus
}
#endif

#endif
