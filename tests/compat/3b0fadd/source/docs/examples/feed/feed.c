/* Feeds Z bosons that decay at rest to a Lua analysis, and prints the histogram that it fills. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <perigee/perigee.h>

int main(void) {
    const char *analyses[] = {"dimuon.lua", NULL};
    peri_session *session = peri_session_open(
        &(peri_session_options){.analyses = analyses, .detector = "cms", .lumi = 0.01});

    for (int i = 0; i < 10000; i++) {
        const double e = 91.19 / 2, pz = e * (2 * drand48() - 1), phi = 2 * M_PI * drand48();
        const double px = sqrt(e * e - pz * pz) * cos(phi), py = sqrt(e * e - pz * pz) * sin(phi);
        const peri_session_particle muons[] = {{px, py, pz, e, .pdg = 13, .status = 1},
                                               {-px, -py, -pz, e, .pdg = -13, .status = 1}};
        if (!peri_session_add(session, &(peri_session_event){muons, 2, .xsec = 2000}))
            break;
    }

    peri_session_bins mass;
    const bool good = peri_session_histogram(session, "dimuon", "mass", NULL, &mass);
    for (size_t i = 0; i < mass.n_x; i++)
        printf("%g %g %g %g\n", mass.x_edges[i], mass.x_edges[i + 1], mass.values[i],
               mass.errors[i]);
    if (!good)
        fprintf(stderr, "%s\n", peri_session_error(session));
    peri_session_close(session);
    return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
