/* The C library, through its public header alone. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>

#include "perigee/perigee.h"

enum { N_EVENTS = 5000 }; /* several blocks */

static const char *const analyses[] = {PERIGEE_ROOT "/tests/data/session.lua", NULL};

/* A muon along x, from a W, whose pT goes through 15, 25, 35 and 45. */
static bool add(peri_session *session, int index) {
    const double pt = 15 + 10 * (index % 4), weights[] = {2, 3 + index % 4};
    const peri_session_particle particles[] = {
        {0, 0, 0, 2 * pt, 24, 2, 0, 1}, {pt, 0, 0, pt, -13, 1, 1, 0}, {-pt, 0, 0, pt, 14, 1, 1, 0}};
    return peri_session_add(session, &(peri_session_event){particles, 3, weights, .xsec = 4});
}

static void assert_says(const peri_session *session, const char *words) {
    assert_non_null(peri_session_error(session));
    if (!strstr(peri_session_error(session), words))
        fail_msg("'%s' lacks '%s'", peri_session_error(session), words);
}

static void histograms_hold_what_was_fed(void **state) {
    (void)state;
    peri_session *session = peri_session_open(&(peri_session_options){
        analyses, "none", .weights = (const char *[]){"plain", "tilted", NULL}, .lumi = 5});
    for (int i = 0; i < N_EVENTS; i++)
        assert_true(add(session, i));
    peri_session_bins bins;
    assert_true(peri_session_histogram(session, "fed", "pt", NULL, &bins));
    assert_null(peri_session_error(session));
    assert_true(bins.n_x == 5 && bins.n_y == 1 && bins.x_edges[5] == 50 && !bins.y_edges);
    assert_true(bins.values[1] == 0 && bins.values[2] == 5000 && bins.values[4] == 5000);
    assert_true(fabs(bins.errors[2] - 4 * sqrt(N_EVENTS / 4.0)) < 1e-9);

    assert_false(peri_session_histogram(session, "fed", "tp", NULL, &bins));
    assert_says(session, "did you mean 'pt'");
    assert_int_equal(bins.n_x, 0);
    assert_true(peri_session_histogram(session, "fed", "parent", "tilted", &bins));
    assert_true(bins.n_x == 5 && bins.n_y == 2 && bins.values[4] == 0 && bins.values[9] == 15000);

    const peri_session_cut *cuts;
    size_t count;
    assert_true(peri_session_cutflow(session, "fed", &cuts, &count));
    assert_int_equal(count, 2);
    assert_string_equal(cuts[1].name, "hard muon");
    assert_true(cuts[0].yield == 20000 && cuts[1].yield == 15000 && cuts[1].events == 3750);
    assert_false(add(session, 0));
    assert_says(session, "once the results have been read");
    assert_non_null(strstr(peri_session_json(session), "\"tilted\""));
    peri_session_close(session);
}

static void sessions_side_by_side_agree_for_any_threads(void **state) {
    (void)state;
    peri_session *one = peri_session_open(&(peri_session_options){analyses, .detector = "cms"});
    peri_session *three = peri_session_open(&(peri_session_options){analyses, "cms", .threads = 3});
    for (int i = 0; i < N_EVENTS; i++)
        assert_true(add(one, i) && add(three, i));
    peri_session_bins a, b;
    assert_true(peri_session_histogram(one, "fed", "pt", NULL, &a));
    assert_true(peri_session_histogram(three, "fed", "pt", NULL, &b));
    assert_memory_equal(a.values, b.values, a.n_x * sizeof *a.values);
    assert_true(fabs(a.values[3] / (2 * N_EVENTS / 4.0) - 0.95) < 0.03);
    peri_session_close(one);
    peri_session_close(three);
}

static void failures_are_values(void **state) {
    (void)state;
    const struct {
        peri_session_options options;
        const char *words;
    } refused[] = {{{0}, "at least one analysis"},
                   {{.analyses = (const char *[]){"absent.lua", NULL}}, "absent.lua: no such file"},
                   {{analyses, .detector = "csm"}, "did you mean 'cms'"},
                   {{analyses, .lumi = -1}, "not negative"}};
    for (size_t i = 0; i < sizeof refused / sizeof *refused; i++) {
        peri_session *session = peri_session_open(&refused[i].options);
        assert_says(session, refused[i].words);
        assert_false(add(session, 0) || peri_session_json(session));
        peri_session_close(session);
    }
    assert_false(add(NULL, 0) || peri_session_finish(NULL));

    peri_session *session = peri_session_open(&(peri_session_options){.analyses = analyses});
    peri_session_particle muon = {NAN, 0, 0, 500, .pdg = 13, .status = 1};
    assert_false(peri_session_add(session, &(peri_session_event){&muon, .n_particles = 1}));
    assert_says(session, "event 1: particle 1 has a momentum that is not finite");
    peri_session_close(session);

    /* The script fails on a muon without a parent, and the feeder must not wait for it forever. */
    session = peri_session_open(&(peri_session_options){.analyses = analyses});
    muon.px = 500;
    assert_true(peri_session_add(session, &(peri_session_event){&muon, 1, .number = 77}));
    for (int i = 0; add(session, i); i++)
        assert_true(i < 100 * N_EVENTS);
    assert_says(session, "session.lua:");
    assert_says(session, "event 77");
    peri_session_close(session);
}

static void a_session_without_events_is_empty(void **state) {
    (void)state;
    peri_session_close(peri_session_open(&(peri_session_options){.analyses = analyses}));
    peri_session *session = peri_session_open(&(peri_session_options){.analyses = analyses});
    peri_session_bins bins;
    assert_true(peri_session_histogram(session, "fed", "pt", NULL, &bins));
    assert_true(bins.n_x == 5 && bins.values[2] == 0);
    peri_session_close(session);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(histograms_hold_what_was_fed),
        cmocka_unit_test(sessions_side_by_side_agree_for_any_threads),
        cmocka_unit_test(failures_are_values), cmocka_unit_test(a_session_without_events_is_empty)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
