/* Opens a session with options that end where memory does, so that reading past them crashes. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include <perigee/perigee.h>

int main(int argc, char **argv) {
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    char *pages = mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (argc != 2 || pages == MAP_FAILED || mprotect(pages + page, page, PROT_NONE) != 0)
        return 2;

    const char *analyses[] = {argv[1], NULL};
    peri_session_options *options = (peri_session_options *)(pages + page) - 1;
    options->analyses = analyses;
    options->seed = 7;
    options->trust = true;
    /* The padding after `trust`, which a caller need not clear. */
    memset(&options->trust + 1, 0xff, 3);
#ifdef LATER
    options->later = LATER;
#endif

    peri_session *session = peri_session_open(options);
    const peri_session_particle photon = {50, 0, 0, 50, .pdg = 22, .status = 1};
    peri_session_add(session, &(peri_session_event){.particles = &photon, .n_particles = 1});
    const char *json = peri_session_json(session);
    const int status = json ? EXIT_SUCCESS : EXIT_FAILURE;
    fputs(json ? json : peri_session_error(session), json ? stdout : stderr);
    peri_session_close(session);
    return status;
}
