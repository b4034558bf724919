/* The ways in which C and C++ programs call peri_session_open. */
#include <stdio.h>

#include <perigee/perigee.h>

static void report(peri_session *session) {
    puts(peri_session_error(session) ? peri_session_error(session) : "opened");
    peri_session_close(session);
}

int main(int argc, char **argv) {
    const char *analyses[] = {argv[argc - 1], NULL};
    const peri_session_options positional = {analyses, "cms", NULL, NULL, 10, 7, 1, false};
    report(peri_session_open(&positional));
    report((peri_session_open)(&positional));

    const struct {
        peri_session *(*peri_session_open)(const peri_session_options *);
    } table = {&peri_session_open};
    report(table.peri_session_open(&positional));

    const peri_session_options designated = {.analyses = analyses, .lumi = 10};
    report(peri_session_open(&designated));
#ifndef __cplusplus
    report(peri_session_open(&(peri_session_options){.analyses = analyses, .seed = 7}));
#endif
    return 0;
}
