#include "generate/write.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "core/output.h"
#include "generate/source.h"
#include "io/hepmc_writer.h"
#include "io/lhe_writer.h"
#include "io/pack.h"

typedef struct shared {
    peri_source *source;
    const peri_write_job *job;
    peri_packing packing;
    peri_output *output;
    pthread_mutex_t lock; /* guards the source, and all below */
    pthread_cond_t turn_passed;
    uint64_t tickets, turn;
    bool failed;
    peri_write_totals *totals;
    peri_error *error;
} shared;

typedef struct worker {
    shared *run;
    pthread_t thread;
    peri_chunk *chunk;
    peri_hepmc_writer *hepmc;
    peri_event event;
    peri_text text, spare;
    peri_write_totals totals; /* of the chunk */
    peri_warnings warnings;
    peri_error error;
} worker;

static void add_totals(peri_write_totals *to, const peri_write_totals *from) {
    to->kept += from->kept;
    to->vetoed += from->vetoed;
    to->kept_weight += from->kept_weight;
    to->kept_weight2 += from->kept_weight2;
    to->all_weight += from->all_weight;
    to->largest_weight = fmax(to->largest_weight, from->largest_weight);
    to->xsec = from->xsec;
    to->xsec_error = from->xsec_error;
}

static bool format_event(worker *self) {
    const peri_write_job *job = self->run->job;
    peri_event *event = &self->event;
    const double weight = event->weights.items[0], kept = event->vetoed ? 0 : weight;
    add_totals(&self->totals, &(peri_write_totals){!event->vetoed, event->vetoed, kept, kept * kept,
                                                   weight, kept, event->xsec, event->xsec_error});
    if (event->vetoed || job->format == PERI_WRITE_NOTHING)
        return true;
    if (job->format == PERI_WRITE_LHE)
        return peri_lhe_append(peri_generation_hard_event(self->chunk), job->lhe_unit,
                               &self->text) ||
               peri_out_of_memory(&self->error);
    if (!isnan(job->xsec)) {
        event->xsec = job->xsec;
        event->xsec_error = job->xsec_error;
    }
    return peri_hepmc_append(self->hepmc, event, &self->text, &self->error);
}

static bool format_chunk(worker *self) {
    peri_source *source = self->run->source;
    self->text.count = 0;
    self->totals = (peri_write_totals){0};
    for (;;) {
        if (*self->run->job->stop)
            return peri_fail(&self->error, "interrupted");
        const peri_read read = source->ops->next(source, self->chunk, PERI_DETAIL_FULL,
                                                 &self->event, NULL, &self->warnings, &self->error);
        if (read == PERI_READ_END)
            return peri_pack(self->run->packing, &self->text, &self->spare, &self->error);
        if (read != PERI_READ_OK || !format_event(self))
            return false;
    }
}

static bool put(worker *self) {
    return !self->run->output ||
           peri_output_write(self->run->output, self->text.items, self->text.count, &self->error);
}

static void *work(void *argument) {
    worker *self = argument;
    shared *run = self->run;
    pthread_mutex_lock(&run->lock);
    while (!run->failed &&
           run->source->ops->take(run->source, self->chunk, &self->error) == PERI_READ_OK) {
        const uint64_t ticket = run->tickets++;
        pthread_mutex_unlock(&run->lock);
        const bool formatted = format_chunk(self);
        pthread_mutex_lock(&run->lock);
        while (run->turn != ticket)
            pthread_cond_wait(&run->turn_passed, &run->lock);
        if (!run->failed && !(formatted && put(self))) {
            run->failed = true;
            *run->error = self->error;
        }
        add_totals(run->totals, &self->totals);
        run->turn++;
        pthread_cond_broadcast(&run->turn_passed);
    }
    pthread_mutex_unlock(&run->lock);
    return NULL;
}

static bool put_text(worker *self, const char *text) {
    self->text.count = 0;
    if ((peri_text_append(&self->text, text, strlen(text)) || peri_out_of_memory(&self->error)) &&
        peri_pack(self->run->packing, &self->text, &self->spare, &self->error) && put(self))
        return true;
    *self->run->error = self->error;
    return false;
}

static bool run_workers(shared *run, worker *workers) {
    const peri_write_job *job = run->job;
    peri_source *source = run->source;
    for (size_t i = 0; i < job->threads; i++) {
        workers[i].run = run;
        workers[i].chunk = source->ops->new_chunk(source);
        workers[i].hepmc = peri_hepmc_writer_new(source->n_weights, source->weight_names);
        if (!workers[i].chunk || !workers[i].hepmc)
            return peri_out_of_memory(run->error);
    }
    const bool lhe = job->format == PERI_WRITE_LHE;
    if (!put_text(workers, lhe ? job->lhe_header : peri_hepmc_header(workers->hepmc)))
        return false;
    /* Fewer threads than were asked for make the same file. */
    size_t started = 1;
    while (started < job->threads &&
           pthread_create(&workers[started].thread, NULL, work, &workers[started]) == 0)
        started++;
    work(workers);
    while (--started > 0)
        pthread_join(workers[started].thread, NULL);
    return !run->failed && put_text(workers, lhe ? "</LesHouchesEvents>\n" : PERI_HEPMC_FOOTER);
}

bool peri_generation_write(peri_source *source, const peri_write_job *job,
                           peri_write_totals *totals, peri_error *error) {
    shared run = {.source = source,
                  .job = job,
                  .lock = PTHREAD_MUTEX_INITIALIZER,
                  .turn_passed = PTHREAD_COND_INITIALIZER,
                  .totals = totals,
                  .error = error};
    *totals = (peri_write_totals){0};
    if (job->format != PERI_WRITE_NOTHING) {
        run.packing = peri_packing_of(job->path);
        run.output = peri_output_open(job->path, error);
        if (!run.output)
            return false;
    }
    worker *workers = calloc(job->threads, sizeof *workers);
    const bool done = workers ? run_workers(&run, workers) : peri_out_of_memory(error);
    for (size_t i = 0; workers && i < job->threads; i++) {
        source->ops->free_chunk(workers[i].chunk);
        peri_hepmc_writer_free(workers[i].hepmc);
        peri_event_free(&workers[i].event);
        free(workers[i].text.items);
        free(workers[i].spare.items);
    }
    free(workers);
    if (done)
        return !run.output || peri_output_commit(run.output, error);
    peri_output_discard(run.output);
    return false;
}
