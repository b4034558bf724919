/* Clusters each event's final particles with anti-kt, and prints the time that this alone took.
 * Usage: cluster_perigee tuned|portable|fastjet FILE */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "detector/cluster.h"
#include "io/file.h"
#include "kinematics/pdg.h"

typedef struct tally {
    const char *way;
    peri_clustering clustering;
    PERI_ARRAY(peri_p4) inputs;
    size_t events, jets;
    double sum_pt, seconds;
} tally;

static bool cluster(tally *sums, const peri_event *event, peri_error *error) {
    const peri_jet_definition definition = {PERI_ANTIKT, 0.7, 20, 0};
    if (!peri_reserve(&sums->inputs, event->particles.count))
        return false;
    size_t count = 0;
    for (size_t i = 0; i < event->particles.count; i++) {
        const peri_particle *particle = &event->particles.items[i];
        if (particle->status == PERI_STATUS_FINAL && !peri_pdg_is_neutrino(particle->pdg))
            sums->inputs.items[count++] = particle->p;
    }
    peri_clustering *found = &sums->clustering;
    found->jets.count = found->members.count = 0;
    const clock_t start = clock();
    const bool good =
        strcmp(sums->way, "fastjet") == 0
            ? peri_cluster_fastjet(found, &definition, sums->inputs.items, count, error)
            : peri_cluster_antikt(found, &definition, sums->inputs.items, count,
                                  strcmp(sums->way, "portable") == 0, error);
    sums->seconds += (double)(clock() - start) / CLOCKS_PER_SEC;
    sums->events++;
    sums->jets += found->jets.count;
    for (size_t i = 0; i < found->jets.count; i++)
        sums->sum_pt += peri_p4_pt(found->jets.items[i].p);
    return good;
}

int main(int argc, char **argv) {
    static peri_warnings warnings;
    peri_error error = {"usage: cluster_perigee tuned|portable|fastjet FILE"};
    peri_source *source = argc == 3 ? peri_file_open(argv[2], NULL, &error) : NULL;
    peri_chunk *chunk = source ? source->ops->new_chunk(source) : NULL;
    static tally sums;
    static peri_event event;
    bool good = chunk != NULL;
    sums.way = good ? argv[1] : "";
    while (good && source->ops->take(source, chunk, &error) == PERI_READ_OK)
        while (good && source->ops->next(source, chunk, PERI_DETAIL_DETECTOR, &event, NULL,
                                         &warnings, &error) == PERI_READ_OK)
            good = cluster(&sums, &event, &error);
    if (good)
        printf("{\"events\": %zu, \"jets\": %zu, \"sum_pt\": %.17g, \"seconds\": %g}\n",
               sums.events, sums.jets, sums.sum_pt, sums.seconds);
    else
        fprintf(stderr, "%s\n", error.message);
    return !good;
}
